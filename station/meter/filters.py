"""Design of the meter's filters for a sample rate, as second-order sections."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import optimize, signal

from noisecore import weighting
from noisecore.arrays import Floats
from noisecore.bands import EDGE_RATIO, EXACT_HZ

FAST_S = 0.125
SLOW_S = 1.0
IMPULSE_RISE_S = 0.035
IMPULSE_HOLD_S = 1.5

# Z is flat from 10 Hz (-0.04 dB there) and rejects a converter's DC offset.
_Z_CUTOFF_HZ = 3.0
# Three sections a band miss the class 1 mask from 12.5 kHz up.
BAND_SECTIONS = 4
# A band is measured if its upper edge lies below this share of the sample rate...
_HIGHEST_EDGE = 0.47
# ...and runs at the lowest halved rate of which that edge is at most this share.
_DECIMATED_EDGE = 0.375
_LOWEST_RATE_HZ = 300.0

#: Interpolates half-way between samples, so that a peak falling there is seen.
MIDPOINT_TAPS: Floats = np.sinc(np.arange(12) - 5.5) * np.kaiser(14, 7.0)[1:-1]
MIDPOINT_TAPS /= MIDPOINT_TAPS.sum()


@dataclass(frozen=True)
class Octave:
    """The bands that run at one rate. Each octave runs at half the rate of the one before."""

    rate_hz: float
    #: Positions in `NOMINAL_HZ`.
    bands: tuple[int, ...]
    #: bands x sections x 6
    sections: Floats


@dataclass(frozen=True)
class Filters:
    rate_hz: int
    c_weighting: Floats
    #: Applied to the C-weighted signal, it gives the A-weighted one.
    c_to_a: Floats
    z_weighting: Floats
    anti_alias: Floats
    octaves: tuple[Octave, ...]


@cache
def design(rate_hz: int) -> Filters:
    c_weighting = np.vstack(
        [_high_pass(weighting.F1_HZ, weighting.F1_HZ, rate_hz), _fitted_low_pass(rate_hz)]
    )
    edge = _DECIMATED_EDGE
    return Filters(
        rate_hz,
        _unity_at_1_khz(c_weighting, rate_hz),
        _unity_at_1_khz(_high_pass(weighting.F2_HZ, weighting.F3_HZ, rate_hz), rate_hz),
        signal.butter(2, _Z_CUTOFF_HZ, "highpass", fs=rate_hz, output="sos"),
        signal.ellip(8, 0.002, 95, edge, output="sos"),
        _octaves(rate_hz),
    )


def smoothing(time_constant_s: float, rate_hz: float) -> float:
    """The share of an exponential average that is left after one sample."""
    return float(np.exp(-1.0 / (time_constant_s * rate_hz)))


def _high_pass(first_hz: float, second_hz: float, rate_hz: int) -> Floats:
    # Poles placed by the matched z-transform keep the magnitude true at low rates too.
    poles = np.exp(-2 * np.pi * np.array([first_hz, second_hz]) / rate_hz)
    return np.array([[1.0, -2.0, 1.0, *np.poly(poles)]])


def _fitted_low_pass(rate_hz: int) -> Floats:
    """The double pole at 12.2 kHz. The bilinear transform would read 6 dB low at 16 kHz."""
    frequency_hz = np.linspace(0, min(0.455 * rate_hz, 30000), 200)
    wanted_db = -20 * np.log10(1 + (frequency_hz / weighting.F4_HZ) ** 2)
    importance = np.where(frequency_hz <= min(16500, 0.38 * rate_hz), 1.0, 0.25)
    delay = np.exp(-2j * np.pi * frequency_hz / rate_hz)[:, None]

    def error_db(roots: Floats) -> Floats:
        factors_db = 20 * np.log10(np.abs((1 - roots * delay) / (1 - roots)))
        return np.asarray(importance * (factors_db @ [1, 1, -1, -1] - wanted_db))

    pole = np.exp(-2 * np.pi * weighting.F4_HZ / rate_hz)
    start = [-0.4, -0.05, pole, 0.9 * pole]
    roots = optimize.least_squares(error_db, start, bounds=(-0.95, 0.95)).x
    return np.array([[*np.poly(roots[:2]), *np.poly(roots[2:])]])


def _unity_at_1_khz(sections: Floats, rate_hz: int) -> Floats:
    scaled = sections.copy()
    scaled[0, :3] /= np.abs(signal.sosfreqz(sections, np.array([1000.0]), fs=rate_hz)[1][0])
    return scaled


def _octaves(rate_hz: int) -> tuple[Octave, ...]:
    upper_hz = EXACT_HZ * EDGE_RATIO
    deepest = int(np.log2(rate_hz / _LOWEST_RATE_HZ))
    halvings = np.clip(np.floor(np.log2(_DECIMATED_EDGE * rate_hz / upper_hz)), 0, deepest)
    octaves = []
    for depth in range(deepest + 1):
        bands = np.flatnonzero((halvings == depth) & (upper_hz < _HIGHEST_EDGE * rate_hz))
        octave_rate_hz = rate_hz / 2**depth
        sections = [_band_pass(EXACT_HZ[band], octave_rate_hz) for band in bands]
        octaves.append(
            Octave(
                octave_rate_hz,
                tuple(bands.tolist()),
                np.reshape(sections, (len(bands), BAND_SECTIONS, 6)),
            )
        )
    return tuple(octaves)


def _band_pass(centre_hz: float, rate_hz: float) -> Floats:
    # One percent narrower than nominal makes up for part of what the skirts let in.
    edges_hz = [centre_hz / EDGE_RATIO**0.99, centre_hz * EDGE_RATIO**0.99]
    return signal.butter(BAND_SECTIONS, edges_hz, "bandpass", fs=rate_hz, output="sos")
