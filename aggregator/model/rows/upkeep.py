"""Rows about stations, their records, and the decisions made about them."""

from datetime import datetime

from aggregator.model.rows.base import Row, StationRow


class StatusRow(Row):
    station: str
    timezone: str
    state: str
    first: datetime | None
    last: datetime | None
    heard: datetime | None
    alarms: str
    unplaced_records: int
    #: From here on, what the station last said of itself.
    version: str | None
    clock_set: bool | None
    spool_records: int | None
    held_records: int | None
    spool_used: float | None
    dropped_records: int | None
    overflows: int | None
    disk_free_mb: float | None
    cpu_temperature_c: float | None


HEALTH_COLUMNS = StatusRow.COLUMNS[StatusRow.COLUMNS.index("version") :]


class AlertRow(Row):
    id: int
    #: Empty for an alert about the aggregator itself.
    station: str
    subject: str
    message: str
    raised: datetime
    cleared: datetime | None


class ShelfRow(Row):
    """A scheduled report."""

    station: str
    name: str
    bytes: int


class AccountRow(Row):
    name: str
    role: str


class LogRow(StationRow):
    id: int
    kind: str
    start: datetime
    end: datetime
    author: str
    reason: str
    details: str
    recorded: datetime


class MaskRow(StationRow):
    id: int
    start: datetime
    end: datetime
    reason: str
    author: str


class ExclusionRow(StationRow):
    start: datetime
    end: datetime
    seconds: float
    reason: str
    detail: str


class CheckRow(StationRow):
    """A calibrator check, with the cycle that it closes."""

    id: int
    time: datetime
    reference_db: float
    measured_db: float | None
    error_db: float | None
    adjusted: bool
    automatic: bool
    drift_db: float | None
    cycle_valid: bool | None
    author: str
    calibrator: str
    #: A repeat stands in for it, by the decision in the log that has `supersession_id`.
    superseded: bool
    supersession_id: int | None


class SiteHistoryRow(StationRow):
    """A change of the place or of the measuring chain, with all that held after it."""

    id: int | None
    #: `settings` (undated), `change`, `adjustment` (at a check) or `correction`.
    kind: str
    start: datetime | None
    #: Of a correction.
    end: datetime | None
    #: The names of the columns that it states anew, with spaces between.
    changed: str
    latitude: float | None
    longitude: float | None
    elevation_m: float
    height_m: float | None
    facade: bool
    facade_db: float
    microphone: str | None
    full_scale_db: float | None
    #: What an adjustment added to later levels, or a correction adds to those of its time.
    offset_db: float | None
    reason: str
    author: str


class ImportRow(StationRow):
    id: int
    imported: datetime
    start: datetime
    end: datetime
    records: int
    files: str
