"""Rows about the stations as machines."""

from datetime import datetime

from aggregator.model.rows.base import Row


class FleetRow(Row):
    station: str
    state: str
    version: str | None
    heard: datetime | None
    alarms: str
    spool_records: int | None
    disk_free_mb: float | None
    cpu_temperature_c: float | None
    uptime_s: int | None
    takes_commands: bool | None
    allows_upgrades: bool | None
    #: Those that were set from afar.
    settings: str
    #: How many commands have no outcome yet.
    waiting: int
    last_command: str


class CommandRow(Row):
    station: str
    number: int
    given: datetime
    author: str
    command: str
    #: `waiting`, `working`, or an outcome: `done`, `refused`, `undone`, `failed`, `cancelled`.
    state: str
    detail: str
    ended: datetime | None
    reason: str


class FindingRow(Row):
    station: str
    check: str
    status: str
    detail: str
    remedy: str
