"""Results go to standard output as a table, CSV or JSON; all else goes to standard error."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Sequence
from enum import StrEnum
from itertools import chain, islice
from typing import Annotated

import typer

from noisecore.rows import Cell, Row, cell, decimals, for_spreadsheet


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


def print_rows(
    rows: Iterable[Row],
    columns: Sequence[str],
    output: Format,
    *,
    table_columns: Sequence[str] | None = None,
) -> None:
    """Stream rows. None and NaN are not available; a table may show fewer columns."""
    if output is Format.TABLE:
        columns = table_columns or columns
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
        width = max([len(name), *(len(_text(name, row[index])) for row in head)])
        is_text = any(isinstance(row[index], str) for row in head)
        layout.append(f"{'<' if is_text else '>'}{width}")
    for row in chain([columns], head, remaining):
        texts = (_text(name, value) for name, value in zip(columns, row, strict=True))
        print("  ".join(map(format, texts, layout)).rstrip())


def _text(name: str, value: Cell) -> str:
    if value is None:
        return "-"
    if isinstance(value, str):
        return "".join(char if char.isprintable() else " " for char in value)
    if "coverage" in name:
        return f"{math.floor(value * 1000 + 1e-6) / 10:.1f}%"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return str(value)
    return f"{value:.2f}" if decimals(name) == 2 else f"{value:.3f}".rstrip("0").rstrip(".")
