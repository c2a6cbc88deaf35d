"""Rows of passages, and of the indicators that are made of them."""

import datetime as dt
from datetime import datetime

from aggregator.model.rows.base import StationRow


class EventRow(StationRow):
    id: str
    start: datetime
    end: datetime
    peak_time: datetime
    #: Within 10 dB of the maximum.
    duration_s: float
    LAE: float
    LAFmax: float
    LASmax: float
    LCpeak: float
    LAeq_max: float
    LAE_10dB: float
    LAE_source: float
    background: float
    residual: float
    source: str
    confidence: float
    evidence: str
    flags: str
    service: str | None
    delay_s: int | None
    callsign: str | None
    aircraft_type: str | None
    altitude_m: int | None
    slant_m: int | None


class ProfileRow(StationRow):
    """With one more column, `LAF` or `LAeq`, whichever was logged."""

    offset_s: float


class CountRow(StationRow):
    """Counts are None where no events could be looked for."""

    start: datetime
    end: datetime
    source: str
    count: int | None
    day: int | None
    evening: int | None
    night: int | None
    N60: int | None
    N65: int | None
    N70: int | None
    N60_night: int | None
    per_day: float | None
    coverage: float


class RailRow(StationRow):
    start: datetime
    period: str
    LAeq_TR: float
    passages: int
    invalidated: int
    coverage: float
    valid: bool
    note: str
    level_at_least: float
    level_at_most: float
    needs: str
    #: Passages that feeds announced in measured time, and those of them that were heard.
    expected: int | None
    heard: int | None


class AirportDayRow(StationRow):
    date: dt.date
    LVAd: float
    LVAn: float
    LVAj: float
    #: What it would be if nothing had flown in the time that is not valid.
    LVAj_at_least: float
    movements: int
    night_movements: int
    coverage: float
    level_at_least: float
    level_at_most: float
    needs: str
    #: Passages that feeds announced in measured time, and those of them that were heard.
    expected: int | None
    heard: int | None


class AirportYearRow(StationRow):
    year: int
    LVA: float
    LVA_at_least: float
    #: The first day of each week that it rests on.
    weeks: str
    movements: int
    coverage: float
    note: str
    level_at_least: float
    level_at_most: float
    needs: str
    #: Passages that feeds announced in measured time, and those of them that were heard.
    expected: int | None
    heard: int | None


class LessonRow(StationRow):
    adopted: bool
    f1_before: float
    f1_after: float
    days: int
    #: The examples of each class.
    train: int
    aircraft: int
    road: int
    other: int
    verdict: str
    #: How many of the sample that is kept apart have been labelled, the share of them that the
    #: model has wrong, and its 90% interval. The F1 above is cross-validated, and may flatter.
    checked: int
    error: float | None
    error_at_least: float | None
    error_at_most: float | None
    note: str


class ModelRow(StationRow):
    """The site's own model, with its error as it was measured when it was adopted."""

    adopted: datetime
    author: str
    #: As in `LessonRow`.
    checked: int
    error: float | None
    error_at_least: float | None
    error_at_most: float | None


class ReviewRow(EventRow):
    #: The source whose level of that day or night it would move, by how much if its answer
    #: changed, and the chance of that.
    moves: str
    moves_db: float
    doubt: float
    #: It lies in a verdict that waits for labels.
    verdict_open: bool


class GroupRow(StationRow):
    id: str
    count: int
    #: Of all the events that were grouped.
    energy_share: float
    #: Medians.
    LAE: float
    duration_s: float
    #: What most are taken for, and their share.
    source: str
    agreement: float
    #: Of single members, as `3 train, 1 road`.
    labels: str
    #: Ids of events; the last with spaces between.
    typical: str
    least_typical: str
