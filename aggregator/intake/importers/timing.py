"""What a log's header says about the time of its rows."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, timezone

import numpy as np

from aggregator.intake.importers.intervals import Position
from aggregator.intake.importers.log_rows import Timing
from aggregator.intake.importers.settings import says_utc, stated_date, stated_instant_ms
from aggregator.intake.tables.numbers import is_number
from aggregator.intake.tables.stamps import stamp_kind
from aggregator.intake.tables.table import Table
from aggregator.intake.tables.time_columns import (
    DURATION,
    StampReader,
    TimeOptions,
    find_stamps,
    named_stamps,
)
from noisecore.arrays import Ints
from noisecore.errors import InputError
from noisecore.times import parse_duration_ms

_MIDDLE = r"\b(mid|middle|midpoint|centre|center)\b"


def find_timing(
    table: Table, options: TimeOptions, chosen: Mapping[str, str]
) -> tuple[Timing, Position]:
    start, end = find_stamps(table)
    if "time" in chosen:
        start = named_stamps(table, chosen["time"])
    if "end" in chosen:
        end = named_stamps(table, chosen["end"]) if chosen["end"] else None
    stamp = start or end
    if stamp is None:
        raise InputError(
            f"{table.origin}: no date and time among {table.listing()};"
            " name the column with --column time=NAME. Levels of whole days or nights are no log"
        )
    if stamp.date is None and options.first_date is None:
        _refuse_elapsed_times(table, stamp.columns[0])
        options = replace(options, first_date=stated_date(table.lines_above, options.date_order))
    if says_utc(table.lines_above) and not isinstance(options.zone, timezone):
        options = replace(options, zone=UTC)
    reader = StampReader(table, stamp, options)
    if start and end and end != start:
        same_order = replace(options, date_order=reader.order)
        return Timing(reader, StampReader(table, end, same_order)), Position.START
    if "duration" in chosen:
        duration = table.find(chosen["duration"]) if chosen["duration"] else None
    else:
        duration = next((c for c in table.matching(DURATION) if _is_duration(table, c)), None)
    # NTi's meters stamp a row when it is complete.
    is_nti = any(re.match(r"XL[23]\b", line.strip('" ')) for line in table.lines_above[:3])
    position = Position.END if is_nti or not start else Position.START
    if set(table.matching(_MIDDLE)) & set(stamp.columns):
        position = Position.MIDDLE
    return Timing(reader, None, duration), position


def begins_before_first_stamp(table: Table, reader: StampReader, stamps_ms: Ints) -> bool:
    """Whether the stated start lies one interval before the first stamp, which is then its end."""
    start_ms = stated_instant_ms(table.lines_above, TimeOptions(reader.zone, reader.order))
    if len(stamps_ms) < 2 or start_ms is None:
        return False
    lead_ms = int(stamps_ms[0]) - start_ms
    step_ms = int(stamps_ms[1] - stamps_ms[0])
    return step_ms > 0 and abs(lead_ms - step_ms) <= step_ms / 100


def _refuse_elapsed_times(table: Table, column: int) -> None:
    """Times that begin at zero are not the clock's, if the settings state a later start."""
    first = next(iter(table.sample(column)), "")
    start = re.search(r"start.*?\b(\d\d?:\d\d)", "\n".join(table.lines_above), re.I)
    if start and re.match(r"0?0:0[01]\b", first) and not re.match(r"0?0:0|23:59", start[1]):
        raise InputError(
            f"{table.origin}: its times begin at {first} but it starts at {start[1]}, so they seem"
            " to count from the start. Export it with clock times; if these are, give --date"
        )


def _is_duration(table: Table, column: int) -> bool:
    """A column that counts up or down through the measurement is not a row's duration."""
    cells = [re.sub(r"^0+d\s*", "", cell) for cell in table.sample(column)]
    if not cells or "timer" in table.names[column].lower():
        return False
    if not all(is_number(cell) or stamp_kind(cell) == "time" for cell in cells[:5]):
        return False
    values = np.array([parse_duration_ms(cell) or 0 for cell in cells])
    counts_up = len(values) > 2 and (np.diff(values) > 0).mean() > 0.8
    return not counts_up and len(set(values)) <= max(len(values) // 2, 3)
