"""The levels around each second, from the eleven clock minutes centred on its own."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from noisecore.arrays import Floats
from noisecore.decibels import mean_level, to_energy

_WINDOW_S = 660
# Sound that stays this far over the background for this long is a passage, and no residual.
_SUSTAINED_DB, _SUSTAINED_S = 12.0, 13
# The residual is capped at this percentile, so that one loud vehicle nearby cannot set it.
_CAP_PERCENT = 90


@dataclass(frozen=True)
class Surroundings:
    #: L90.
    background_db: Floats
    #: The mean level of what else is there, which goes on during an event.
    residual_db: Floats


def surroundings(laeq_db: Floats) -> Surroundings:
    """The seconds must begin and end on a whole minute."""
    background_db = np.repeat(_percentile(_sorted_windows(laeq_db), 10), 60)
    known_db = np.nan_to_num(laeq_db, nan=-100.0)
    sustained = ndimage.grey_opening(known_db, (_SUSTAINED_S,)) > background_db + _SUSTAINED_DB
    # As energies before they are spread into windows, which hold each second eleven times.
    windows = _sorted_windows(to_energy(np.where(sustained, np.nan, laeq_db)))
    counts, cap = np.isfinite(windows).sum(axis=1), _percentile(windows, _CAP_PERCENT)
    np.minimum(windows, cap[:, None], out=windows)
    residual_db = mean_level(np.fmax(windows, 0, out=windows).sum(axis=1), counts)
    return Surroundings(background_db, np.fmax(np.repeat(residual_db, 60), background_db))


def _sorted_windows(levels_db: Floats) -> Floats:
    padded = np.pad(levels_db, (_WINDOW_S - 60) // 2, constant_values=np.nan)
    return np.sort(sliding_window_view(padded, _WINDOW_S)[::60], axis=1)


def _percentile(sorted_windows: Floats, percent: int) -> Floats:
    counts = np.isfinite(sorted_windows).sum(axis=1)
    return np.asarray(sorted_windows[np.arange(len(counts)), counts * percent // 100])
