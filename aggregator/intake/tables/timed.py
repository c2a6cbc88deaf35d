"""A table that fits in memory, with a time for each row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from aggregator.intake.tables.table import Chunk, Table
from aggregator.intake.tables.time_columns import (
    StampReader,
    TimeOptions,
    find_stamps,
    named_stamps,
)
from noisecore.arrays import Floats, Ints
from noisecore.errors import InputError
from noisecore.times import DAY_MS

MAX_ROWS = 5_000_000


@dataclass(frozen=True)
class TimedRows:
    """In time order, each time once."""

    stamps_ms: Ints
    #: If the table has a column for them.
    ends_ms: Ints | None
    values: dict[str, Floats]


def read_timed(
    table: Table,
    options: TimeOptions,
    time_column: str | None,
    columns: Sequence[int],
    parse: Callable[[Chunk], dict[str, Floats]],
) -> TimedRows:
    start, end = (named_stamps(table, time_column), None) if time_column else find_stamps(table)
    if not (where := start or end):
        raise InputError(
            f"{table.origin}: no time among {table.listing()}; give --column time=NAME"
        )
    reader = StampReader(table, where, options)
    ends = (
        StampReader(table, end, replace(options, date_order=reader.order))
        if start and end
        else None
    )
    parts: list[dict[str, Floats]] = []
    for chunk in table.chunks([*where.columns, *(end.columns if end else ()), *columns]):
        stamps_ms = reader.instants_ms(chunk)
        chunk.refuse_unread_times(where.columns[-1], np.isnan(stamps_ms))
        chunk, stamps_ms = chunk.select(np.isfinite(stamps_ms)), stamps_ms[np.isfinite(stamps_ms)]
        chunk.refuse_long_rows()
        ends_ms = stamps_ms + (ends.instants_ms(chunk) - stamps_ms) % DAY_MS if ends else stamps_ms
        own = {" stamp": stamps_ms, " end": ends_ms, " line": chunk.lines.astype(np.float64)}
        parts.append(parse(chunk) | own)
        if sum(len(part[" line"]) for part in parts) > MAX_ROWS:
            raise InputError(f"{table.origin}: more than {MAX_ROWS} rows; load it in parts")
    values = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    values = _each_time_once(values, table.origin)
    stamps, last, _ = (values.pop(name) for name in (" stamp", " end", " line"))
    has_ends = ends is not None and np.isfinite(last).all()
    return TimedRows(stamps.astype(np.int64), last.astype(np.int64) if has_ends else None, values)


def _each_time_once(values: dict[str, Floats], origin: str) -> dict[str, Floats]:
    _, firsts, owners = np.unique(values[" stamp"], return_index=True, return_inverse=True)
    if not len(firsts):
        raise InputError(f"{origin}: none of its rows has a time")
    for name in values.keys() - {" line"}:
        differs = ~np.isclose(values[name], values[name][firsts][owners], rtol=0, equal_nan=True)
        if differs.any():
            raise InputError(
                f"{origin}, line {values[' line'][np.argmax(differs)]:.0f}: its time has come"
                f" before"
                " with other values; the table must have one row for each time"
            )
    return {name: own[firsts] for name, own in values.items()}
