"""Whether a timetable's passages are heard more often than they would be by chance.

The test is to move the timetable by some minutes. A true one then finds far fewer passages; one
that only meets passing cars finds as many as before.
"""

from collections.abc import Callable

import numpy as np

from noisecore.arrays import Bools, Floats, Ints

# Most passages come within this of their usual delay.
_PUNCTUAL_MS = 75_000
# Uneven steps, so that they do not fall in with the beat of a regular service.
_SHIFTS_MS = 1000 * np.array([163, 229, 311, 397, 463, 557, 641, 733, 827, 919, 1021, 1117])
# Of the entries that chance would leave unheard, this share must be heard, and by this many
# standard deviations.
_BEYOND_CHANCE, _DEVIATIONS = 0.3, 2.5
# Where chance finds more than this, a match says too little of any one event.
_MOST_BY_CHANCE = 0.45
# An event is like the passages if it is as loud as all but this percentage of them.
_QUIETEST_PERCENT = 10
_POSSIBLE = 0.05


def is_beyond_chance(
    due_ms: Ints,
    centres_ms: Floats,
    exposures: Floats,
    by_sound: Floats,
    delays_s: Floats,
    total: Callable[[Floats], Floats],
) -> Bools:
    """For each event: its chance of being the source by its sound, and how late it was if it was
    matched. `total` sums a value of the entries over whatever stretches are to be judged."""
    is_matched, count = np.isfinite(delays_s), total(np.ones(len(due_ms)))
    passes = np.zeros(len(count), dtype=bool)
    if not is_matched.any():
        return passes
    expected_ms = due_ms + 1000 * np.median(delays_s[is_matched])
    # Matched or not: in a dense timetable every one of them is.
    is_loud = exposures >= np.percentile(exposures[is_matched], _QUIETEST_PERCENT)
    for is_like in (is_loud, is_loud & (by_sound >= _POSSIBLE), by_sound >= 0.5):
        like_ms = np.sort(centres_ms[is_like])
        shifted = [_finds(like_ms, expected_ms + shift) for shift in (*_SHIFTS_MS, *-_SHIFTS_MS)]
        heard, by_chance = total(_finds(like_ms, expected_ms)), total(np.mean(shifted, axis=0))
        room = np.maximum(count - by_chance, 0)
        deviation = np.sqrt(by_chance * room / np.maximum(count, 1))
        is_more = heard - by_chance > np.maximum(_BEYOND_CHANCE * room, _DEVIATIONS * deviation)
        passes |= is_more & (by_chance <= _MOST_BY_CHANCE * count)
    return passes


def _finds(sorted_ms: Floats, at_ms: Floats) -> Floats:
    first, stop = sorted_ms.searchsorted([at_ms - _PUNCTUAL_MS, at_ms + _PUNCTUAL_MS])
    return np.asarray(stop > first, dtype=np.float64)
