"""Results as flat rows, the same on the command line, over HTTP and in files."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

Row = Mapping[str, object]
Cell = str | int | float | None

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def cell(name: str, value: object) -> Cell:
    """None and NaN are not available. Levels have two decimals, and times their offset."""
    if isinstance(value, float):
        return round(float(value), decimals(name)) + 0.0 if math.isfinite(value) else None
    if isinstance(value, datetime):
        return value.isoformat(timespec="milliseconds" if value.microsecond else "seconds")
    return value if value is None or isinstance(value, int | str) else str(value)


def decimals(name: str) -> int:
    if name in ("latitude", "longitude"):
        return 6
    if "coverage" in name or name == "spool_used":
        return 4
    return 3 if name.endswith(("_s", "seconds")) else 2


def flat(row: Row, columns: Sequence[str]) -> dict[str, Cell]:
    return {name: cell(name, row.get(name)) for name in columns}


def for_spreadsheet(cells: Iterable[Cell]) -> list[Cell]:
    """Text that a spreadsheet would run as a formula gets an apostrophe."""
    return [f"'{c}" if isinstance(c, str) and c.startswith(_FORMULA_STARTS) else c for c in cells]
