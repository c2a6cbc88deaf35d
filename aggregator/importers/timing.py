"""What a log's header says about the time of its rows."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from aggregator.importers.intervals import Position
from aggregator.importers.log_rows import Timing
from aggregator.tables.dates import DATE_PATTERN, parse_date, possible_orders
from aggregator.tables.numbers import is_number
from aggregator.tables.stamps import stamp_kind
from aggregator.tables.table import Table
from aggregator.tables.time_columns import (
    DURATION,
    StampReader,
    TimeOptions,
    find_stamps,
    named_stamps,
)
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
            " name the column with --column time=NAME"
        )
    if stamp.date is None and options.first_date is None:
        _refuse_elapsed_times(table, stamp.columns[0])
        options = replace(options, first_date=_stated_date(table.lines_above, options))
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


def stated_interval_ms(lines_above: Sequence[str]) -> int:
    """The logging interval among the settings above the table; 0 if there is none."""
    for line in lines_above:
        if found := re.search(r"(?:interval\w*|step|period)\W+(\d[\w:. ]*)", line, re.I):
            return parse_duration_ms(found[1]) or 0
    return 0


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


def _stated_date(lines_above: Sequence[str], options: TimeOptions) -> date | None:
    for line in lines_above:
        words = r"\b(?:start|date|data|inizio|datum|début|fecha)\b"
        if found := re.search(rf"{words}\D*?({DATE_PATTERN})", line.lower()):
            orders = [options.date_order] if options.date_order else possible_orders([found[1]])
            return parse_date(found[1], orders[0]) if len(orders) == 1 else None
    return None
