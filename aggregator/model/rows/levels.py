"""Rows of levels."""

from datetime import datetime

from aggregator.model.rows.base import StationRow

PERIODS = ("day", "evening", "night")
PERCENTS = (1, 5, 10, 50, 90, 95, 99)


class LevelsRow(StationRow):
    start: datetime
    end: datetime
    LAeq: float
    Lday: float
    Levening: float
    Lnight: float
    Lden: float
    LAFmax: float
    LAFmin: float
    L1: float
    L5: float
    L10: float
    L50: float
    L90: float
    L95: float
    L99: float
    percentile_basis: str | None
    #: Valid time, and its share of the span.
    seconds: float
    coverage: float
    coverage_day: float
    coverage_evening: float
    coverage_night: float
    overload_s: float
    excluded_s: float
    weather: str
    facade_correction_db: float
    flags: str
    note: str


class QuarterRow(StationRow):
    """A quarter of an hour, as it is stored."""

    start: datetime
    end: datetime
    LAeq: float
    LAFmax: float
    LAFmin: float
    L1: float
    L5: float
    L10: float
    L50: float
    L90: float
    L95: float
    L99: float
    seconds: float
    coverage: float
    overload_s: float
    excluded_s: float
    weather: str
    flags: str


class IndicesRow(StationRow):
    start: datetime
    end: datetime
    LAeq: float
    Ldn: float
    CNEL: float
    L10: float
    L90: float
    climate: float
    TNI: float
    deviation: float
    LNP: float
    L10_18h: float
    #: The intermittency ratio, in percent.
    IR: float
    percentile_basis: str | None
    coverage: float
    note: str


class UncertaintyRow(StationRow):
    indicator: str
    level: float
    #: Half the 95% interval. The three standard uncertainties that make it follow.
    U: float
    instrument_db: float
    calibration_db: float
    unmeasured_db: float
    coverage: float
    facade_correction_db: float
    level_at_least: float
    level_at_most: float
    needs: str


class RatingRow(StationRow):
    source: str
    adjustment_db: float | None
    Ldn: float
    LRdn: float
    LRden: float
    LRden_weekend: float
    note: str


class AnnoyanceRow(StationRow):
    effect: str
    method: str
    source: str
    level: float
    #: A percentage of people, or a relative risk.
    value: float | None
    note: str


class BandRow(StationRow):
    band_hz: float
    LZeq: float


class PredictionRow(StationRow):
    start: datetime
    #: Vehicles an hour.
    flow: float
    heavy_percent: float
    model: str
    indicator: str
    predicted: float
    measured: float
    difference: float
