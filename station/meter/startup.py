"""What the meter assumes about the time before its first sample.

Sound rarely begins with the recording. Filters started from rest would hear a click where the
signal is cut, and the time weightings would climb from nothing.
"""

import numpy as np
from scipy import signal

from noisecore.arrays import Floats
from station.meter.filters import Filters

_PREDICTOR_ORDER = 32


def lead_in(first: Floats, rate_hz: int) -> Floats:
    """One second that fades in and runs smoothly into `first`, by backward linear prediction."""
    backwards = first[: rate_hz // 2][::-1]
    if len(backwards) <= 2 * _PREDICTOR_ORDER:
        return np.zeros(rate_hz)
    predictor = _burg(backwards)
    state = signal.lfiltic([1.0], predictor, first[: len(predictor)])
    predicted = signal.lfilter([1.0], predictor, np.zeros(rate_hz), zi=state)[0][::-1]
    # Rounding can make the predictor of a pure tone unstable.
    if not np.abs(predicted).max() <= 4 * np.abs(first).max():
        return np.zeros(rate_hz)
    predicted[np.abs(predicted) < 1e-30] = 0.0
    fade = np.sin(np.minimum(np.arange(rate_hz) / rate_hz, 0.5) * np.pi) ** 2
    return np.asarray(predicted * fade)


def steady_squares(lead: Floats, first: Floats, design: Filters) -> tuple[float, float]:
    """The A- and C-weighted mean squares of the quietest tenth of the first second."""
    tenth = design.rate_hz // 10
    count = len(first) // tenth
    if count < 5:
        return 0.0, 0.0
    c_weighted = signal.sosfilt(design.c_weighting, np.concatenate([lead, first[: count * tenth]]))
    a_weighted = signal.sosfilt(design.c_to_a, c_weighted)
    squares = np.square([a_weighted[len(lead) :], c_weighted[len(lead) :]])
    a_square, c_square = squares.reshape(2, count, tenth).mean(axis=2).min(axis=1)
    return float(a_square), float(c_square)


def _burg(samples: Floats) -> Floats:
    predictor = np.ones(1)
    forward, backward = samples[1:], samples[:-1]
    negligible = 1e-13 * np.square(samples).sum()
    for _ in range(_PREDICTOR_ORDER):
        power = np.square(forward).sum() + np.square(backward).sum()
        if power <= negligible:
            break
        reflection = -2 * (forward * backward).sum() / power
        predictor = np.append(predictor, 0.0)
        predictor = predictor + reflection * predictor[::-1]
        forward, backward = (
            (forward + reflection * backward)[1:],
            (backward + reflection * forward)[:-1],
        )
    return predictor if len(predictor) > 1 else np.array([1.0, 0.0])
