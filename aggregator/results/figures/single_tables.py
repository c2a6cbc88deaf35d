"""Groups of a report's tables by themselves, as the first release offered them."""

from collections.abc import Sequence
from typing import Any

from aggregator.model.calendar import By
from aggregator.results.assessment.assess import Assessment
from aggregator.results.figures import evidence, patterns
from aggregator.results.figures.tables import Figures
from aggregator.results.indicators.levels import LevelsQuery, levels
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.times import to_ms

Row = dict[str, Any]
Rows = Sequence[Row]


def of_levels(store: Store, station: Station, span_ms: tuple[int, int]) -> dict[str, list[Row]]:
    patterns.add_levels(store, figures := _blank(store, station, span_ms))
    return _tables(figures, "week", "distribution", "spectrum")


def of_events(store: Store, station: Station, span_ms: tuple[int, int]) -> dict[str, list[Row]]:
    patterns.add_events(store, figures := _blank(store, station, span_ms))
    return _tables(figures, "events", "events_by_hour", "events_by_level")


def of_character(
    store: Store, station: Station, assessed: Sequence[Assessment]
) -> dict[str, list[Row]]:
    figures = _blank(store, station, (to_ms(assessed[0].row.start), to_ms(assessed[-1].row.end)))
    evidence.add_tones(figures, assessed)
    evidence.add_impulses(store, figures, assessed)
    return _tables(figures, "tones", "tone_minima", "impulses", "impulse_trace")


def _blank(store: Store, station: Station, span_ms: tuple[int, int]) -> Figures:
    days = levels(store, station, LevelsQuery(By.DAY, *span_ms))
    figures = Figures(station, days[0].start.date(), days[-1].start.date(), span_ms)
    figures.days = days
    return figures


def _tables(figures: Figures, *names: str) -> dict[str, list[Row]]:
    return {name: list(figures.tables.get(name, ())) for name in names}
