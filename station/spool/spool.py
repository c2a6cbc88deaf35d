"""The spool as the station uses it: it never raises for a full disk or a damaged file."""

import logging
import sqlite3
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from noisecore.errors import FormatError
from noisecore.migration import MigrationError
from station.spool import salvage
from station.spool.entry import Entry, Kind
from station.spool.file import FILE_NAME, SpoolFile
from station.spool.kept import Place

log = logging.getLogger(__name__)

T = TypeVar("T")
_RETRY_S = 2.0
# An attempt may take long, and measuring waits for it.
_RETRY_MIGRATION_S = 300.0
_SALVAGED_AT_ONCE = 2000
_GIVEN_UP_WHEN_FULL = 200
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class Spool:
    """What cannot be written waits in memory, and is sent from there. Ids only ever rise."""

    def __init__(self, data_dir: Path, keep_days: float = 0) -> None:
        self.keep_for(keep_days)
        self._confirmed: set[int] = set()
        self._path = data_dir / FILE_NAME
        self._file: SpoolFile | None = None
        self._unwritten: dict[int, Entry] = {}
        self._unremoved: set[int] = set()
        self._changed_keys: set[str] = set()
        self._retry_s = 0.0
        self._last_id = 0
        self._salvaging: tuple[Path, Iterable[Entry]] | None = None
        self._may_have_ruins = True
        #: Small values that are saved together with the entries. Change them through `add`.
        self.state: dict[str, Any] = {}
        #: Saved values that had been set anew by the time the file could be opened.
        self.displaced: dict[str, Any] = {}
        #: Why the disk cannot be written, while it cannot.
        self.problem: str | None = None
        #: What the owner should report, and then clear.
        self.notices: list[str] = []
        self._save()
        if self._file is None:
            # The ids on the disk are unknown, and these cannot be among them.
            self._last_id = time.time_ns() // 1000

    def keep_for(self, days: float) -> None:
        self._keep_records = round(days * 86400)

    def close(self) -> None:
        self._retry_s = 0.0
        self._save()
        self._close_file()

    @property
    def in_memory(self) -> int:
        return len(self._unwritten)

    def add(
        self,
        entries: Iterable[Entry],
        state: Mapping[str, object] | None = None,
        replacing: Sequence[int] = (),
    ) -> bool:
        """All together or not at all. Returns whether it is on the disk."""
        for entry_id in replacing:
            if self._unwritten.pop(entry_id, None) is None:
                self._unremoved.add(entry_id)
        for entry in entries:
            self._last_id += 1
            self._unwritten[self._last_id] = entry
        self.state |= state or {}
        self._changed_keys |= set(state or ())
        return self._save()

    def remove(self, ids: Sequence[int]) -> None:
        self.add([], replacing=ids)

    def confirm(self, ids: Sequence[int]) -> None:
        """They wait no longer, and are kept for a while if they are on the disk."""
        if self._keep_records:
            self._confirmed.update(each for each in ids if each not in self._unwritten)
        self.remove(ids)

    @property
    def last_id(self) -> int:
        return self._last_id

    def waits_up_to(self, entry_id: int) -> bool:
        """Whether any entry this old has yet to be confirmed, or may yet be found."""
        oldest = self.index(Kind.RECORDS, 1) + self.index(Kind.NOTE, 1)
        is_unread = self._file is None or self._may_have_ruins
        return is_unread or any(each <= entry_id for each, _ in oldest)

    def last_kept(self) -> int:
        return self._try(lambda file: file.kept.last_position()) or 0

    def kept(self, after: int, until: int, most: int) -> list[Place]:
        return self._try(lambda file: file.kept.places(after, until, most)) or []

    def get_kept(self, position: int) -> Entry | None:
        return self._try(lambda file: file.kept.get(position))

    def kept_bytes(self) -> int:
        return self._try(lambda file: file.kept.size_bytes()) or 0

    def drop_kept(self, most: int) -> int:
        """The oldest. Returns how many there were."""
        return self._try(lambda file: file.drop_kept(most)) or 0

    def index(
        self, kind: Kind, most: int, *, after: int = 0, newest_first: bool = False
    ) -> list[tuple[int, int]]:
        """The ids of entries, each with its number of records."""
        more = most + len(self._unremoved)
        on_disk = self._try(lambda f: f.index(kind, more, after=after, newest_first=newest_first))
        found = [item for item in on_disk or () if item[0] not in self._unremoved]
        found += [(i, e.count) for i, e in self._unwritten.items() if e.kind is kind and i > after]
        return sorted(found, reverse=newest_first)[:most]

    def get(self, entry_id: int) -> Entry | None:
        return self._unwritten.get(entry_id) or self._try(lambda file: file.get(entry_id))

    def oldest_in_memory(self, most: int) -> list[int]:
        return list(islice((i for i, e in self._unwritten.items() if e.count), most))

    def is_empty(self) -> bool:
        """Apart from held records, which cannot be sent."""
        waiting = self.index(Kind.RECORDS, 1) or self.index(Kind.NOTE, 1)
        return not (waiting or self._may_have_ruins)

    def records_waiting(self, kind: Kind) -> int:
        in_memory = sum(entry.count for entry in self._unwritten.values() if entry.kind is kind)
        return in_memory + (self._try(lambda file: file.records_waiting(kind)) or 0)

    def used_bytes(self) -> int:
        return self._try(SpoolFile.used_bytes) or 0

    def salvage_some(self) -> None:
        """Go on with any corrupt spool, a little at a time so that measuring is not held up."""
        if not self._may_have_ruins or (self.problem and not self._save()):
            self._may_have_ruins &= bool(salvage.unread(self._path.parent))
            return
        if self._salvaging is None:
            ruins = salvage.unread(self._path.parent)
            self._may_have_ruins = bool(ruins)
            self._salvaging = (ruins[0], salvage.entries_in(ruins[0])) if ruins else None
            return
        path, entries = self._salvaging
        try:
            if found := list(dict.fromkeys(islice(entries, _SALVAGED_AT_ONCE))):
                log.info("salvaged %d entries from %s", len(found), path)
                self.add(found)
                return
        except OSError as error:
            log.error("cannot read %s any further: %s", path, error)
        self._salvaging = None
        with suppress(OSError):
            salvage.mark_read(path)

    def _save(self) -> bool:
        if self.problem and time.monotonic() < self._retry_s:
            return False
        # A second attempt follows at once if the first found damage and set the file aside.
        for _ in range(2):
            if self._try(self._write, reopen=True):
                if self.problem:
                    log.info("the spool can be written again")
                self.problem = None
                return True
            if time.monotonic() < self._retry_s:
                break
        return False

    def _write(self, file: SpoolFile) -> bool:
        state = {key: self.state[key] for key in self._changed_keys}
        if self._unwritten or self._unremoved or state:
            change = self._unwritten, self._unremoved, state
            try:
                file.write(*change, self._confirmed, self._keep_records)
            except sqlite3.OperationalError as error:
                # The pages that kept entries give up are used again, with no room on the disk.
                if error.sqlite_errorcode != sqlite3.SQLITE_FULL:
                    raise
                file.drop_kept(_GIVEN_UP_WHEN_FULL)
                file.write(*change)
        self._confirmed = set()
        self._unwritten, self._unremoved, self._changed_keys = {}, set(), set()
        return True

    def _try(self, action: Callable[[SpoolFile], T], *, reopen: bool = False) -> T | None:
        try:
            if self._file is None and reopen:
                self._file = SpoolFile(self._path)
                saved = self._file.state()
                self.displaced = {key: saved[key] for key in saved.keys() & self.state.keys()}
                self.state = saved | self.state
                self._last_id = max(self._last_id, self._file.last_id())
            return action(self._file) if self._file else None
        except MigrationError as error:
            self._fail(error, _RETRY_MIGRATION_S)
            return None
        except (sqlite3.Error, FormatError) as error:
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT)
            if code & 0xFF in _DAMAGE or code == sqlite3.SQLITE_IOERR_READ:
                self._set_aside(error)
            else:
                self._fail(error)
            return None

    def _set_aside(self, error: Exception) -> None:
        try:
            # Before closing, or SQLite would write its log into the damaged file and delete it.
            salvage.set_aside(self._path)
        except OSError as failure:
            self._fail(failure)
            return
        self._close_file()
        notice = f"the spool was corrupt ({error}); it is set aside, and what can be read is sent"
        log.error(notice)
        self.notices.append(notice)
        self._confirmed = set()
        self._unremoved, self._changed_keys, self._may_have_ruins = set(), set(self.state), True

    def _fail(self, error: Exception, retry_s: float | None = None) -> None:
        if not self.problem:
            log.error("cannot write the spool (%s); records wait in memory", error)
        self.problem, self._retry_s = str(error), time.monotonic() + (retry_s or _RETRY_S)

    def _close_file(self) -> None:
        file, self._file = self._file, None
        if file:
            with suppress(sqlite3.Error):
                file.close()
