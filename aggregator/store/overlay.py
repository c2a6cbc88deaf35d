"""What happens when records claim the same time.

They agree if they cover the same interval and no value that both have differs. Records that agree
are laid over each other, so a file of spectra can complete a file of broadband levels.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from noisecore.arrays import Bools
from noisecore.records import MISSING, Records, merge


@dataclass(frozen=True)
class Comparison:
    #: Records that bring a new interval, value or flag.
    adds: Bools
    #: Records that contradict what is there.
    conflicts: Bools


def compare(present: Records, incoming: Records) -> Comparison:
    if not len(present):
        return Comparison(np.ones(len(incoming), dtype=bool), np.zeros(len(incoming), dtype=bool))
    nearest = np.searchsorted(present.end_ms, incoming.start_ms, side="right")
    other = present[np.minimum(nearest, len(present) - 1)].with_names(incoming.names)
    overlaps = (nearest < len(present)) & (other.start_ms < incoming.end_ms)
    same_time = (other.start_ms == incoming.start_ms) & (other.end_ms == incoming.end_ms)
    has, other_has = incoming.codes != MISSING, other.codes != MISSING
    differs = (has & other_has & (incoming.codes != other.codes)).any(axis=1)
    conflicts = overlaps & (differs | ~same_time)
    completes = (has & ~other_has).any(axis=1) | (incoming.flags & ~other.flags != 0)
    return Comparison(~conflicts & (~overlaps | completes), conflicts)


def overlay(batches: Iterable[Records]) -> Records:
    """One record an interval, from batches that agree wherever they overlap."""
    merged = merge(batches)
    firsts = np.flatnonzero(np.diff(merged.start_ms, prepend=-1))
    if len(firsts) == len(merged):
        return merged
    # MISSING is the lowest code, so the greatest is the value of whichever record has one.
    return Records(
        merged.start_ms[firsts],
        merged.duration_ms[firsts],
        np.bitwise_or.reduceat(merged.flags, firsts),
        merged.names,
        np.maximum.reduceat(merged.codes, firsts, axis=0),
    )
