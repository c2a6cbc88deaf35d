"""How long each row of a log lasts, when only its time stamp is given."""

from enum import StrEnum

import numpy as np

from noisecore.arrays import Ints
from noisecore.errors import InputError
from noisecore.records import MAX_DURATION_MS

#: This many steps of one length in a row make that length the logging interval there.
RUN = 8
# Stamps may waver by this share of the interval before a step counts as a gap.
_WAVER = 0.25


class Position(StrEnum):
    """Where in its interval a row's time stamp lies."""

    START = "start"
    MIDDLE = "middle"
    END = "end"


def usual_step_ms(steps_ms: Ints) -> int:
    """The shortest step that is common, since a step is the interval or a gap. 0 if none."""
    steps = np.sort(steps_ms[steps_ms > 0])
    if not len(steps):
        return 0
    distinct = steps[np.diff(steps, prepend=0) > 0]
    firsts = np.searchsorted(steps, distinct)
    stops = np.searchsorted(steps, distinct * (1 + _WAVER), side="right")
    shortest = np.argmax(stops - firsts >= 0.5 * (stops - firsts).max())
    return int(steps[(firsts[shortest] + stops[shortest]) // 2])


def durations_ms(stamps_ms: Ints, position: Position, usual_ms: int, *, fixed: bool) -> Ints:
    """A gap is never filled, and the interval may change within the log unless it is `fixed`."""
    steps = np.diff(stamps_ms)
    if position is Position.END:
        return durations_ms(-stamps_ms[::-1], Position.START, usual_ms, fixed=fixed)[::-1]
    nominal = np.full(len(stamps_ms), usual_ms) if fixed else _nominal_ms(steps, usual_ms)
    ahead = np.append(steps, nominal[-1])
    if position is Position.MIDDLE:
        return np.asarray(np.minimum(nominal, np.minimum(ahead, np.append(nominal[0], steps))))
    return np.minimum(np.where(ahead <= nominal * (1 + _WAVER), ahead, nominal), MAX_DURATION_MS)


def _nominal_ms(steps_ms: Ints, usual_ms: int) -> Ints:
    count = len(steps_ms) + 1
    if (steps_ms == usual_ms).all():
        return np.full(count, usual_ms)
    changes = np.abs(np.diff(steps_ms)) > _WAVER * np.minimum(steps_ms[1:], steps_ms[:-1])
    firsts = np.append(0, np.flatnonzero(changes) + 1)
    lengths = np.diff(firsts, append=len(steps_ms))
    is_run = lengths >= RUN
    if not is_run.any():
        return np.full(count, usual_ms)
    means_ms = np.rint(np.add.reduceat(steps_ms, firsts) / lengths).astype(np.int64)
    is_run &= means_ms <= MAX_DURATION_MS * (1 + _WAVER)
    if not is_run.any():
        return np.full(count, usual_ms)
    firsts, lasts, means_ms = firsts[is_run], (firsts + lengths)[is_run], means_ms[is_run]
    rows = np.arange(count)
    before = np.maximum(np.searchsorted(firsts, rows, side="right") - 1, 0)
    # Between two runs the shorter interval holds, so that no gap is filled on a guess.
    between_ms = np.minimum(means_ms[before], means_ms[np.minimum(before + 1, len(firsts) - 1)])
    return np.where(rows <= lasts[before], means_ms[before], between_ms)


def row_starts_ms(
    stamps_ms: Ints, ends_ms: Ints | None, position: Position, origin: str
) -> tuple[Ints, Ints]:
    """The start and end of each row of a table that is read whole."""
    if ends_ms is None:
        usual_ms = usual_step_ms(np.diff(stamps_ms))
        if not 0 < usual_ms <= MAX_DURATION_MS * 1.05:
            raise InputError(f"{origin}: it needs at least two rows, no more than 1 h apart")
        lengths_ms = durations_ms(stamps_ms, position, usual_ms, fixed=False)
        stamps_ms = stamps_ms - lengths_ms * list(Position).index(position) // 2
        ends_ms = stamps_ms + lengths_ms
    if not ((ends_ms > stamps_ms) & (ends_ms - stamps_ms <= MAX_DURATION_MS)).all():
        raise InputError(f"{origin}: each row must last more than no time and at most 1 h")
    return stamps_ms, ends_ms
