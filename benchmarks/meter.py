"""The whole meter at 48 kHz on one core, beside plain full-rate SciPy bands. Simulated sound."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import signal

from noisecore.bands import EDGE_RATIO, EXACT_HZ
from station.meter import native
from station.meter.equaliser import Response
from station.meter.fused_kernel import FusedKernel
from station.meter.meter import Meter
from station.meter.scipy_kernel import ScipyKernel

RATE_HZ = 48000


def plain_bands() -> Callable:
    """Leq and the Fast minimum of 31 bands, and nothing of the broadband levels."""
    edges_hz = np.outer(EXACT_HZ, [1 / EDGE_RATIO, EDGE_RATIO])
    bands = [signal.butter(4, edges, "bandpass", fs=RATE_HZ, output="sos") for edges in edges_hz]
    states, fast, kept = np.zeros((31, 4, 2)), np.zeros((31, 1)), np.exp(-8 / RATE_HZ)

    def measure(samples):
        levels = []
        for n, sections in enumerate(bands):
            filtered, states[n] = signal.sosfilt(sections, samples, zi=states[n])
            squares = filtered * filtered
            weighted, fast[n] = signal.lfilter([1 - kept], [1, -kept], squares, zi=fast[n])
            levels.append((squares.mean(), weighted.min()))
        return 10 * np.log10(levels)

    return measure


def times_real_time(measure: Callable, samples, seconds: int) -> float:
    """The median of five runs, in processor time."""
    spent_s = []
    for _ in range(5):
        began_s = time.thread_time()
        for _ in range(seconds):
            measure(samples)
        spent_s.append(time.thread_time() - began_s)
    return seconds / float(np.median(spent_s))


def main() -> None:
    noise = np.random.default_rng(0).normal(0, 0.05, RATE_HZ)
    baseline = times_real_time(plain_bands(), noise, 10)
    print(f"Plain SciPy bands: {baseline:.0f} times real time")
    meters = {"SciPy path": Meter(RATE_HZ, 120, kernel=ScipyKernel)}
    for loops in filter(None, (native.compiled(allow_wide=wide) for wide in (False, True))):
        meters[loops.name] = Meter(RATE_HZ, 120, kernel=partial(FusedKernel, loops=loops))
    meters["with a response file"] = Meter(RATE_HZ, 120, Response((20, 1000, 20000), (-1, 0, 2)))
    for name, meter in meters.items():
        meter.measure(noise)
        loud, silent = (times_real_time(meter.measure, own, 40) for own in (noise, 0 * noise))
        print(f"{name}: {loud:.0f} ({loud / baseline:.1f} x the baseline), on silence {silent:.0f}")


if __name__ == "__main__":
    main()
