"""What a user says of a log that it does not say itself."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from typing import TYPE_CHECKING

from aggregator.intake.importers.intervals import Position
from aggregator.intake.tables.dates import DateOrder
from noisecore.errors import InputError
from noisecore.records import MAX_DURATION_MS
from noisecore.times import parse_duration_ms, parse_instant

if TYPE_CHECKING:
    from aggregator.intake.importers.options import LogOptions


@dataclass(frozen=True)
class LogHints:
    columns: Mapping[str, str]
    interval: str | None
    position: Position | None
    date_order: DateOrder | None
    first_date: datetime | None
    utc_offset: str | None
    encoding: str | None
    separator: str | None
    exclude_marked: bool
    sheet: str | None = None
    only: Sequence[str] = ()

    def options(self, zone: tzinfo, start: str | None = None) -> "LogOptions":
        from aggregator.intake.importers.options import LogOptions
        from aggregator.intake.tables.time_columns import TimeOptions

        interval_ms = parse_duration_ms(self.interval) if self.interval else None
        if self.interval and not 10 <= (interval_ms or 0) <= MAX_DURATION_MS:
            raise InputError(f"--interval {self.interval}: give 10ms to 1h, as in 1s or 15min")
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(
            self.separator or "", self.separator
        )
        if separator and (len(separator) != 1 or separator in '"\r\n'):
            raise InputError(f"--separator {separator}: give one character, tab or space")
        first_date = self.first_date.date() if self.first_date else None
        only = [text.partition("=") for text in self.only]
        if not all(equals for _, equals, _ in only):
            raise InputError("--only takes COLUMN=VALUE, as in --only 'Sensor=12'")
        zone = clock_zone(self.utc_offset) or zone
        return LogOptions(
            TimeOptions(
                zone,
                self.date_order,
                first_date,
                self.encoding,
                self.sheet,
            ),
            self.columns,
            interval_ms,
            self.position,
            separator,
            self.exclude_marked,
            {name: value for name, _, value in only},
            parse_instant(start, zone, "--start") if start else None,
        )


def clock_zone(utc_offset: str | None) -> tzinfo | None:
    if utc_offset is None:
        return None
    found = re.fullmatch(r"([-+]?)(0?\d|1[0-4])(?::?([0-5]\d))?", utc_offset.strip())
    if not found:
        raise InputError(f"--utc-offset {utc_offset}: write it as +01:00")
    offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return timezone(-offset if found[1] == "-" else offset)
