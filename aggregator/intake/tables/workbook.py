"""An xlsx workbook's sheet, written out as text so that the one table reader can read it."""

import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from aggregator.intake.tables.layout import MAX_COLUMNS, MAX_LINES_ABOVE, find_layout, split_line
from noisecore.errors import InputError

MAX_UNPACKED_BYTES = 512 * 2**20
#: Of the parts other than sheets, which are held in memory whole.
MAX_OTHER_BYTES = 64 * 2**20
MAX_SHEETS = 100
_MAX_ROWS = 2**20
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, LookupError, OSError),
    *(RuntimeError, SyntaxError, TypeError, ValueError, OverflowError),
)
# Times that a spreadsheet made by adding drift off the whole second by a little.
_SNAP = timedelta(milliseconds=4)
_MIDNIGHT = datetime.combine(date(2000, 1, 1), time())


def is_workbook(path: Path) -> bool:
    """By its content, whatever its name."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) in (_ZIP, _OLD_OFFICE)


def write_sheet(
    path: Path, wanted: str | None, out: Path, is_wanted: Callable[[Sequence[str]], bool]
) -> tuple[str, list[str]]:
    """The name of the sheet that was written, and those of the others that hold a table."""
    from openpyxl import load_workbook

    try:
        _check_package(path)
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
            with closing(book), out.open("w", encoding="utf-8") as text:
                sheets = {own.title: own for own in book.worksheets}
                name, others = _choose(path, sheets, wanted, is_wanted)
                text.writelines(f"{line}\n" for line in _lines(path, book[name]))
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{path}: the workbook is damaged ({error}); save it again") from error
    return name, others


def _check_package(path: Path) -> None:
    with path.open("rb") as file:
        if file.read(4) == _OLD_OFFICE:
            raise InputError(f"{path}: an old or encrypted workbook; save it as xlsx or CSV")
    with zipfile.ZipFile(path) as package:
        sizes = {part.filename: part.file_size for part in package.infolist()}
    if "xl/workbook.xml" not in sizes:
        raise InputError(f"{path}: an archive but no xlsx workbook; unpack it, or save it as xlsx")
    sheets = [size for name, size in sizes.items() if re.match(r"xl/worksheets/[^/]+$", name)]
    for size, limit, what in (
        (sum(sizes.values()), MAX_UNPACKED_BYTES, "it unpacks"),
        (sum(sizes.values()) - sum(sheets), MAX_OTHER_BYTES, "its texts and pictures unpack"),
    ):
        if size > limit:
            raise InputError(f"{path}: {what} past the limit of {limit >> 20} MiB; save it as CSV")
    if len(sheets) > MAX_SHEETS:
        raise InputError(f"{path}: more than the limit of {MAX_SHEETS} sheets; save one as CSV")


def _choose(
    path: Path,
    sheets: dict[str, Any],
    wanted: str | None,
    is_wanted: Callable[[Sequence[str]], bool],
) -> tuple[str, list[str]]:
    """A meter's workbook has a long time history beside short summaries. Anything else is asked."""
    if wanted is not None:
        if named := [name for name in sheets if name.lower() == wanted.lower()]:
            return named[0], []
        raise InputError(f"{path}: no sheet {wanted!r}; it has {_listed(sheets)}")
    if len(sheets) == 1:
        return next(iter(sheets)), []
    heads, lengths, firsts = {}, {}, {}
    for name, sheet in sheets.items():
        lines = list(islice(_lines(path, sheet), MAX_LINES_ABOVE))
        try:
            layout = find_layout(lines, name)
        except InputError:
            continue
        heads[name], lengths[name] = (
            layout.names,
            sum(map(bool, lines[layout.first_row_line - 1 :])),
        )
        first_row = split_line(lines[layout.first_row_line - 1], layout.separator)
        firsts[name] = {*zip(layout.names, first_row, strict=False)} - {("", "")}
    if not lengths:
        raise InputError(f"{path}: none of the sheets {_listed(sheets)} has a table with times")
    useful = [name for name in lengths if is_wanted(heads[name])] or list(lengths)
    best, *others = sorted(useful, key=lambda name: (-lengths[name], -len(heads[name])))
    # Some programs write a sheet for each quantity, and one that has them all.
    parts = [name for name in lengths if firsts[name] < firsts[best]]
    others = [name for name in others if name not in parts]
    if rivals := [n for n in others if 2 * lengths[n] > lengths[best] or heads[n] == heads[best]]:
        raise InputError(
            f"{path}: the sheets {_listed([best, *rivals])} each hold a table; import one at a"
            " time with --sheet NAME, or save it alone"
        )
    return best, [n for n in lengths if n != best and n not in parts]


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(repr, names))


def _lines(path: Path, sheet: Any) -> Iterator[str]:
    # Many programs state a sheet's size wrongly.
    sheet.reset_dimensions()
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        line = "\t".join(map(_text, cells)).rstrip("\t")
        if line.count("\t") >= MAX_COLUMNS or number > _MAX_ROWS:
            raise InputError(
                f"{path}, row {number}: past the limit of {MAX_COLUMNS} columns and {_MAX_ROWS}"
                f" rows"
            )
        yield line


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        value = _snapped(value)
        if value.year < 1970:
            value = value.time()
        elif value.time() == time() and not re.search("[hs]", cell.number_format, re.I):
            return value.date().isoformat()
    if isinstance(value, time):
        value = datetime.combine(_MIDNIGHT, value) - _MIDNIGHT
    if isinstance(value, timedelta):
        moment = _snapped(_MIDNIGHT + value)
        hours = (moment - _MIDNIGHT) // timedelta(hours=1)
        return f"{hours:02}:{moment:%M:%S.%f}".removesuffix(".000000")
    # A whole row of CSV may lie in one cell, so quotes and semicolons are left as they are.
    return "" if value is None else re.sub(r"[\t\r\n]+", " ", str(value))


def _snapped(moment: datetime) -> datetime:
    nearest = (moment + timedelta(seconds=0.5)).replace(microsecond=0)
    return nearest if abs(nearest - moment) <= _SNAP else moment
