"""Cells that hold a number, or say that there is none."""

import re

import numpy as np
import polars as pl

from noisecore.arrays import Bools, Floats

_NO_VALUE = (
    r"^(?:[-–—.,/_*?#\s]*|n[./]? ?[adv]\.?|-?nan|null|none|nil|missing|no ?data|[-+]?inf(?:inity)?"  # noqa: RUF001
    r"|#.*|err(?:or)?|invalid|under|over|ur|ol|ovl|<na>)$"
)
_UNIT = r"\s*(?:db ?\(?[acz]?\)?|m/s|km/h|mph|mm|%|°c?|hz)$"
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def to_floats(values: pl.Series) -> Floats:
    """A writable array, with NaN for null."""
    return np.array(values.cast(pl.Float64).to_numpy(), dtype=np.float64)


def parse_numbers(cells: pl.Series) -> tuple[Floats, Bools]:
    """The values, NaN where there is none, and which cells hold something else altogether.

    A comma is a decimal comma.
    """
    values = cells.cast(pl.Float64, strict=False)
    numbers = to_floats(values)
    unreadable = np.zeros(len(cells), dtype=bool)
    is_unread = (values.is_null() & (cells != "")).fill_null(False)
    if is_unread.any():
        rest = is_unread.arg_true().to_numpy()
        text = cells.gather(rest).str.replace(",", ".", literal=True)
        retried = text.cast(pl.Float64, strict=False)
        if retried.has_nulls():
            text = text.str.normalize("NFKC").str.to_lowercase().str.replace(_UNIT, "")
            retried = text.str.replace("\u2212", "-").cast(pl.Float64, strict=False)
            unreadable[rest] = (retried.is_null() & ~text.str.contains(_NO_VALUE)).to_numpy()
        numbers[rest] = to_floats(retried)
    numbers[~np.isfinite(numbers)] = np.nan
    return numbers, unreadable
