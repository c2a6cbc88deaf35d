"""Corrections of a wrong sensitivity: offsets, in the log, that are added to levels when read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from aggregator.store import log
from aggregator.store.database import Store
from noisecore.times import LATEST_MS

KIND = "correction"


@dataclass(frozen=True)
class Correction:
    """It holds for the records that start in its interval."""

    start_ms: int
    end_ms: int
    offset_db: float
    id: int = 0


def in_force(
    store: Store, station: int, start_ms: int = 0, end_ms: int = LATEST_MS
) -> list[Correction]:
    return [
        Correction(entry.start_ms, entry.end_ms, entry.details["offset_db"], entry.id)
        for entry in log.standing(store, station, KIND, start_ms + 1, end_ms)
    ]


def pieces(every: Sequence[Correction], start_ms: int, end_ms: int) -> Iterator[Correction]:
    """The whole range, cut wherever the offset changes. It is 0 where no correction holds."""
    cuts_ms = {ms for own in every for ms in (own.start_ms, own.end_ms) if start_ms < ms < end_ms}
    for first_ms, last_ms in pairwise([start_ms, *sorted(cuts_ms), end_ms]):
        held = (own.offset_db for own in every if own.start_ms <= first_ms < own.end_ms)
        yield Correction(first_ms, last_ms, sum(held))
