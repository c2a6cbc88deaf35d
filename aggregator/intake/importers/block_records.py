"""Logs that give each interval a block of lines, as Rion's meters do when they analyse bands."""

import re
from collections.abc import Iterable, Iterator, Sequence

from aggregator.intake.tables.layout import Layout, split_line
from aggregator.intake.tables.source import Source

_FIRST_LINE = re.compile(r'"?Address"?([,;\t])[ "]*\d', re.I)
_KEPT = re.compile(r"start time|measurement time|frequency weighting|l\w*(eq|max|min)|lp", re.I)
_MARKERS = ("over", "under", "pause")


def flatten_blocks(source: Source) -> Layout | None:
    """If the file is of this kind, turn each block into a row, on the line where it began."""
    head = source.head()
    if not (found := next(filter(None, map(_FIRST_LINE.match, head[:10])), None)):
        return None
    first, separator = head.index(found.string), found[1]
    names = tuple(_cells(list(_blocks(head))[1], separator))
    if "start time" not in map(str.lower, names):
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
        cells = {name.lower(): cell for name, cell in _cells(block, separator).items()}
        yield "\t".join(cells.get(name.lower(), "") for name in names)
        yield from [""] * (len(block) - 1)


def _cells(block: Sequence[str], separator: str) -> dict[str, str]:
    """A line without a label names the channels and bands of the lines below it."""
    cells: dict[str, str] = {}
    columns = [""]
    for line in block:
        label, *values = split_line(line, separator) or [""]
        if not label and any(values):
            columns = values
        elif _KEPT.fullmatch(label) or label.lower() in _MARKERS:
            for column, value in zip(columns, values, strict=False):
                is_main = column.lower() == "main" or columns == [""]
                if is_main or (column.lower().endswith("hz") and label.lower() not in _MARKERS):
                    cells[f"{label} {column}".strip()] = value
    return cells
