"""Finding impulses in records that have LAImax, LASmax and a Fast level every 125 ms or less."""

import numpy as np

from aggregator.formulas.penalties import is_impulse
from aggregator.model.details import IMPULSE, Impulses
from noisecore.arrays import Bools, Floats, Ints
from noisecore.columns import LAF_TENTHS
from noisecore.records import MISSING, Records

_LONGEST_STEP_MS = 125
# Readings looked at either side of a peak: a little over the second that an impulse may last.
_REACH = 12
# Between two readings, LAF falls at most this far from its maximum.
_HIDDEN_DB = 4.4
# No sound lifts the 35 ms average further above the 125 ms one than this.
_IMPULSE_OVER_FAST_DB = 5.6
_HOLD_FALL_DB_S = 2.9


def is_searchable(records: Records) -> Bools:
    if "LAImax" not in records.names:
        return np.zeros(len(records), dtype=bool)
    has_maxima = np.isfinite(records.matrix(("LAImax", "LASmax"))).all(axis=1)
    return np.asarray(has_maxima & (_has_tenths(records) | _is_fast_log(records)))


def find_impulses(records: Records) -> Impulses:
    found = [np.zeros(0, dtype=IMPULSE)]
    if {"LAImax", "LASmax"} <= set(records.names):
        records = records.with_names([n for n in records.names if n.startswith("LA")])
        has_tenths = _has_tenths(records)
        if len(own := records[has_tenths]):
            found.append(_search(own, own.matrix(LAF_TENTHS), np.full(len(own), 1000)))
        if len(own := records[_is_fast_log(records) & ~has_tenths]):
            readings_db = own.matrix(["LAF" if "LAF" in own.names else "LAFmax"])
            found.append(_search(own, readings_db, own.duration_ms))
    return np.sort(np.concatenate(found), order="time_ms")


def _has_tenths(records: Records) -> Bools:
    if LAF_TENTHS[0] not in records.names:
        return np.zeros(len(records), dtype=bool)
    return np.asarray((records.with_names(LAF_TENTHS).codes != MISSING).any(axis=1))


def _is_fast_log(records: Records) -> Bools:
    return (records.duration_ms <= _LONGEST_STEP_MS) & bool({"LAF", "LAFmax"} & set(records.names))


def _search(records: Records, readings_db: Floats, length_ms: Ints) -> Impulses:
    count = readings_db.shape[1]
    times_ms = (
        records.start_ms[:, None] + length_ms[:, None] * np.arange(1, count + 1) // count
    ).ravel()
    # A reading that is missing within a record has sunk out of sight, as after digital silence.
    laf_db = np.nan_to_num(readings_db.ravel(), nan=-100.0)
    is_peak = (laf_db[1:-1] > laf_db[:-2]) & (laf_db[1:-1] >= laf_db[2:])
    peaks = np.flatnonzero(is_peak) + 1
    # Nothing that has not risen sharply within the last half second can pass the rule.
    peaks = peaks[
        laf_db[peaks] - laf_db[np.maximum(peaks[:, None] - np.arange(1, 8), 0)].min(axis=1) > 5
    ]
    around = np.clip(peaks[:, None] + np.arange(-_REACH, _REACH + 1), 0, len(laf_db) - 1)
    lafmax_db, laimax_db, lasmax_db = records.matrix(("LAFmax", "LAImax", "LASmax")).T
    # The true maximum lies just before the highest reading, or just after it. A log's own reading
    # may be a row's mean, which lags by one more.
    rows = around[:, _REACH - (count == 1) : _REACH + 2] // count
    top_db = np.fmax.reduce(lafmax_db[rows], axis=1)
    if count > 1:
        # The record's maximum may be that of another impulse in the same second.
        top_db = np.fmin(top_db, laf_db[peaks] + _HIDDEN_DB)
    top_db = np.where(np.isfinite(lafmax_db[rows[:, 0]]), top_db, laf_db[peaks])
    width_s, is_highest = _widths_s(laf_db[around], times_ms[around], top_db - 10)
    impulses = np.zeros(len(peaks), dtype=IMPULSE)
    impulses["time_ms"] = times_ms[peaks] - length_ms[rows[:, 0]] // count
    impulses["LAFmax"], impulses["width_s"] = top_db, width_s
    # Slow goes on rising for a moment after Fast has turned, perhaps into the next record.
    impulses["LASmax"] = np.fmax.reduce(lasmax_db[around[:, _REACH : _REACH + 3] // count], axis=1)
    rows = around[:, _REACH - 1 : _REACH + 2] // count
    before_db = np.append(np.nan, laimax_db[:-1]) - _HOLD_FALL_DB_S * length_ms / 1000
    is_own = ~(np.abs(laimax_db - before_db)[rows] <= 0.15)
    is_own &= laimax_db[rows] <= top_db[:, None] + _IMPULSE_OVER_FAST_DB
    # LAI still holding an earlier, louder impulse says nothing of this one, whose own is no less
    # than its LAFmax.
    impulses["LAImax"] = np.fmax(
        np.fmax.reduce(np.where(is_own, laimax_db[rows], np.nan), axis=1), top_db
    )
    return impulses[is_highest & is_impulse(impulses["LAImax"], impulses["LASmax"], width_s)]


def _widths_s(laf_db: Floats, times_ms: Ints, edge_db: Floats) -> tuple[Floats, Bools]:
    """The time above the edge around each row's middle, and whether that is its highest point."""
    rows, place = np.arange(len(laf_db)), np.arange(laf_db.shape[1])
    is_below = laf_db < edge_db[:, None]
    left = np.where(is_below & (place < _REACH), place, -1).max(axis=1, initial=-1)
    right = np.where(is_below & (place > _REACH), place, 99).min(axis=1, initial=99)
    is_bounded = (left >= 0) & (right < 99)
    left, right = np.where(is_bounded, left, 0), np.where(is_bounded, right, 2 * _REACH)

    def crossing_ms(outer: Ints, inner: Ints) -> Floats:
        rise_db = np.maximum(laf_db[rows, inner] - laf_db[rows, outer], 1e-6)
        share = np.clip((edge_db - laf_db[rows, outer]) / rise_db, 0, 1)
        return np.asarray(
            times_ms[rows, outer] + share * (times_ms[rows, inner] - times_ms[rows, outer])
        )

    width_ms = crossing_ms(right, right - 1) - crossing_ms(left, left + 1)
    inside_db = np.where((place > left[:, None]) & (place < right[:, None]), laf_db, -np.inf)
    return np.where(is_bounded, width_ms / 1000, np.inf), inside_db.argmax(axis=1) == _REACH
