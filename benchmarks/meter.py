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

RATE_HZ, ROUNDS = 48000, 9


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
        return 10 * np.log10(np.maximum(levels, 1e-30))

    return measure


def times_real_time(measure: Callable, samples) -> float:
    """In processor time, over a fifth of a second of it."""
    began_s, seconds = time.thread_time(), 0
    while (spent_s := time.thread_time() - began_s) < 0.2:
        measure(samples)
        seconds += 1
    return seconds / spent_s


def main() -> None:
    noise = np.random.default_rng(0).normal(0, 0.05, RATE_HZ)
    meters = {"SciPy path": Meter(RATE_HZ, 120, kernel=ScipyKernel)}
    for loops in filter(None, (native.compiled(allow_wide=wide) for wide in (False, True))):
        meters[loops.name] = Meter(RATE_HZ, 120, kernel=partial(FusedKernel, loops=loops))
    meters["with a response file"] = Meter(RATE_HZ, 120, Response((20, 1000, 20000), (-1, 0, 2)))
    paths = {"Plain SciPy bands": plain_bands()} | {n: m.measure for n, m in meters.items()}
    # In turn, so that a slow spell of a shared machine hits all alike.
    rounds = [
        [[times_real_time(path, own) for own in (noise, 0 * noise)] for path in paths.values()]
        for _ in range(ROUNDS)
    ]
    medians = np.median(rounds, axis=0)
    for name, (loud, silent) in zip(paths, medians, strict=True):
        ratio = loud / medians[0, 0]
        print(f"{name}: {loud:.0f} times real time ({ratio:.1f} x), on silence {silent:.0f}")


if __name__ == "__main__":
    main()
