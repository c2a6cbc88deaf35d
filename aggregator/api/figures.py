"""The figures of a report, and the trace of what they rest on."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from aggregator.deriving import derive
from aggregator.results.assessment.annual import WHOLE_FROM
from aggregator.results.assessment.tally import worst
from aggregator.results.figures.gathering import Figures, Row, gather
from aggregator.results.figures.patterns import CLASS_DB
from aggregator.results.trace.reports import trace_of
from aggregator.store.database import Store
from aggregator.store.stations import Station

__all__ = ["CLASS_DB", "WHOLE_FROM", "Figures", "Row", "figures_of", "worst"]


def figures_of(
    store: Store, stations: Sequence[Station], first: date, last: date
) -> tuple[list[Figures], dict[str, Any]]:
    """Of the days from `first` to `last`, all from one view of the store."""
    for station in stations:
        derive.refresh(store, station)
    with store.reading():
        every = [gather(store, station, first, last) for station in stations]
        return every, trace_of(store, every)
