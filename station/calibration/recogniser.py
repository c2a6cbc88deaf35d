"""Recognises a calibrator in the records, and flags its seconds."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from noisecore.bands import NOMINAL_HZ
from noisecore.columns import BAND_LEQ
from noisecore.decibels import energy_mean, to_energy
from noisecore.flags import Flag
from noisecore.records import Records

STEADY_S = 5
STEADY_DB = 0.2
TONAL_SHARE = 0.9
#: Calibrators, and pistonphones.
FREQUENCIES_HZ = (1000.0, 250.0)
#: No calibrator is under 94 dB. This leaves room for a gain that has changed.
LOWEST_DB = 84.0

# The second in which a calibrator starts or stops holds the tone for only part of the time.
_EDGE_SHARE, _EDGE_DB = 0.5, 14.0
# After it has stopped, the slowest of the time weightings goes on showing it.
_HOLD_FALL_DB_S = 2.9
_BANDS = [NOMINAL_HZ.index(frequency_hz) for frequency_hz in FREQUENCIES_HZ]
# How many seconds may wait for a verdict, which a power cut would lose.
_MOST_WAITING = STEADY_S + 2


@dataclass(frozen=True)
class Tone:
    """A steady tone. C weighting is flat at both frequencies, and keeps out rumble."""

    start_ms: int
    end_ms: int
    frequency_hz: float
    level_db: float
    overloaded: bool


@dataclass(frozen=True)
class _Heard:
    record: Records
    level_db: float
    frequency_hz: float
    share: float


class Recogniser:
    """Seconds that may turn out to be a calibrator's are held back until that is known."""

    def __init__(self, lowest_db: float = LOWEST_DB) -> None:
        self.lowest_db = lowest_db
        #: The last few seconds' tone, while it is steady.
        self.steady: Tone | None = None
        self._recent: deque[_Heard] = deque(maxlen=STEADY_S)
        self._waiting: list[Records] = []
        # The calibrator that is on, as last read while it was steady.
        self._on: Tone | None = None
        self._unsteady_s = 0
        self._held_db = -np.inf
        self._ended: list[Tone] = []

    @property
    def is_holding(self) -> bool:
        return bool(self._waiting)

    def add(self, record: Records) -> list[Records]:
        """The records whose verdict is now known, in order."""
        heard = _hear(record)
        self._recent.append(heard)
        self.steady = self._steady_tone()
        self._unsteady_s = 0 if self.steady else self._unsteady_s + 1
        is_tonal = heard.share >= _EDGE_SHARE and heard.level_db >= self.lowest_db - _EDGE_DB
        self._waiting.append(self._with_decay_flagged(record))
        if self.steady:
            start_ms = self._on.start_ms if self._on else int(self._waiting[0].start_ms[0])
            self._on = replace(self.steady, start_ms=start_ms)
        if self._on and is_tonal and self._unsteady_s <= 4 * STEADY_S:
            self._held_db = self._on.level_db + 2 * _HOLD_FALL_DB_S
            waiting, self._waiting = self._waiting, []
            return [each.with_flag(Flag.CALIBRATOR) for each in waiting]
        if self._on or not is_tonal:
            return self.flush()
        return [self._waiting.pop(0)] if len(self._waiting) >= _MOST_WAITING else []

    def flush(self) -> list[Records]:
        """Give up what is waiting, as when the signal breaks off."""
        if self._on:
            self._ended.append(self._on)
        waiting, self._waiting, self._on, self.steady = self._waiting, [], None, None
        self._recent.clear()
        return waiting

    def take_ended(self) -> list[Tone]:
        """The calibrators that have been taken off since the last call."""
        ended, self._ended = self._ended, []
        return ended

    def _with_decay_flagged(self, record: Records) -> Records:
        self._held_db -= _HOLD_FALL_DB_S
        if self._held_db > record.column("LAFmax")[0]:
            return record.with_flag(Flag.CALIBRATOR)
        self._held_db = -np.inf
        return record

    def _steady_tone(self) -> Tone | None:
        recent = self._recent
        levels_db = np.array([heard.level_db for heard in recent])
        if len(recent) < STEADY_S or len({heard.frequency_hz for heard in recent}) > 1:
            return None
        is_tonal = all(heard.share >= TONAL_SHARE for heard in recent)
        if not (is_tonal and levels_db.min() >= self.lowest_db):
            return None
        if np.ptp(levels_db) > STEADY_DB + 1e-9:
            return None
        return Tone(
            int(recent[0].record.start_ms[0]),
            int(recent[-1].record.end_ms[0]),
            recent[0].frequency_hz,
            round(float(energy_mean(levels_db)), 2),
            any(heard.record.has(Flag.OVERLOAD).any() for heard in recent),
        )


def _hear(record: Records) -> _Heard:
    bands = np.nan_to_num(to_energy(record.matrix(BAND_LEQ)[0]))
    strongest = int(np.argmax(bands[_BANDS]))
    share = bands[_BANDS[strongest]] / bands.sum() if bands.any() else 0.0
    return _Heard(record, float(record.column("LCeq")[0]), FREQUENCIES_HZ[strongest], share)
