"""A plain table of passages or flights."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from aggregator.store.feeds import Due
from aggregator.tables.stamps import parse_stamps
from aggregator.tables.table import Table, plain_words
from aggregator.tables.time_columns import StampReader, TimeOptions, find_stamps, named_stamps
from noisecore.errors import InputError
from noisecore.times import to_ms

MAX_ENTRIES = 1_000_000
_NAME = r"\b(callsign|flight|volo|train|treno|name|nome|service|number|numero|trip|id)\b"
_SOURCE = r"^(source|sorgente|kind|mode|type|tipo)$"
_SOURCE_WORDS = {
    "train": ("train", "treno", "rail", "tram", "freight", "merci", "passenger"),
    "aircraft": ("aircraft", "aereo", "plane", "airplane", "flight", "volo", "helicopter"),
}


def read_passages(
    path: Path,
    options: TimeOptions,
    source: str | None,
    dates: tuple[date, date] | None,
    time_column: str | None = None,
) -> list[Due]:
    """Rows that have a time of day and no date repeat on each of `dates`."""
    table = Table(path, encoding=options.encoding)
    where = named_stamps(table, time_column) if time_column else find_stamps(table)[0]
    if where is None:
        raise InputError(f"{path}: no time among {table.listing()}; name it with --time-column")
    if where.date is None and dates is None:
        raise InputError(f"{path}: its rows have no dates; say when it holds with --from and --to")
    reader = StampReader(table, where, replace(options, first_date=date(2000, 1, 1)))
    names = [c for c in table.matching(_NAME) if c not in where.columns][:1]
    kinds = [] if source else table.matching(_SOURCE)[:1]
    default = source or _source_in(" ".join(table.names))
    entries: list[Due] = []
    for chunk in table.chunks([*where.columns, *names, *kinds]):
        if where.date is None:
            times_ms = parse_stamps(chunk.cells[where.columns[0]], reader.order).time_ms
        else:
            times_ms = reader.instants_ms(chunk)
        chunk.refuse_unread_times(where.columns[-1], np.isnan(times_ms))
        for row in np.flatnonzero(np.isfinite(times_ms)).tolist():
            kind = (_source_in(chunk.cells[kinds[0]][row]) if kinds else None) or default
            if kind is None:
                raise InputError(
                    f"{path}, line {chunk.lines[row]}: a train or an aircraft? Say with --source"
                )
            entries.append(
                Due(int(times_ms[row]), kind, chunk.cells[names[0]][row][:60] if names else "")
            )
        check_count(path, len(entries) * (1 if where.date is not None else _day_count(dates)))
    if where.date is None and dates:
        return [
            entry._replace(due_ms=to_ms(midnight + timedelta(days, milliseconds=entry.due_ms)))
            for midnight in [datetime.combine(dates[0], time(), options.zone)]
            for days in range(_day_count(dates))
            for entry in entries
        ]
    return entries


def check_count(path: Path, count: int) -> None:
    if count > MAX_ENTRIES:
        raise InputError(f"{path}: over {MAX_ENTRIES} passages; load fewer dates at a time")


def _day_count(dates: tuple[date, date] | None) -> int:
    return (dates[1] - dates[0]).days + 1 if dates else 1


def _source_in(text: str) -> str | None:
    words = set(plain_words(text).replace("callsign", "flight").split())
    found = [source for source, known in _SOURCE_WORDS.items() if words & set(known)]
    return found[0] if len(found) == 1 else None
