"""The clips on the card: `START-END.mp3`, or an empty file that says why one was dropped."""

import re
import shutil
from bisect import insort
from pathlib import Path
from typing import NamedTuple, cast

from noisecore.clips import Absence, Dropped
from noisecore.times import DAY_MS
from station import machine
from station.config import ClipsTable

FOLDER_NAME = "clips"
AUDIO = "mp3"
_NAME = re.compile(rf"(\d+)-(\d+)\.({AUDIO}|voices|unscreened)")
_BLOCK_BYTES = 4096


class Kept(NamedTuple):
    start_ms: int
    end_ms: int
    kind: str
    size_bytes: int

    @property
    def name(self) -> str:
        return f"{self.start_ms}-{self.end_ms}.{self.kind}"

    @property
    def card_bytes(self) -> int:
        return (self.size_bytes // _BLOCK_BYTES + 1) * _BLOCK_BYTES


class Folder:
    """For one thread. The oldest go first, for the caps and for the spool."""

    def __init__(
        self, data_dir: Path, station_id: str, settings: ClipsTable, spool_cap_mb: float
    ) -> None:
        self._data_dir, self._settings = data_dir, settings
        self._path = data_dir / FOLDER_NAME / station_id
        self.spool_cap_mb = spool_cap_mb
        self._kept: list[Kept] = []

    def open(self) -> None:
        """Deletes all if clips are off, and otherwise a former id's and what was half written."""
        self._kept = []
        for folder in self._path.parent.glob("*"):
            if folder.is_dir() and (folder != self._path or not self._settings.enabled):
                shutil.rmtree(folder)
        for path in self._path.glob("*"):
            named, size_bytes = _NAME.fullmatch(path.name), path.stat().st_size
            if named and (size_bytes or named[3] != AUDIO):
                self._kept.append(Kept(int(named[1]), int(named[2]), named[3], size_bytes))
            elif path.is_file():
                path.unlink()
        self._kept.sort()

    def add(self, start_ms: int, end_ms: int, kind: str, audio: bytes, now_ms: int) -> None:
        new = Kept(start_ms, end_ms, kind, len(audio))
        if self._has_expired(end_ms, now_ms) or not self.prune(now_ms, new.card_bytes):
            return
        self._path.mkdir(0o700, parents=True, exist_ok=True)
        draft = self._path / "draft"
        # It is not flushed: the spool would wait for the card, and a clip may be lost.
        try:
            draft.write_bytes(audio)
            draft.replace(self._path / new.name)
        finally:
            draft.unlink(missing_ok=True)
        self._kept = [each for each in self._kept if each[:3] != new[:3]]
        insort(self._kept, new)

    def prune(self, now_ms: int, wanted_bytes: int = 0) -> bool:
        """Returns whether there is room for that much more."""
        used_bytes = sum(each.card_bytes for each in self._kept)
        room_bytes = min(self._settings.cap_mb * 2**20 - used_bytes, self._spare_bytes())
        staying = []
        for each in self._kept:
            if room_bytes < wanted_bytes or self._has_expired(each.end_ms, now_ms):
                (self._path / each.name).unlink(missing_ok=True)
                room_bytes += each.card_bytes
            else:
                staying.append(each)
        self._kept = staying
        return room_bytes >= wanted_bytes

    def find(self, start_ms: int, peak_ms: int, end_ms: int, now_ms: int) -> Kept | Absence:
        """Of those that reach into an event, the one whose middle is nearest to its peak."""
        if not self._settings.enabled:
            return "off"
        near = [
            each
            for each in self._kept
            if each.start_ms < end_ms
            and each.end_ms > start_ms
            and not self._has_expired(each.end_ms, now_ms)
        ]
        if near:
            best = min(near, key=lambda each: abs(each.start_ms + each.end_ms - 2 * peak_ms))
            return best if best.kind == AUDIO else cast(Dropped, best.kind)
        if self._has_expired(peak_ms, now_ms) or (self._kept and end_ms <= self._kept[0].start_ms):
            return "too_old"
        return "no_room" if self._spare_bytes() <= 0 else "not_cut"

    def read(self, clip: Kept) -> bytes:
        return (self._path / clip.name).read_bytes()

    def _spare_bytes(self) -> float:
        """What is free beyond a whole spool, however empty that is now."""
        reserved_mb = self.spool_cap_mb + machine.LOW_DISK_MB
        return (machine.disk_free_mb(self._data_dir) - reserved_mb) * 2**20

    def _has_expired(self, instant_ms: int, now_ms: int) -> bool:
        # One that a wrong clock has dated far ahead would otherwise stay for good.
        return abs(now_ms - instant_ms) > self._settings.keep_days * DAY_MS
