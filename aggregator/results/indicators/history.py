"""A station's level and spectrum through time, in as many steps as a plot can show."""

from dataclasses import dataclass

import numpy as np

from aggregator.model.details import band_levels, exposure_of
from aggregator.model.spans import cut_at
from aggregator.store import details, readings
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Floats, Ints
from noisecore.columns import BAND_LEQ
from noisecore.decibels import mean_level, to_energy
from noisecore.times import DAY_MS, MINUTE_MS

MOST_STEPS = 1500
_STEPS_S = (1, 2, 5, 10, 60, 120, 300, 600, 1800, 3600, 3 * 3600, 6 * 3600, 86400)


@dataclass(frozen=True)
class History:
    start_ms: int
    step_ms: int
    #: Steps x LAeq and the 31 bands: energy means, NaN without data.
    levels_db: Floats


def history(store: Store, station: Station, start_ms: int, end_ms: int) -> History:
    """Steps under a minute show all that was measured; longer ones only the valid time."""
    step_ms = next(
        (1000 * s for s in _STEPS_S if end_ms - start_ms <= 1000 * s * MOST_STEPS), DAY_MS
    )
    start_ms -= start_ms % step_ms
    edges_ms = np.arange(start_ms, end_ms + step_ms, step_ms)
    exposure, time_ms = np.zeros((2, len(edges_ms) - 1, 32))

    def add(instants_ms: Ints, energy: Floats, weights_ms: Floats) -> None:
        steps, firsts = np.unique((instants_ms - start_ms) // step_ms, return_index=True)
        weights = np.isfinite(energy) * weights_ms[:, None]
        if len(steps):
            exposure[steps] += np.add.reduceat(np.nan_to_num(energy) * weights, firsts)
            time_ms[steps] += np.add.reduceat(weights, firsts)

    if step_ms < MINUTE_MS:
        records = readings.read(store, station, start_ms, int(edges_ms[-1]))
        cut = cut_at(records, edges_ms)
        energy = to_energy(records.matrix(("LAeq", *BAND_LEQ))[cut.spans.places])
        add(cut.start_ms[cut.spans.owners], energy, cut.time_ms)
    else:
        for first_ms in range(start_ms, end_ms, 7 * DAY_MS):
            minutes = details.minutes(
                store, station.key, first_ms, min(first_ms + 7 * DAY_MS, end_ms)
            )
            valid_ms = minutes["valid_ms"].astype(np.float64)
            energy = np.column_stack(
                [exposure_of(minutes) / valid_ms, to_energy(band_levels(minutes["leq"]))]
            )
            add(minutes["start_ms"], energy, valid_ms)
    return History(start_ms, step_ms, mean_level(exposure, time_ms))
