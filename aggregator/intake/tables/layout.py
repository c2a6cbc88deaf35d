"""Where in a file the table is, how its cells are separated, and what its columns are called."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from aggregator.intake.tables.numbers import is_number
from aggregator.intake.tables.stamps import stamp_kind
from noisecore.errors import InputError

MAX_COLUMNS = 2000
#: The table must begin within this many lines.
MAX_LINES_ABOVE = 1000

SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", SPACES)
WEIGHTING_LABEL = (
    r"(?:freq\w*\.? |rms )?weight(?:ing)?|pondération|ponderazione|ponderación|frequenzbewertung"
)
_HEADER_ROWS = 3
# Rows that begin with these give one setting for each column, and may make a header taller.
_COLUMN_SETTING = re.compile(
    rf"{WEIGHTING_LABEL}|location|lieu|ubicazione|data type|type de données|tipo dati|unit[éà]?",
    re.I,
)
_TALLEST_HEADER = 6
_TIME_LABEL = re.compile(r"p[eé]riod|time|date", re.I)
# Between spaces, these belong to the cell before them.
_TAIL = re.compile(r"(?<=[^\W\d_]) (?=[\[(]db)|(?<=:\d\d) (?=[ap]m\b)", re.I)
_ROWS_JUDGED = 30
_FEWEST_UNNAMED_ROWS = 3
_UNIT = re.compile(r"[\[(].*[\])]|db ?\(?[acz]?\)?|s|ms|hz|m/s|km/h|mm|%|°c?|-|units?", re.I)


class NoTableError(InputError):
    """No rows with dates or times were found."""


@dataclass(frozen=True)
class Layout:
    separator: str
    #: Each column's header cells, joined from top to bottom.
    names: tuple[str, ...]
    #: Counting from 1.
    first_row_line: int
    #: Titles and settings.
    lines_above: tuple[str, ...]


def split_line(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = _TAIL.sub("\N{NO-BREAK SPACE}", " ".join(line.split()))
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def find_layout(lines: Sequence[str], origin: str, separator: str | None = None) -> Layout:
    """A table is a header over rows that have a date or a time in the same column."""
    for number, line in enumerate(lines, start=1):
        if max(map(line.count, _SEPARATORS[:-1])) >= MAX_COLUMNS:
            raise InputError(
                f"{origin}, line {number}: more than the limit of {MAX_COLUMNS} columns;"
                " export only those that are needed"
            )
    for separators in ([separator],) if separator else (_SEPARATORS[:-1], [SPACES]):
        candidates = [found for mark in separators for found in _candidates(lines, mark)]
        if candidates:
            return max(candidates, key=lambda candidate: candidate[0])[1]
        if bare := next(filter(None, (_without_header(lines, m) for m in separators)), None):
            return bare
        if _has_one_spectrum(lines):
            raise InputError(
                f"{origin}: this is a summary of a whole measurement and not a log: its rows are"
                " quantities, not times. Import the meter's log or time history instead"
            )
    raise NoTableError(
        f"{origin}: found no table in the first {MAX_LINES_ABOVE} lines. It needs a row of column"
        " names and, below it, rows that each have a date or a time"
    )


def _has_one_spectrum(lines: Sequence[str]) -> bool:
    text = "\n".join(lines)
    bands = re.search(r"^\W*(band|freq\w*)\W+hz\W+\d", text, re.I | re.M)
    return bool(bands and re.search(r"^\W*L[ACZ]\w*eq\W+\d", text[bands.end() :], re.M))


def _without_header(lines: Sequence[str], separator: str) -> Layout | None:
    """Rows of a date and numbers under nothing but titles. Their columns are named by number."""
    rows = [(n, cells) for n, line in enumerate(lines) if any(cells := split_line(line, separator))]
    first = next((i for i, (_, cells) in enumerate(rows) if _is_dated_row(cells)), len(rows))
    body = [cells for _, cells in rows[first : first + _FEWEST_UNNAMED_ROWS]]
    if len(body) < _FEWEST_UNNAMED_ROWS or not all(map(_is_dated_row, body)):
        return None
    top = rows[first][0]
    if first and _width(rows[first - 1][1]) > 1 and separator != SPACES:
        return None
    names = tuple(f"column {index + 1}" for index in range(len(body[0])))
    return Layout(separator, names, top + 1, tuple(lines[:top]))


def _is_dated_row(cells: Sequence[str]) -> bool:
    kinds = [stamp_kind(cell) for cell in cells[:4]]
    is_unix = kinds[0] == "serial" and cells[0][:9].isdigit() and len(cells[0]) > 8
    has_clock = is_unix or "datetime" in kinds or ("date", "time") in pairwise(kinds)
    return has_clock and any(map(is_number, cells[1:]))


def _candidates(lines: Sequence[str], separator: str) -> Iterator[tuple[float, Layout]]:
    numbered = [
        (number, cells)
        for number, line in enumerate(lines)
        if any(cells := split_line(line, separator))
    ]
    rows = [cells for _, cells in numbered]
    stamped = [_stamp_column(cells) for cells in rows]
    for first in range(1, len(rows)):
        if stamped[first] is None or stamped[first - 1] is not None:
            continue
        body = [
            cells
            for cells, column in zip(rows[first:], stamped[first:], strict=True)
            if column == stamped[first]
        ]
        width = Counter(map(_width, body[:_ROWS_JUDGED])).most_common(1)[0][0]
        above = rows[_highest_header_row(numbered, first, stamped[first] or 0) : first]
        while len(above) > _HEADER_ROWS and not _COLUMN_SETTING.fullmatch(above[0][0]):
            above = above[1:]
        header = [_with_weightings(cells) for cells in _header_rows(above, width)]
        if not header:
            continue
        if separator == SPACES:
            header = [_over_dates_and_times(cells, body[0]) for cells in header]
        names = _names(header, body[0], stamped[first] or 0)
        numbers = max(sum(map(is_number, cells)) for cells in body[:_ROWS_JUDGED])
        run = next((i for i, column in enumerate(stamped[first:]) if column is None), len(body))
        top = numbered[first - len(header)][0]
        # A stray line among the rows must not pass for a header, so the earliest table is favoured.
        score = (
            (min(run, _ROWS_JUDGED) + 2 * len(body)) * (1 + numbers) * (1 + (len(names) >= width))
        )
        yield score, Layout(separator, names, numbered[first][0] + 1, tuple(lines[:top]))


def _highest_header_row(numbered: Sequence[tuple[int, list[str]]], first: int, column: int) -> int:
    """Blank lines over a row that names every column part the header from the titles."""
    highest = max(first - _TALLEST_HEADER, 0)
    spacing = numbered[first + 1][0] - numbered[first][0] if first + 1 < len(numbered) else 1
    for row in range(first - 1, highest, -1):
        number, cells = numbered[row]
        names_time = column < len(cells) and _TIME_LABEL.search(cells[column])
        names_all = sum(map(bool, cells)) >= sum(map(bool, numbered[first][1]))
        names_all &= not is_units(cells[column + 1 :])
        if names_time and names_all and number - numbered[row - 1][0] > spacing:
            return row
    return highest


def _stamp_column(cells: Sequence[str]) -> int | None:
    serial = None
    for index, cell in enumerate(cells):
        if len(cell) >= 4 and (
            cell[-1].isdigit() or cell[0].isdigit() or cell[1].isdigit() or ":" in cell[-8:]
        ):
            kind = stamp_kind(cell)
            if kind and kind != "serial":
                return index
            serial = index if kind and serial is None else serial
    return _year_column(cells) if serial is None else serial


def _year_column(cells: Sequence[str]) -> int | None:
    """Where a date stands in three cells, the year first or last."""
    for index, cell in enumerate(cells):
        if len(cell) == 4 and cell.startswith("20") and cell.isdigit():
            for others in (cells[index + 1 : index + 3], cells[max(index - 2, 0) : index]):
                if sum(bool(re.fullmatch(r"0?[1-9]|[12]\d|3[01]", c)) for c in others) == 2:
                    return index
    return None


def _with_weightings(cells: list[str]) -> list[str]:
    if not re.fullmatch(WEIGHTING_LABEL, cells[0], re.I):
        return cells
    return [re.sub(r"^([ACZ]|Lin)$", r"\1-weighted", cell) for cell in cells]


def _over_dates_and_times(names: list[str], row: Sequence[str]) -> list[str]:
    """Repeat each name that stands over both a date and a time."""
    kinds = pairwise(map(stamp_kind, row))
    dates = [index for index, pair in enumerate(kinds) if pair == ("date", "time")]
    if len(names) + len(dates) != len(row):
        return names
    names = names.copy()
    for index in dates:
        names.insert(index, names[index])
    return names


def _width(cells: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _header_rows(above: list[list[str]], width: int) -> list[list[str]]:
    """From the row of names, or of units under it, upwards while rows belong to the columns."""
    header: list[list[str]] = []
    for cells in reversed(above):
        filled = [cell for cell in cells if cell]
        is_title = len(filled) == 1 and bool(cells[0]) and width > 1
        # The last row may name only the time, where the rows above it name the levels.
        if is_title and not header and len(above) > 1 and _TIME_LABEL.search(cells[0]):
            is_title = not _COLUMN_SETTING.fullmatch(above[-2][0])
        is_setting = len(filled) == 2 and filled[0].endswith(":") and not filled[1].endswith(":")
        if _stamp_column(cells) is not None or is_setting or (is_title and not is_units(cells)):
            break
        # A row of group names is as wide as the table, or leaves room between its names.
        is_grouping = width - 1 <= len(cells) or "" in cells[: _width(cells)]
        is_above_names = any(not is_units(row) for row in header)
        if is_above_names and (not is_grouping or len(cells) > max(len(header[-1]), width) + 1):
            break
        header.insert(0, cells)
    has_words = any(re.search(r"[^\W\d_]", cell) for cells in header for cell in cells)
    return header if has_words else []


def is_units(cells: Sequence[str]) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in cells if cell)


def _names(header: list[list[str]], first_row: Sequence[str], stamp_column: int) -> tuple[str, ...]:
    count = max(map(len, header))
    columns: list[list[str]] = [[] for _ in range(count)]
    main = max(reversed(header), key=lambda cells: 0 if is_units(cells) else len(set(cells)))
    for cells in header:
        group = ""
        for index, cell in enumerate([*cells, *[""] * (count - len(cells))]):
            # A group's name stands once, over the first of its columns.
            if cell or header.index(cells) >= header.index(main):
                group = cell
            if group and (cell or (index < len(main) and main[index])):
                columns[index].append(group)
            # "Start" and "Stop" reach over a date and a time, and no further.
            group = "" if not cell and group.lower() in ("start", "stop", "end") else group
    names = [" ".join(" ".join(parts).split()).lstrip("#").strip() for parts in columns]
    # R writes row numbers without a header cell.
    if len(first_row) == count + 1 and stamp_column and first_row[0].isdigit() and first_row[-1]:
        names.insert(0, "")
    return tuple(names)
