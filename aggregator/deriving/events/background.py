"""The levels around each second, from the eleven clock minutes centred on its own."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from aggregator.model import sliding
from noisecore.arrays import Bools, Floats
from noisecore.columns import steps_per_unit
from noisecore.decibels import mean_level, to_energy
from noisecore.records import MISSING

_WINDOW_S = 660
# Sound that stays this far over the background for this long is a passage, and no residual.
_SUSTAINED_DB, _SUSTAINED_S = 12.0, 13
# The residual is capped at this percentile, so that one loud vehicle nearby cannot set it.
_CAP_PERCENT = 90
_STEPS_PER_DB = steps_per_unit("LAeq")


@dataclass(frozen=True)
class Surroundings:
    #: L90.
    background_db: Floats
    #: The mean level of what else is there, which goes on during an event.
    residual_db: Floats


def surroundings(laeq_db: Floats) -> Surroundings:
    """The seconds must begin and end on a whole minute."""
    background_db = np.repeat(_Windows(laeq_db).percentile_db(10), 60)
    opened_db = sliding.opening(np.fmax(laeq_db, -100.0), _SUSTAINED_S)
    rest_db = np.where(opened_db > background_db + _SUSTAINED_DB, np.nan, laeq_db)
    rest = _Windows(rest_db)
    cap = to_energy(rest.percentile_db(_CAP_PERCENT))
    loudest = to_energy(rest.codes[:, _WINDOW_S * _CAP_PERCENT // 100 :] / _STEPS_PER_DB)
    excess = np.fmax(loudest - cap[:, None], 0).sum(axis=1)
    residual_db = mean_level(_window_sums(np.fmax(to_energy(rest_db), 0)) - excess, rest.counts)
    return Surroundings(background_db, np.fmax(np.repeat(residual_db, 60), background_db))


class _Windows:
    """Each minute's window in order of level, as integers, which sort three times as fast."""

    def __init__(self, levels_db: Floats) -> None:
        codes = np.fmax(np.rint(levels_db * _STEPS_PER_DB), MISSING).astype(np.int32)
        padded = np.pad(codes, (_WINDOW_S - 60) // 2, constant_values=MISSING)
        self.codes = np.sort(sliding_window_view(padded, _WINDOW_S)[::60], axis=1)
        self.counts = _window_sums(codes > MISSING).astype(np.int64)

    def percentile_db(self, percent: int) -> Floats:
        places = _WINDOW_S - np.maximum(self.counts, 1) + self.counts * percent // 100
        codes = self.codes[np.arange(len(places)), places]
        return np.where(self.counts > 0, codes / _STEPS_PER_DB, np.nan)


def _window_sums(values: Floats | Bools) -> Floats:
    by_minute = np.pad(values.reshape(-1, 60).sum(axis=1), _WINDOW_S // 120)
    return np.asarray(sliding_window_view(by_minute, _WINDOW_S // 60).sum(axis=1))
