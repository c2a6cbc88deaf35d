"""What a user may say about a log."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from aggregator.intake.importers.intervals import Position
from aggregator.intake.tables.time_columns import TimeOptions


@dataclass(frozen=True)
class LogOptions:
    """Each overrides a guess."""

    time: TimeOptions
    #: From a column of the record, or `time`, `end`, `duration` or `site`, to a column of the file.
    columns: Mapping[str, str] = field(default_factory=dict)
    interval_ms: int | None = None
    position: Position | None = None
    separator: str | None = None
    #: Leave out of the indicators the rows that the log marks as excluded or paused.
    exclude_marked: bool = False
    #: From a column of the file to the value that a row must have there.
    only: Mapping[str, str] = field(default_factory=dict)
    #: For a log without clock times.
    start_ms: int | None = None
