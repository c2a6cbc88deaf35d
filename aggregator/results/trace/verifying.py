"""Checking a store, without changing it."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

from aggregator.results.trace.derived import differing_slots, waiting_slots
from aggregator.results.trace.fingerprint import local_days
from aggregator.results.trace.raw import damaged_slots
from aggregator.store import audit, blocks, stations
from aggregator.store import progress as progress_kept
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, slots_within
from aggregator.store.stations import Station
from noisecore.errors import FormatError
from noisecore.times import FUTURE_MS, to_datetime, to_text


@dataclass
class Outcome:
    days: int = 0
    #: Slots whose results were not compared, since they are yet to be derived.
    waiting: int = 0
    problems: list[str] = field(default_factory=list)
    #: Slots whose results were.
    compared: int = 0


def integrity_problems(store: Store) -> list[str]:
    return audit.integrity_problems(store)


def progress_ahead(store: Store, station: Station, now_ms: int) -> list[str]:
    closed_ms = progress_kept.get(store, progress_kept.closed_key(station.id), 0)
    if closed_ms <= now_ms + FUTURE_MS:
        return []
    return [
        f"its periods are closed up to {to_text(closed_ms, station.zone)}, in the future. Check"
        " this computer's clock; if it is right, `aggregator run` goes back to today. Remove"
        " any scheduled report that was written before its period ended"
    ]


def verify(
    store: Store,
    station: Station,
    start_ms: int,
    end_ms: int,
    progress: Callable[[float], None] = lambda _: None,
) -> Outcome:
    """A day at a time, each in its own view, so that the service can go on writing."""
    outcome, known = (
        Outcome(),
        audit.known_slots(store, station.key, slots_within(start_ms, end_ms)),
    )
    outcome.problems += blocks.outside_time(store, station.key)
    if not known:
        return outcome
    days = list(local_days(station.zone, min(known) * SLOT_MS, (max(known) + 1) * SLOT_MS))
    for index, (day, first_ms, last_ms) in enumerate(days):
        progress(index / len(days))
        if known.isdisjoint(slots := slots_within(first_ms, last_ms)):
            continue
        with store.reading():
            current = stations.by_key(store, station.key)
            waiting = waiting_slots(store, current, slots)
            found = list(damaged_slots(store, station.key, slots))
            try:
                if not found and len(waiting) < len(slots):
                    differing = differing_slots(store, current, slots)
                    found = [each for each in differing if each[0] not in waiting]
            except FormatError:
                found = [(slots.start, "not recomputed, for damaged records on an adjoining day")]
        outcome.days += 1
        outcome.waiting += len(waiting & known)
        outcome.compared += len(known.intersection(slots) - waiting)
        by_problem = defaultdict(list)
        for slot, problem in found:
            by_problem[problem].append(slot)
        for problem, (first, *others) in by_problem.items():
            more = f", and {len(others)} more quarters of an hour" if others else ""
            when = f"{to_datetime(first * SLOT_MS, station.zone):%H:%M}"
            outcome.problems.append(f"{day}: {problem} (from {when}{more})")
    return outcome
