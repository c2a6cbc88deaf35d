"""The frequency weighting of a log's bands."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from aggregator.intake.tables.numbers import parse_numbers
from aggregator.intake.tables.table import Table
from noisecore.bands import EXACT_HZ, NOMINAL_HZ
from noisecore.decibels import energy_sum
from noisecore.weighting import a_weighting_db, c_weighting_db

_CURVES = {"A": a_weighting_db, "C": c_weighting_db}
_FEWEST_BANDS = 6


def weighting_db(letter: str, band_hz: float) -> float:
    return round(float(_CURVES[letter](EXACT_HZ[NOMINAL_HZ.index(band_hz)])), 1)


def add_up_to_laeq(table: Table, laeq: int, bands: Mapping[float, int]) -> bool:
    """Whether these bands give the LAeq as they stand, and not when A-weighted once more."""
    rows = table.sample_rows([laeq, *bands.values()])
    if len(bands) < _FEWEST_BANDS or not rows:
        return False
    cells = pl.Series([cell for row in rows for cell in row])
    levels_db = parse_numbers(cells)[0].reshape(len(rows), -1)
    levels_db = levels_db[(np.abs(levels_db) < 200).all(axis=1)]
    if not len(levels_db):
        return False
    curve_db = np.array([weighting_db("A", band_hz) for band_hz in bands])
    plain_db, weighted_db = (
        np.median(np.abs(energy_sum(levels_db[:, 1:] + added_db, axis=1) - levels_db[:, 0]))
        for added_db in (0, curve_db)
    )
    return bool(plain_db < 0.3 and weighted_db > plain_db + 0.3)
