"""Shape and spectrum, which even a log of LAeq alone partly has.

The curves are set by hand from how the sources move. A vehicle a few metres away is past in a few
seconds; a train is a line that holds its level while it passes; an aircraft is far, so it swells
and fades slowly, lacks treble, and falls in pitch. Scores are relative to a road vehicle.
"""

import numpy as np

from aggregator.events.event import AIRCRAFT, CLASSES, OTHER, TRAIN, Events
from noisecore.arrays import Floats

Curve = dict[float, float]

_STANDS_OUT: Curve = {4: -3, 10: -1, 15: 1, 20: 2, 28: 2.5}
_IS_LOUD: Curve = {45: -2.5, 55: -1, 65: 0}
_IS_STEADY: Curve = {0.4: -3, 0.6: -2, 0.8: -0.8, 0.92: 0.4, 1: 0.8}

_CURVES: dict[int, dict[str, Curve]] = {
    TRAIN: {
        "equivalent_s": {2: -4, 4: -1.2, 6: 0.5, 10: 2, 20: 3.6, 40: 4.8},
        "over_residual_db": _STANDS_OUT,
        "LAeq_max": _IS_LOUD,
        "steadiness": _IS_STEADY,
        "plateau": {0.3: -1.5, 0.45: -0.4, 0.58: 1},
        "treble": {-22: -1.5, -15: -0.3, -12: 0.3, -7: 0.3, -3: -2},
    },
    AIRCRAFT: {
        "equivalent_s": {3: -5, 6: -1.8, 10: 0.8, 15: 2.5, 25: 4},
        "over_residual_db": _STANDS_OUT,
        "LAeq_max": _IS_LOUD,
        "steadiness": _IS_STEADY,
        "plateau": {0.33: 0.8, 0.48: 0.2, 0.62: -1, 0.8: -1.5},
        "slope": {0.6: 0.8, 1.3: 0.2, 3: -0.8},
        "drift": {-0.4: 1.5, -0.2: 0.4, 0: -0.5},
        "treble": {-20: 1.5, -16: 0.4, -12: -0.7, -5: -2},
    },
    OTHER: {
        # Bangs and barks at one end, machines at the other.
        "equivalent_s": {1.3: 3, 2.2: 0, 20: 0, 60: 3, 120: 6},
        "steadiness": {0.15: 2, 0.4: 0},
        "treble": {-8: 0, -4: 4},
    },
}


def shape_scores(events: Events) -> Floats:
    derived = {
        "over_residual_db": events["LAeq_max"] - events["residual"],
        "slope": np.sqrt(events["rise"].astype(np.float64) * events["fall"]),
    }
    scores = np.zeros((len(events), len(CLASSES)))
    for kind, curves in _CURVES.items():
        for name, curve in curves.items():
            values = derived[name] if name in derived else events[name]
            scores[:, kind] += np.nan_to_num(np.interp(values, list(curve), list(curve.values())))
    return scores
