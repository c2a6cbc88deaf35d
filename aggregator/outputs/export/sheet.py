"""A table that is made, and written, a part at a time."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from zoneinfo import ZoneInfo

import polars as pl

from noisecore.rows import Row, cell
from noisecore.times import to_ms

_ROWS_AT_ONCE = 5000


@dataclass(frozen=True)
class Sheet:
    schema: pl.Schema
    parts: Iterator[pl.DataFrame]


def time_type(zone: ZoneInfo) -> pl.DataType:
    return pl.Datetime("ms", zone.key)


def from_rows(rows: Iterable[Row], types: Mapping[str, pl.DataType]) -> Sheet:
    """Rounded as the command line prints them."""
    schema = pl.Schema(types)
    plain = {
        name: pl.Int64() if isinstance(kind, pl.Datetime) else kind for name, kind in types.items()
    }

    def parts() -> Iterator[pl.DataFrame]:
        remaining = iter(rows)
        while batch := list(islice(remaining, _ROWS_AT_ONCE)):
            columns = {name: [_plain(name, row.get(name)) for row in batch] for name in types}
            yield pl.DataFrame(columns, schema=plain).cast(schema)

    return Sheet(schema, parts())


def _plain(name: str, value: object) -> object:
    if isinstance(value, datetime):
        return to_ms(value)
    plain = cell(name, value)
    return None if plain == "" else plain
