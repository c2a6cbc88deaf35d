"""The station's clips. A thread encodes, writes, reads and sends them, and nothing waits for it."""

import logging
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from noisecore.arrays import Floats
from noisecore.clips import Part, seal
from noisecore.commands import PART_BYTES, Listen
from noisecore.records import Records
from station.clips.encoding import encode
from station.clips.folder import AUDIO, FOLDER_NAME, Folder, Kept
from station.clips.trigger import Cut, Trigger
from station.config import StationConfig

log = logging.getLogger(__name__)

# A cut that waits holds 4 MB of samples at 48 kHz.
_MOST_WAITING = 6
_PRUNE_EVERY_S = 60.0
_PARTING_S = 2.0


class Keeper:
    def __init__(
        self, config: StationConfig, rate_hz: int, send: Callable[[bytes], object]
    ) -> None:
        """Whether clips are on is settled here, for the whole run."""
        station = config.station
        self._rate_hz, self._send = rate_hz, send
        self._trigger = Trigger(config.clips) if config.clips.enabled else None
        self._folder = Folder(station.data_dir, station.id, config.clips, station.spool_cap_mb)
        self._jobs: queue.Queue[Callable[[], object] | None] = queue.Queue(_MOST_WAITING)
        self._thread = threading.Thread(target=self._work, name="clips", daemon=True)
        self._problem: str | None = None
        if self._trigger or (station.data_dir / FOLDER_NAME).exists():
            self._thread.start()

    def leave_room_for(self, spool_cap_mb: float) -> None:
        self._folder.spool_cap_mb = spool_cap_mb

    def hear(self, samples: Floats, record: Records) -> None:
        for cut in self._trigger.add(samples, record) if self._trigger else ():
            self._hand_over(partial(self._keep, cut))

    def answer(self, asked: Listen, offset: int) -> None:
        if self._trigger:
            self._hand_over(partial(self._answer, asked, offset))
        else:
            self._attempt(partial(self._answer, asked, offset))

    def close(self) -> None:
        for cut in self._trigger.end() if self._trigger else ():
            self._hand_over(partial(self._keep, cut))
        if self._thread.is_alive():
            with suppress(queue.Full):
                self._jobs.put(None, timeout=_PARTING_S)
                self._thread.join(_PARTING_S)

    def _hand_over(self, job: Callable[[], object]) -> None:
        try:
            self._jobs.put_nowait(job)
        except queue.Full:
            self._complain("the card or the processor is too slow")

    def _work(self) -> None:
        self._attempt(self._folder.open)
        prune_s = 0.0
        while self._trigger:
            if time.monotonic() >= prune_s:
                prune_s = time.monotonic() + _PRUNE_EVERY_S
                self._attempt(lambda: self._folder.prune(_now_ms()))
            with suppress(queue.Empty):
                if (job := self._jobs.get(timeout=_PRUNE_EVERY_S)) is None:
                    return
                self._attempt(job)

    def _attempt(self, job: Callable[[], object]) -> None:
        try:
            job()
        # Whatever fails, the thread must live on to delete the clips that expire.
        except Exception as error:  # noqa: BLE001
            self._complain(getattr(error, "strerror", None) or repr(error))

    def _complain(self, problem: str) -> None:
        if problem != self._problem:
            log.warning("a clip is lost, and measuring goes on: %s", problem)
        self._problem = problem

    def _keep(self, cut: Cut) -> None:
        audio = b"" if cut.dropped else encode(cut.samples, self._rate_hz)
        self._folder.add(cut.start_ms, cut.end_ms, cut.dropped or AUDIO, audio, _now_ms())

    def _answer(self, asked: Listen, offset: int) -> None:
        found = self._folder.find(asked.start_ms, asked.peak_ms, asked.end_ms, _now_ms())
        part, audio = Part(absence="not_cut"), b""
        if not isinstance(found, Kept):
            part = Part(absence=found)
        else:
            with suppress(FileNotFoundError):
                audio = self._folder.read(found)
                span = {"start_ms": found.start_ms, "end_ms": found.end_ms}
                part = Part(absence=None, size_bytes=len(audio), offset=offset, **span)
        self._send(seal(part, audio[offset : offset + PART_BYTES], asked.key))


def _now_ms() -> int:
    return time.time_ns() // 1_000_000
