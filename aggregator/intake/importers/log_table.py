"""The table of a log, in whichever shape the file holds it."""

from collections.abc import Sequence
from pathlib import Path

from aggregator.intake.importers.block_records import flatten_blocks
from aggregator.intake.importers.clockless import add_clock
from aggregator.intake.importers.options import LogOptions
from aggregator.intake.importers.track import flatten_track
from aggregator.intake.importers.vocabulary import meaning
from aggregator.intake.tables.layout import NoTableError
from aggregator.intake.tables.source import Source
from aggregator.intake.tables.table import Table
from aggregator.intake.tables.time_columns import find_stamps


def open_table(path: Path, options: LogOptions) -> tuple[Table, str | None]:
    """The table, and how its times were arrived at if its rows have none of their own."""
    source = Source(path, options.time.encoding, options.time.sheet, _names_laeq)
    if layout := flatten_track(source) or flatten_blocks(source):
        return Table(source, layout=layout), None
    try:
        table = Table(source, separator=options.separator)
    except NoTableError:
        if not (timed := add_clock(source, options)):
            raise
    else:
        if _is_dated_log(table) or not (timed := add_clock(source, options)):
            return table, None
    return Table(source, layout=timed[0]), timed[1]


def _names_laeq(names: Sequence[str]) -> bool:
    return any(
        what.quantity == "LAeq" and not what.band_hz for what in filter(None, map(meaning, names))
    )


def _is_dated_log(table: Table) -> bool:
    is_dated = any(where and where.date is not None for where in find_stamps(table))
    return is_dated and any(map(meaning, table.names))
