"""Whether a report still holds, and apart from that, whether today's rules give its figures."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path

from aggregator.deriving import derive
from aggregator.model import rules
from aggregator.model.config import AggregatorConfig
from aggregator.results.figures.gathering import gather
from aggregator.results.trace.headlines import Difference, differences, headlines
from aggregator.results.trace.reports import Fingerprint, changes, read_trace
from aggregator.results.trace.verifying import Outcome, verify
from aggregator.store import stations
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.errors import FormatError, InputError
from noisecore.times import to_datetime


@dataclass(frozen=True)
class StationCheck:
    station: str
    #: Of the store itself, over the report's range.
    outcome: Outcome
    inputs_changed: list[str]
    #: None if they were not compared: the report carries none, or no longer holds.
    figures_differing: list[Difference] | None

    @property
    def holds(self) -> bool:
        return not self.inputs_changed and not self.outcome.problems


@dataclass(frozen=True)
class ReportCheck:
    #: The release, and the version of its rules, that made the report.
    software: str
    rules: int
    stations: list[StationCheck]

    @property
    def holds(self) -> bool:
        """Whether its inputs are unchanged and sound. Other figures have no say in it."""
        return all(station.holds for station in self.stations)

    @property
    def has_other_rules(self) -> bool:
        return self.rules != rules.RULES_VERSION


def verify_report(
    store: Store,
    path: Path,
    settings: AggregatorConfig | None = None,
    only: str | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> ReportCheck:
    """To compare figures it derives what is stale, as a query does. It changes nothing else."""
    trace = read_trace(path)
    if not (chosen := [each for each in trace.stations if only in (None, each.station)]):
        raise InputError(f"{path} says nothing of {only}; leave out --station")

    def advance(done: int, share: float) -> None:
        progress((done + share) / len(chosen))

    checks = []
    for index, then in enumerate(chosen):
        site = settings.site_of(then.station) if settings else None
        station = stations.get(store, then.station).at(site)
        checks.append(_check(store, station, then, partial(advance, index)))
    return ReportCheck(trace.software, trace.rules, checks)


def _check(
    store: Store, station: Station, then: Fingerprint, progress: Callable[[float], None]
) -> StationCheck:
    outcome = verify(store, station, then.start_ms, then.end_ms, lambda share: progress(share / 2))
    try:
        changed = changes(store, station, then)
    except FormatError as error:
        changed = [str(error)]
    if changed or outcome.problems or not then.figures:
        return StationCheck(station.id, outcome, changed, None)
    derive.refresh(store, station, lambda share: progress(0.5 + share / 2))
    # The range of a report that names no dates begins on its first, and ends on the day after.
    first = then.first or to_datetime(then.start_ms, station.zone).date()
    last = then.last or to_datetime(then.end_ms, station.zone).date() - timedelta(days=1)
    with store.reading():
        now = headlines(gather(store, station, first, last).tables)
    return StationCheck(station.id, outcome, [], differences(then.figures, now))
