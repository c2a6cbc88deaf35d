"""Rows about marked sources and attended surveys."""

from datetime import datetime

from aggregator.model.rows.base import StationRow


class MarkRow(StationRow):
    id: int
    #: A name, or `residual`.
    source: str
    kind: str | None
    character: str
    start: datetime
    #: None for a schedule without an end.
    end: datetime | None
    weekly: str
    only: bool
    reason: str
    author: str


class SpecificRow(StationRow):
    """One marked source in a day (06-22) or a night."""

    start: datetime
    end: datetime
    period: str
    source: str
    kind: str
    on_s: float
    #: Time in which it is not known whether the source ran.
    unmarked_s: float
    ambient: float
    residual: float
    #: While it runs. NaN if the ambient is not over 3 dB above the residual.
    specific: float
    K: float
    partial_time_db: float
    #: Over the whole period, with K and the correction for partial time.
    level: float
    U: float
    limit: float | None
    limit_name: str | None
    verdict: str | None
    note: str
    level_at_least: float
    level_at_most: float
    needs: str


class SampleRow(StationRow):
    """An observation time, and what was measured within it."""

    start: datetime
    end: datetime
    period: str
    measured_from: datetime
    measured_to: datetime
    seconds: float
    LAeq: float
    LAFmax: float
    weather: str
    flags: str


class SurveyRow(StationRow):
    """A day or a night, from its samples."""

    start: datetime
    end: datetime
    period: str
    samples: int
    observed_s: float
    seconds: float
    #: Each sample weighted by its observation time.
    LAeq: float
    KI: float | None
    KT: float | None
    KB: float | None
    LV: float
    U: float
    limit: float | None
    limit_name: str | None
    verdict: str | None
    flags: str
    note: str
    level_at_least: float
    level_at_most: float
    needs: str
