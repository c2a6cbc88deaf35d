"""Signs of a faulty microphone, in how its last days differ from its own earlier ones.

A site changes too, so these are only probable faults. The thresholds are our policy, and
`benchmarks/microphone_watch.py` measures what they find.
"""

from dataclasses import dataclass

import numpy as np

from aggregator.model.details import Minutes, band_levels, exposure_of
from noisecore.arrays import Floats
from noisecore.decibels import mean_level

#: Local hours. They avoid the evening, the dawn chorus and the rush hours.
NIGHT_H, DAY_H = (1, 5), (10, 15)
#: A sign must show on so many days in a row, against at least so many earlier ones.
RUN_DAYS, LEAST_BASE_DAYS = 3, 7
_MOST_BASE_DAYS = 15
_LEAST_MINUTES = 120
# 40 to 160 Hz, 500 Hz to 2 kHz, and 4 to 10 kHz.
_LOW, _MIDDLE, _HIGH = slice(3, 10), slice(14, 21), slice(23, 28)
_STEP_DB, _FLOOR_DB, _SHAPE_DB = 3.5, 8.0, 6.0
# What is electrical is the same from day to day, and by day as by night. Weather is not.
_STEADY_DB, _ALIKE_DB = 2.0, 2.5
_SPREADS = 2.0


@dataclass(frozen=True)
class Fault:
    #: The index of the first day that shows it.
    since: int
    text: str


def traits(night: Minutes, day: Minutes) -> Floats | None:
    """The night's floor and the day's median; the low, then the high bands against the middle ones,
    by night and by day. None if too little of either time is valid."""
    if min(len(night), len(day)) < _LEAST_MINUTES:
        return None
    levels_db = [
        np.percentile(mean_level(exposure_of(own), own["valid_ms"]), percent)
        for own, percent in ((night, 10), (day, 50))
    ]
    return np.array([*levels_db, *np.transpose([_shape_db(night), _shape_db(day)]).ravel()])


def _shape_db(minutes: Minutes) -> tuple[float, float]:
    bands_db = band_levels(np.sort(minutes["leq"], axis=0)[len(minutes) // 2])
    low_db, middle_db, high_db = (
        float(known.mean()) if len(known := own[np.isfinite(own)]) else np.nan
        for own in (bands_db[_LOW], bands_db[_MIDDLE], bands_db[_HIGH])
    )
    return low_db - middle_db, high_db - middle_db


def probable_fault(days: Floats) -> Fault | None:
    """From the `traits` of working days, in time order: a change that began and has not ended."""
    for since in range(LEAST_BASE_DAYS, len(days) - RUN_DAYS + 1):
        base = days[max(since - _MOST_BASE_DAYS, 0) : since]
        usual = np.median(base, axis=0)
        shifts_db = days[since:] - usual
        spreads_db = 1.48 * np.median(np.abs(base - usual), axis=0)
        if sign := _sign(shifts_db[:RUN_DAYS], spreads_db):
            text, columns = sign
            at_first_db = np.median(shifts_db[:RUN_DAYS, columns], axis=0)
            # One ordinary day does not end it, or the alert would come and go with the weather.
            kept = np.median(shifts_db[-RUN_DAYS:, columns], axis=0) / at_first_db
            if kept.mean() > 0.5:
                return Fault(since, text)
    return None


def _sign(run_db: Floats, spreads_db: Floats) -> tuple[str, list[int]] | None:
    """What is wrong, and the traits that show it."""
    shift_db = np.median(run_db, axis=0)

    def stands_out(columns: list[int], least_db: float) -> bool:
        needed_db = np.maximum(least_db, _SPREADS * spreads_db[columns])
        return bool((run_db[:, columns] * np.sign(shift_db[columns[0]]) >= needed_db).all())

    for name, columns in (("low", [2, 3]), ("high", [4, 5])):
        if stands_out(columns, _SHAPE_DB):
            by_db = shift_db[columns].mean()
            return f"the {name} bands have moved by {by_db:+.0f} dB against the middle", columns
    # Snow and wet roads change the spectrum, and a holiday changes the day more than the night.
    is_gain = abs(shift_db[0] - shift_db[1]) <= _ALIKE_DB
    if (
        is_gain
        and not (np.abs(shift_db[[3, 5]]) > _ALIKE_DB).any()
        and stands_out([0, 1], _STEP_DB)
    ):
        return f"levels have stepped by {shift_db[:2].mean():+.0f} dB, by day and by night", [0, 1]
    if stands_out([0], _FLOOR_DB) and np.ptp(run_db[:, 0]) <= _STEADY_DB:
        return f"the night's noise floor has moved by {shift_db[0]:+.0f} dB", [0]
    return None
