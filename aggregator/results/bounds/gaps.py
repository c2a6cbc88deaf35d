"""What the missing time may have held. No gap is filled in a level; these only bound it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from aggregator.model import sliding
from aggregator.results.bounds.timeline import REACH_DAYS, SLOTS_A_DAY, Timeline
from aggregator.store.slots import SLOT_MS
from noisecore.arrays import Bools, Floats, Ints
from noisecore.decibels import to_energy

# A time of day has been seen if this much of its quarter of an hour was, on all days near.
_SEEN_MS = 60_000
# Unseen time is bounded by its neighbours and this margin, unless it lasts this many slots.
_BRIDGE_DB, _BLIND_SLOTS = 3.0, 3
# It is always missing if it was so this often, with the station at work within so many slots.
_ALWAYS_DAYS, _ALWAYS_WEEKS, _AT_WORK_SLOTS = 3, 2, 16


class MissingHours:
    """A missing quarter of an hour is like the same one on the days around it, if any has it."""

    def __init__(self, timeline: Timeline, unseen_db: float) -> None:
        self._timeline, self._unseen_db = timeline, unseen_db
        self._missing_ms = np.maximum(SLOT_MS - timeline.valid_ms, 0)
        self._seen_ms = self._nearby(timeline.valid_ms)
        self._is_seen = (self._seen_ms >= _SEEN_MS)[timeline.day, timeline.quarter]
        # A gap seldom ends on the quarter hour: the slots that it mostly fills belong to it.
        days_seen = self._nearby((timeline.valid_ms > 0).astype(np.float64))
        is_glimpsed = (self._seen_ms < days_seen * SLOT_MS / 2)[timeline.day, timeline.quarter]
        is_beside = sliding.highest_near(np.where(self._is_seen, 0.0, 1.0), 1) > 0
        is_blind = ~self._is_seen | is_glimpsed & is_beside
        #: By slot: it lies in a long stretch of the day that was not measured on any day near.
        self.is_unseen = sliding.opening(is_blind.astype(np.float64), _BLIND_SLOTS) > 0
        is_at_work = sliding.highest_near(timeline.valid_ms, _AT_WORK_SLOTS) > 0
        chances = self._nearby(is_at_work.astype(np.float64))[timeline.day, timeline.quarter]
        self.is_always_missing = self.is_unseen & (chances >= _ALWAYS_DAYS)

    def least(self, exposure: Floats) -> Floats:
        """By slot, the exposure of its missing time."""
        usual = self._usual(exposure)[self._timeline.day, self._timeline.quarter]
        return np.asarray(usual * ~self.is_unseen * self._missing_ms)

    def most(self, exposure: Floats) -> Floats:
        """As `least`. Unseen time may be well above the loudest time of day that was measured."""
        usual, day = self._usual(exposure), self._timeline.day
        own = usual[day, self._timeline.quarter]
        bridged = sliding.highest_near(own, _BLIND_SLOTS) * to_energy(_BRIDGE_DB)
        loudest = usual.max(axis=1)[day] * to_energy(self._unseen_db)
        energy = np.select([self.is_unseen, self._is_seen], [loudest, own], bridged)
        return np.asarray(energy * self._missing_ms)

    def _usual(self, exposure: Floats) -> Floats:
        is_seen = self._seen_ms >= _SEEN_MS
        return np.asarray(self._nearby(exposure) / np.maximum(self._seen_ms, 1) * is_seen)

    def _nearby(self, values: Floats) -> Floats:
        """Days x quarters of an hour: sums over the days within reach."""
        timeline = self._timeline
        size = (int(timeline.day.max()) + 1) * SLOTS_A_DAY
        table = np.bincount(timeline.day * SLOTS_A_DAY + timeline.quarter, values, size)
        padded = np.pad(table.reshape(-1, SLOTS_A_DAY), ((REACH_DAYS, REACH_DAYS), (0, 0)))
        return np.asarray(sliding_window_view(padded, 2 * REACH_DAYS + 1, axis=0).sum(axis=-1))


@dataclass(frozen=True)
class Balanced:
    """Mean energies over a run of days, the missing ones included."""

    least: float
    most: float
    #: A day of the week in it has not been seen; and it has been missing week after week.
    has_unseen: bool
    is_always_missing: bool


def over_days(
    least: Floats,
    most: Floats,
    counts: Bools,
    weekdays: Ints,
    chosen: range,
    unseen_db: float,
    *,
    measured_share: Floats,
    measured_most: Floats,
) -> Balanced:
    """The arrays hold one period of each day, with the days around the `chosen` ones.

    A missing day is like the same day of the week nearby. A working day that is missing once is
    like the other working days. What was measured of a day that is too short to count stays in
    the upper bound: `measured_most` is the mean energy of its `measured_share`.
    """
    days = np.arange(len(counts))
    is_chosen = counts & (days >= chosen.start) & (days < chosen.stop)
    lows, highs = list(least[is_chosen]), list(most[is_chosen])
    has_unseen = is_always_missing = False
    for day in (day for day in chosen if not counts[day]):
        is_near, is_alike = np.abs(days - day) <= REACH_DAYS, weekdays == weekdays[day]
        alike = counts & is_alike & (is_near if (counts & is_alike & is_near).any() else is_chosen)
        if alike.any():
            lows.append(least[alike].mean())
            highs.append(most[alike].mean())
            continue
        at_work = days[counts & (is_near | is_chosen)]
        is_always = is_alike[at_work[0] : at_work[-1]].sum() >= _ALWAYS_WEEKS
        working = is_chosen & (weekdays < 5)
        if weekdays[day] < 5 and working.any() and not is_always:
            lows.append(least[working].min())
            highs.append(most[working].max())
        else:
            lows.append(0.0)
            highs.append(most[is_chosen].max() * to_energy(unseen_db))
            has_unseen, is_always_missing = True, is_always_missing or bool(is_always)
    left_out = [day for day in chosen if not counts[day]]
    for place, day in enumerate(left_out, int(is_chosen.sum())):
        highs[place] += measured_share[day] * max(measured_most[day] - highs[place], 0)
    return Balanced(float(np.mean(lows)), float(np.mean(highs)), has_unseen, is_always_missing)
