"""The first release's scores for shape and spectrum, relative to a road vehicle.

Its site models are corrections to just these scores and mean nothing on top of others, so they are
used with such a model only, and must never change.
"""

import numpy as np

from aggregator.model.event import AIRCRAFT, CLASSES, OTHER, TRAIN, Events
from noisecore.arrays import Floats

Curve = dict[float, float]

_SHAPE_DECIDES = 0.5
_STANDS_OUT: Curve = {4: -3, 10: -1, 15: 0.7, 20: 1.3, 28: 1.5}
_IS_LOUD: Curve = {45: -2.5, 55: -1, 65: 0}
_IS_STEADY: Curve = {0.4: -1, 0.8: -0.5, 0.92: 0.4, 1: 0.7}
# A string of vehicles is long too, but its body does not stand far out from the residual.
_IS_LONG: Curve = {8: -1.5, 12: 0, 19: 3.5, 30: 4}
_LENGTH_COUNTS: Curve = {9: 0, 17: 1}

_CURVES: dict[int, dict[str, Curve]] = {
    TRAIN: {
        "equivalent_s": {2: -3, 4: -0.5, 6: 0.7, 10: 1.6, 20: 2.6, 40: 3.8},
        "over_residual_db": _STANDS_OUT,
        "LAeq_max": _IS_LOUD,
        "steadiness": _IS_STEADY,
        "plateau": {0.3: -2.5, 0.45: -0.6, 0.58: 1},
        "treble": {-22: -2, -15: -0.5, -12: 0.3, -7: 0.3, -3: -1.5},
    },
    AIRCRAFT: {
        "equivalent_s": {3: -3.5, 6: -0.6, 10: 0.6, 15: 1.8, 25: 3.2},
        "over_residual_db": _STANDS_OUT,
        "LAeq_max": _IS_LOUD,
        "steadiness": _IS_STEADY,
        "plateau": {0.4: 0.4, 0.55: 0, 0.8: -1},
        "slope": {0.6: 0.6, 1.5: 0, 4: -1},
        "drift": {-0.4: 1.5, -0.2: 0.4, 0: -0.2},
        "treble": {-20: 1.5, -16: 0.4, -12: -0.3, -5: -1},
    },
    OTHER: {
        # Bangs and barks at one end, machines at the other.
        "equivalent_s": {1.3: 3, 2.2: 0, 20: 0, 60: 4, 120: 9},
        "steadiness": {0.15: 2, 0.4: 0},
        "treble": {-8: 0, -4: 4},
    },
}


def curve_scores(events: Events) -> Floats:
    derived = {
        "over_residual_db": events["LAeq_max"] - events["residual"],
        "slope": np.sqrt(events["rise"].astype(np.float64) * events["fall"]),
    }
    scores = np.zeros((len(events), len(CLASSES)))
    for kind, curves in _CURVES.items():
        for name, curve in curves.items():
            values = derived[name] if name in derived else events[name]
            scores[:, kind] += _along(curve, values)
    length = _along(_IS_LONG, events["span_s"])
    body_db = events["LAE"] + 10 * np.log10(
        events["steadiness"] / events["body_s"].astype(float) + 1e-9
    )
    length = np.minimum(length, length * _along(_LENGTH_COUNTS, body_db - events["residual"]))
    scores[:, [TRAIN, AIRCRAFT]] += length[:, None]
    scores[:, OTHER] += np.maximum(length, 0) / 2
    return scores


def curves_beside_tagger(shape: Floats) -> Floats:
    scores = shape.copy()
    shortfall = np.maximum(shape[:, TRAIN] - shape[:, AIRCRAFT], 0)
    scores[:, AIRCRAFT] += (1 - _SHAPE_DECIDES) * shortfall
    scores[:, TRAIN] = np.maximum(shape[:, TRAIN], 0)
    return scores


def _along(curve: Curve, values: Floats) -> Floats:
    return np.asarray(np.nan_to_num(np.interp(values, list(curve), list(curve.values()))))
