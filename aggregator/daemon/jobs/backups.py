"""Scheduled backups. They are ordered by their numbers, so no clock decides what is deleted."""

import logging
import secrets
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from aggregator.model.config import AggregatorConfig, BackupTable
from aggregator.store import progress
from aggregator.store.backup import Backup, back_up
from aggregator.store.database import FILE_NAME, Store
from noisecore.errors import NoisewatchError
from noisecore.scratch import scratch_folder
from noisecore.times import HOUR_MS, to_datetime

log = logging.getLogger(__name__)

LABEL_FILE = "scheduled-backup.json"
_SERIES = "backup.series"
_RETRY_S = 3600.0


class Label(BaseModel):
    #: Of its folder. One that was renamed or copied is somebody's to keep.
    name: str
    source: str
    #: Drawn once for each store, so a new one in the same place leaves the old one's backups.
    series: str
    number: int
    time_ms: int
    is_good: bool = True


class Backups:
    def __init__(
        self, config: AggregatorConfig, monotonic_s: Callable[[], float] = time.monotonic
    ) -> None:
        self._config, self._monotonic_s = config, monotonic_s
        self._due_s = monotonic_s()
        self._has_looked = False
        self._found: dict[str, str | None] = {} if config.backup else {"backup": None}

    def findings(self) -> dict[str, str | None]:
        """Empty until the first look. It does not touch the disk, which may hang."""
        if rules := self._config.backup:
            late_h = (self._monotonic_s() - self._due_s) / 3600
            if late_h > max(rules.every_h / 4, 1):
                return {"backup": f"the backup to {rules.folder} is {late_h:.0f} h overdue"}
        return self._found

    def run(self, store: Store, now_ms: int) -> None:
        """Make one if it is due."""
        if not (rules := self._config.backup) or self._monotonic_s() < self._due_s:
            return
        every_s = 3600 * rules.every_h
        try:
            wait_s = self._make_if_due(store, rules, now_ms)
            self._found = {"backup": None}
        except (NoisewatchError, OSError, sqlite3.Error) as error:
            wait_s = min(every_s, _RETRY_S)
            self._found = {"backup": f"the backup to {rules.folder} failed: {error}"}
            log.error("%s", self._found["backup"])
        self._due_s, self._has_looked = self._monotonic_s() + wait_s, True

    def _make_if_due(self, store: Store, rules: BackupTable, now_ms: int) -> float:
        """Returns the seconds until the next."""
        if not (series := progress.get(store, _SERIES)):
            rules.folder.mkdir(parents=True, exist_ok=True)
            progress.put(store, _SERIES, series := secrets.token_hex(4))
        if not rules.folder.is_dir():
            raise NoisewatchError("that folder is gone; mount its disk, or make it again")
        own = [label for label in _labels(self._config) if label.series == series]
        # Only after a start is the calendar asked, and it can put a backup off by one turn at most.
        if own and own[-1].is_good and not self._has_looked:
            left_ms = own[-1].time_ms + rules.every_h * HOUR_MS - now_ms
            if 0 < left_ms <= rules.every_h * HOUR_MS:
                return left_ms / 1000
        number = own[-1].number + 1 if own else 1
        label = Label(
            name=f"{series}-{number:05d}-{to_datetime(now_ms):%Y-%m-%dT%H%M}Z",
            source=_source(self._config),
            series=series,
            number=number,
            time_ms=now_ms,
        )

        def write_label(draft: Path, done: Backup) -> None:
            label.is_good = not done.damaged_blocks
            (draft / LABEL_FILE).write_text(label.model_dump_json(indent=1))

        done = back_up(store.data_dir, rules.folder / label.name, write_label)
        _rotate([*own, label], rules)
        if done.damaged_blocks:
            raise NoisewatchError(
                f"{done.damaged_blocks} of the store's {done.blocks} blocks of records are"
                " unreadable; the older backups are kept, and `noisewatch verify` names the days"
            )
        log.info("backed up to %s", rules.folder / label.name)
        return 3600 * rules.every_h


def has_backups(config: AggregatorConfig) -> bool:
    """Whether there has been a store in the data folder."""
    return bool(_labels(config))


def _rotate(own: list[Label], rules: BackupTable) -> None:
    """Only a good backup displaces a good one. Of the damaged, the first and the last stay."""
    good = [label for label in own if label.is_good]
    damaged = [label for label in own if not label.is_good]
    surplus = good[: -rules.keep] if own[-1].is_good else []
    oldest_kept = good[len(surplus)].number if good else 0
    surplus += [each for each in damaged if each in damaged[1:-1] or each.number < oldest_kept]
    for label in surplus:
        # Half deleted, it must not look like a backup.
        with scratch_folder(rules.folder) as bin_folder:
            (rules.folder / label.name).rename(bin_folder / label.name)


def _labels(config: AggregatorConfig) -> list[Label]:
    """Of this data folder's backups, oldest first."""
    found = []
    for path in config.backup.folder.glob(f"*/{LABEL_FILE}") if config.backup else ():
        with suppress(OSError, ValidationError):
            label, folder = Label.model_validate_json(path.read_bytes()), path.parent
            is_own = (label.name, label.source) == (folder.name, _source(config))
            if is_own and not folder.is_symlink() and (folder / FILE_NAME).is_file():
                found.append(label)
    return sorted(found, key=lambda label: label.number)


def _source(config: AggregatorConfig) -> str:
    return str(config.aggregator.data_dir.resolve())
