"""The tables of a station's report, each with the type of its rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Generic, TypeVar

from aggregator.model.measured_error import MeasuredError
from aggregator.model.rows import figures as own
from aggregator.model.rows.base import Row
from aggregator.model.rows.events import (
    AirportDayRow,
    AirportYearRow,
    CountRow,
    ProfileRow,
    RailRow,
)
from aggregator.model.rows.levels import AnnoyanceRow, LevelsRow, RatingRow, UncertaintyRow
from aggregator.model.rows.sources import MarkRow, SpecificRow
from aggregator.model.rows.upkeep import CheckRow, ExclusionRow, LogRow, MaskRow, SiteHistoryRow
from aggregator.model.rows.verdicts import PeriodRow, VerdictRow
from aggregator.model.schemes import DAY_NIGHT, REFERENCE, Scheme
from aggregator.model.site import Site
from aggregator.results.indicators.airport import CALENDAR_DAY
from aggregator.store.stations import Station, site_calendar

R = TypeVar("R", bound=Row)


class _Table(Generic[R]):
    """The entry of `Figures.tables` that has the attribute's name; empty if there is none."""

    def __set_name__(self, _owner: type, name: str) -> None:
        self._name = name

    def __get__(self, figures: "Figures", _owner: type) -> Sequence[R]:
        return figures.tables.get(self._name, ())  # type: ignore[return-value]

    def __set__(self, figures: "Figures", rows: Sequence[R]) -> None:
        figures.tables[self._name] = rows


@dataclass
class Figures:
    station: Station
    first: date
    last: date
    span_ms: tuple[int, int]
    #: By their names in the workbook and the JSON.
    tables: dict[str, Sequence[Row]] = field(default_factory=dict)
    #: Of the site's own model: on the sample kept apart, and cross-validated on its examples.
    model_error: MeasuredError | None = None
    crossed_error: MeasuredError | None = None
    #: The settings at the start of the range, and after each move within it.
    places: Sequence[Site] = ()

    months = _Table[LevelsRow]()
    days = _Table[LevelsRow]()
    hours = _Table[own.HourRow]()
    uncertainty = _Table[UncertaintyRow]()
    sources = _Table[own.SourceShareRow]()
    sources_by_month = _Table[own.SourceMonthRow]()
    periods = _Table[PeriodRow]()
    #: Every row of `comply`. `verdicts` condenses them, and `weeks` has those of weekly limits.
    compliance = _Table[VerdictRow]()
    verdicts = _Table[own.LimitTallyRow]()
    weeks = _Table[VerdictRow]()
    rating = _Table[RatingRow]()
    annoyance = _Table[AnnoyanceRow]()
    week = _Table[own.WeekHourRow]()
    distribution = _Table[own.LevelClassRow]()
    spectrum = _Table[own.SpectrumRow]()
    events = _Table[own.EventSumRow]()
    events_by_hour = _Table[own.EventHourRow]()
    events_by_level = _Table[own.EventLevelRow]()
    events_by_day = _Table[own.EventDayRow]()
    #: These three only of a measurement short enough to be plotted in detail.
    history = _Table[own.HistoryRow]()
    exclusions = _Table[ExclusionRow]()
    passages = _Table[own.PassageRow]()
    weather = _Table[own.WeatherMonthRow]()
    tones = _Table[own.ToneSumRow]()
    tone_minima = _Table[own.ToneMinimumRow]()
    impulses = _Table[own.LoudImpulseRow]()
    impulse_trace = _Table[ProfileRow]()
    impulse_hour = _Table[own.ImpulseHourRow]()
    rail = _Table[RailRow]()
    airport_days = _Table[AirportDayRow]()
    airport = _Table[AirportYearRow]()
    aircraft_counts = _Table[CountRow]()
    calibration = _Table[CheckRow]()
    #: The changes up to the end of the range, and the adjustments and corrections within it.
    site_history = _Table[SiteHistoryRow]()
    masks = _Table[MaskRow]()
    marks = _Table[MarkRow]()
    specific = _Table[SpecificRow]()
    declarations = _Table[LogRow]()

    @property
    def summary(self) -> own.SummaryRow:
        [row] = self.tables["summary"]
        assert isinstance(row, own.SummaryRow)
        return row

    @property
    def reference_span_ms(self) -> tuple[int, int]:
        """The same dates by the days and nights of Italian limits, whatever the site's scheme."""
        return days_span_ms(self.station, self.first, self.last, REFERENCE)

    @property
    def read_span_ms(self) -> tuple[int, int]:
        """All the time that any figure rests on."""
        spans_ms = [self.span_ms, self.reference_span_ms]
        spans_ms.append(days_span_ms(self.station, self.first, self.last, DAY_NIGHT))
        if "airport" in self.tables:
            spans_ms.append(days_span_ms(self.station, self.first, self.last, CALENDAR_DAY))
        return min(first for first, _ in spans_ms), max(last for _, last in spans_ms)

    @property
    def title(self) -> str:
        return self.station.site.about.name or self.station.id


def days_span_ms(
    station: Station, first: date, last: date, scheme: Scheme | None = None
) -> tuple[int, int]:
    calendar = site_calendar(station, scheme)
    return calendar.day_start(first), calendar.day_start(last + timedelta(days=1))
