"""Rows that set a level against a limit, and the evidence for penalties."""

from datetime import datetime

from aggregator.model.rows.base import Row, StationRow


class PeriodRow(StationRow):
    """A day (06-22) or a night. What the records cannot show is None."""

    start: datetime
    end: datetime
    period: str
    LAeq: float
    KI: float | None
    KT: float | None
    KB: float | None
    LV: float
    impulses: int | None
    impulses_in_an_hour: int | None
    tones_hz: str | None
    tone_s: float | None
    suspected_tones_hz: str | None
    limit: float | None
    limit_name: str | None
    compared: float
    U: float
    verdict: str | None
    LCeq_minus_LAeq: float
    LZeq_low: float
    seconds: float
    coverage: float
    excluded_s: float
    overload_s: float
    weather: str
    flags: str
    note: str
    level_at_least: float
    level_at_most: float
    needs: str


class ToneRow(StationRow):
    start: datetime
    period: str
    #: One band, or the two on whose border a tone is suspected.
    band_hz: str
    suspected: bool
    present_s: float
    penalised_s: float
    #: When it stood out most. The evidence that follows is from then.
    window: datetime
    level_db: float
    prominence_db: float
    phon: float
    highest_other_phon: float


class ImpulseRow(StationRow):
    time: datetime
    period: str
    LAFmax: float
    LAImax: float
    LASmax: float
    width_s: float


class VerdictRow(StationRow):
    limit_name: str
    basis: str
    source: str
    start: datetime
    indicator: str
    level: float
    U: float
    limit: float
    verdict: str
    note: str
    end: datetime
    #: Infinite where there is no bound, and NaN where the measurement does not qualify.
    level_at_least: float
    level_at_most: float
    #: What would settle an open verdict.
    needs: str
    coverage: float
    #: Passages that feeds announced in measured time, and those of them that were heard.
    expected: int | None
    heard: int | None


class TallyRow(StationRow):
    """How the days, weeks or hours of one limit came out, and the worst of their verdicts."""

    limit_name: str
    indicator: str
    limit: float
    #: Of the levels that qualify for a verdict.
    highest: float
    complies: int
    exceeds: int
    too_close: int
    not_enough_data: int
    verdict: str
    needs: str


class DifferentialRow(StationRow):
    period: str
    ambient: float
    K: float
    residual: float
    differential: float
    U: float
    limit: float
    verdict: str
    note: str
    #: The bounds of the differential.
    level_at_least: float
    level_at_most: float
    needs: str
    source: str
    #: From the first to the last of both intervals.
    start: datetime
    end: datetime
    flags: str


class LimitRow(Row):
    name: str
    basis: str
    source: str
    day_db: float | None
    night_db: float | None
    origin: str
    checked: bool
