"""A plain table of passages or flights."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from aggregator.intake.feeds.weekdays import weekdays_in
from aggregator.intake.tables.stamps import parse_stamps
from aggregator.intake.tables.table import Chunk, Table, plain_words
from aggregator.intake.tables.time_columns import (
    StampReader,
    TimeOptions,
    find_stamps,
    named_stamps,
)
from aggregator.store.feeds import Due
from noisecore.errors import InputError
from noisecore.times import to_datetime, to_ms

log = logging.getLogger(__name__)

MAX_ENTRIES = 1_000_000
_NAME = r"\b(callsign|flight|volo|train|treno|name|nome|service|number|numero|trip|id)\b"
_SOURCE = r"^(source|sorgente|kind|mode|type|tipo)$"
_STATE = r"^(status|state|stato)$"
_DAYS = r"^(days?|weekdays?|days of \w+( week)?|giorn[oi]|periodicità|runs)$"
_NO_PASSAGE = r"(?i)^((cancel|soppress|annullat)\w*|(replacement |auto)?bus|coach|pullman|ferry)$"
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
    """Rows that have a time of day and no date repeat on `dates`, by their weekdays if any."""
    table = Table(path, encoding=options.encoding)
    where = named_stamps(table, time_column) if time_column else find_stamps(table)[0]
    if where is None:
        raise InputError(f"{path}: no time among {table.listing()}; name it with --time-column")
    if where.date is None and dates is None:
        raise InputError(f"{path}: its rows have no dates; say when it holds with --from and --to")
    reader = StampReader(table, where, replace(options, first_date=date(2000, 1, 1)))
    names = [c for c in table.matching(_NAME) if c not in where.columns][:1]
    kinds, states = table.matching(_SOURCE)[:1], table.matching(_STATE)[:1]
    days = table.matching(_DAYS)[:1] if where.date is None else []
    default = source or _source_in(" ".join(table.names))
    entries: list[Due] = []
    for chunk in table.chunks([*where.columns, *names, *kinds, *states, *days]):
        chunk = _running(chunk, [*kinds, *states])
        if where.date is None:
            times_ms = parse_stamps(chunk.cells[where.columns[0]], reader.order).time_ms
        else:
            times_ms = reader.instants_ms(chunk)
        chunk.refuse_unread_times(where.columns[-1], np.isnan(times_ms))
        for row in np.flatnonzero(np.isfinite(times_ms)).tolist():
            kind = source or (kinds and _source_in(chunk.cells[kinds[0]][row])) or default
            if not kind:
                raise InputError(
                    f"{path}, line {chunk.lines[row]}: a train or an aircraft? Say with --source"
                )
            name, due_ms = chunk.cells[names[0]][row][:60] if names else "", int(times_ms[row])
            if where.date is None and dates:
                held = _days_held(chunk, row, days, dates)
                midnights = (datetime.combine(day, time(), options.zone) for day in held)
                since = timedelta(milliseconds=due_ms)
                entries += [Due(to_ms(midnight + since), kind, name) for midnight in midnights]
            elif not dates or dates[0] <= to_datetime(due_ms, options.zone).date() <= dates[1]:
                entries.append(Due(due_ms, kind, name))
            check_count(path, len(entries))
    return sorted(entries)


def _running(chunk: Chunk, columns: Sequence[int]) -> Chunk:
    for column in columns:
        is_absent = chunk.cells[column].str.contains(_NO_PASSAGE).to_numpy()
        if is_absent.any():
            log.warning(
                "%s: %d cancelled rows or buses are left out", chunk.origin, is_absent.sum()
            )
        chunk = chunk.select(~is_absent)
    return chunk


def _days_held(chunk: Chunk, row: int, days: Sequence[int], dates: tuple[date, date]) -> list[date]:
    weekdays = weekdays_in(chunk.cells[days[0]][row] if days else "")
    if weekdays is None:
        raise chunk.error(row, days[0], "is not days of the week; write them as Mon-Fri or 67")
    every = (dates[0] + timedelta(days=n) for n in range((dates[1] - dates[0]).days + 1))
    return [day for day in every if day.isoweekday() in weekdays]


def check_count(path: Path, count: int) -> None:
    if count > MAX_ENTRIES:
        raise InputError(f"{path}: over {MAX_ENTRIES} passages; load fewer dates at a time")


def _source_in(text: str) -> str | None:
    words = set(plain_words(text).replace("callsign", "flight").split())
    found = [source for source, known in _SOURCE_WORDS.items() if words & set(known)]
    return found[0] if len(found) == 1 else None
