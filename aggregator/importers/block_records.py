"""Logs that give each interval a block of lines, as Rion's meters do when they analyse bands."""

import re
from collections.abc import Iterable, Iterator, Sequence

from aggregator.tables.layout import Layout, split_line
from aggregator.tables.source import Source

_FIRST_LINE = re.compile(r'"?Address"?([,;\t])[ "]*\d+\W*$')
_KEPT = re.compile(r"Start Time|Measurement Time|Frequency Weighting|L\w*(eq|max|min)|Lp")
_MARKERS = ("Over", "Under", "Pause")


def flatten_blocks(source: Source) -> Layout | None:
    """If the file is of this kind, turn each block into a row, on the line where it began."""
    head = source.head()
    first = next((n for n, line in enumerate(head[:10]) if _FIRST_LINE.match(line)), None)
    if first is None:
        return None
    separator = head[first].lstrip('"').removeprefix("Address").lstrip('"')[0]
    names = tuple(_cells(list(_blocks(head))[1], separator))
    if "Start Time" not in names:
        return None
    source.rewrite(_rows(source.lines(), separator, names))
    return Layout("\t", names, first + 1, tuple(head[:first]))


def _blocks(lines: Iterable[str]) -> Iterator[list[str]]:
    """What stands above the first block, and then each of them."""
    block: list[str] = []
    for line in lines:
        if _FIRST_LINE.match(line):
            yield block
            block = []
        block.append(line)
    yield block


def _rows(lines: Iterable[str], separator: str, names: Sequence[str]) -> Iterator[str]:
    for block in filter(None, _blocks(lines)):
        cells = _cells(block, separator)
        yield "\t".join(cells.get(name, "") for name in names)
        yield from [""] * (len(block) - 1)


def _cells(block: Sequence[str], separator: str) -> dict[str, str]:
    """A line without a label names the channels and bands of the lines below it."""
    cells: dict[str, str] = {}
    columns = [""]
    for line in block:
        label, *values = split_line(line, separator) or [""]
        if not label and any(values):
            columns = values
        elif _KEPT.fullmatch(label) or label in _MARKERS:
            for column, value in zip(columns, values, strict=False):
                is_main = column == "Main" or columns == [""]
                if is_main or (column.endswith("Hz") and label not in _MARKERS):
                    cells[f"{label} {column}".strip()] = value
    return cells
