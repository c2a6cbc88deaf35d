"""Results go to standard output as a table, CSV or JSON; all else goes to standard error."""

import csv
import json
import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from enum import StrEnum
from itertools import chain, islice
from typing import Annotated

import typer

from noisecore.rows import Cell, Row, cell, for_spreadsheet
from noisewatch.cli.cell_text import text_of, wrap


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[
    Format, typer.Option("--format", case_sensitive=False, help="How to print the results.")
]

# A table's widths are taken from this many rows, so that any number can be streamed.
_ROWS_MEASURED = 500


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"Warning: {message}")


def terminal_width() -> int | None:
    """None where a program reads the output, and no width was asked for."""
    with suppress(ValueError):
        if (asked := int(os.environ.get("COLUMNS", ""))) > 0:
            return asked
    try:
        return os.get_terminal_size(sys.stdout.fileno()).columns or None
    except (OSError, ValueError):
        return None


def print_rows(
    rows: Iterable[Row],
    columns: Sequence[str],
    output: Format,
    *,
    table_columns: Sequence[str] | None = None,
    is_searched: bool = False,
) -> None:
    """Stream rows. None and NaN are not available; a table may show fewer columns.

    Messages that people search in a pipe or a log are wrapped only on a terminal itself.
    """
    if output is Format.TABLE:
        columns = table_columns or columns
        if columns and (room := terminal_width()) and (sys.stdout.isatty() or not is_searched):
            _fitted_table(columns, rows, room)
            return
    cells = ([cell(name, row.get(name)) for name in columns] for row in rows)
    {Format.TABLE: _table, Format.CSV: _csv, Format.JSON: _json}[output](columns, cells)


def _json(columns: Sequence[str], rows: Iterable[list[Cell]]) -> None:
    separator = "["
    for row in rows:
        print(separator, json.dumps(dict(zip(columns, row, strict=True))), sep="\n", end="")
        separator = ","
    print("[]" if separator == "[" else "\n]")


def _csv(columns: Sequence[str], rows: Iterable[list[Cell]]) -> None:
    writer = csv.writer(sys.stdout, lineterminator="\n")
    remaining = iter(rows)
    first = list(islice(remaining, 1))  # An error in making it must not leave a bare header.
    writer.writerow(columns)
    writer.writerows(map(for_spreadsheet, chain(first, remaining)))


def _table(columns: Sequence[str], rows: Iterable[list[Cell]]) -> None:
    remaining = iter(rows)
    head = list(islice(remaining, _ROWS_MEASURED))
    layout = []
    for index, name in enumerate(columns):
        width = max([len(name), *(len(text_of(name, row[index])) for row in head)])
        is_text = any(isinstance(row[index], str) for row in head)
        layout.append(f"{'<' if is_text else '>'}{width}")
    for row in chain([columns], head, remaining):
        texts = (text_of(name, value) for name, value in zip(columns, row, strict=True))
        print("  ".join(map(format, texts, layout)).rstrip())


def _fitted_table(columns: Sequence[str], rows: Iterable[Row], room: int) -> None:
    from noisewatch.cli.table_layout import fit

    remaining = iter(rows)
    measured = list(islice(remaining, _ROWS_MEASURED))
    layout = fit(columns, measured, room)

    def remark(prefix: str = "") -> None:
        if remarks := layout.remarks():
            sys.stdout.flush()
            say("\n".join(wrap(prefix + " ".join(remarks), room)))

    print(layout.header())
    for row in chain(tuple(measured), remaining):
        # A late row with a longer value starts the table anew, so that nothing is cut.
        if not layout.holds(row):
            remark("Up to here: ")
            measured.append(row)
            layout = fit(columns, measured, room)
            print(f"\n{layout.header()}")
        print(*layout.lines(row), sep="\n")
    remark()
