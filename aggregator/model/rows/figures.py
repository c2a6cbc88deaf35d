"""Rows of the tables that only a report has."""

from datetime import date, datetime

from aggregator.model.rows.base import StationRow
from aggregator.model.rows.levels import LevelsRow


class SummaryRow(LevelsRow):
    """The levels of the whole range, and what they may be called."""

    is_year: bool
    is_whole: bool
    is_annual: bool
    is_biennial: bool
    first_measured: date
    last_measured: date
    U_Lden: float
    U_Lnight: float
    coverage_last_year: float
    Lden_change: float
    Lnight_change: float
    tones_sought: bool
    impulses_sought: bool


class LimitTallyRow(StationRow):
    """A `TallyRow` with its limit's origin. Its counts are also keys, under each verdict's text."""

    limit_name: str
    origin: str
    checked: bool
    basis: str
    source: str
    indicator: str
    limit: float
    highest: float
    complies: int
    exceeds: int
    verdict: str
    too_close: int
    not_enough_data: int
    needs: str


class SourceShareRow(StationRow):
    source: str
    Lden: float
    Lnight: float
    #: Of the sound energy in Lden.
    percent: float
    coverage_of_valid: float


class SourceMonthRow(StationRow):
    start: datetime
    LAeq_train: float
    LAeq_aircraft: float
    LAeq_residual: float


class HourRow(StationRow):
    """An hour of the clock that has records."""

    start: datetime
    LAeq: float
    #: Without the trains and aircraft that the site has.
    LAeq_road: float
    seconds: float
    excluded_s: float


class HistoryRow(StationRow):
    start: datetime
    LAeq: float


class PassageRow(StationRow):
    time: datetime
    source: str
    highest: float


class WeekHourRow(StationRow):
    #: Monday is 1.
    weekday: int
    hour: int
    LAeq: float


class LevelClassRow(StationRow):
    from_db: int
    percent: float


class SpectrumRow(StationRow):
    band_hz: float
    #: `third` or `octave`.
    width: str
    LZeq: float
    LZFmin: float


class EventSumRow(StationRow):
    """`count` has every event, as `events` lists them. The rest leaves out excluded time."""

    source: str
    count: int
    in_valid_time: int
    at_night: int
    LAE_mean: float
    highest: float


class EventHourRow(StationRow):
    source: str
    hour: int
    count: int


class EventLevelRow(StationRow):
    source: str
    from_db: int
    count: int


class EventDayRow(StationRow):
    source: str
    start: datetime
    count: int


class WeatherMonthRow(StationRow):
    start: datetime
    wind_mean: float
    wind_highest: float
    direction_deg: float
    rain_mm: float
    temperature_c: float


class ToneSumRow(StationRow):
    tone: str
    band_hz: float
    suspected: bool
    periods: int
    periods_meeting_rule: int
    #: When it stood out most. The evidence that follows is from then.
    clearest: datetime
    level: float
    prominence_db: float
    phon: float
    highest_other_phon: float
    #: The longest that it was present within one period.
    longest_s: float


class ToneMinimumRow(StationRow):
    tone: str
    band_hz: float
    LZFmin: float
    contour: float


class LoudImpulseRow(StationRow):
    time: datetime
    LAFmax: float
    LAImax: float
    LASmax: float
    width_s: float


class ImpulseHourRow(StationRow):
    """A step of the hour in which most impulses fell."""

    start: datetime
    LAF_highest: float
    impulses: int
