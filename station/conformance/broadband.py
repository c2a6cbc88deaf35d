"""IEC 61672-1: frequency and time weightings, peak, linearity and stability."""

from collections.abc import Iterator

import numpy as np

from noisecore.columns import LAF_TENTHS
from noisecore.decibels import energy_mean, energy_sum
from noisecore.weighting import a_weighting_db, c_weighting_db
from station.conformance import limits
from station.conformance.bench import FULL_SCALE_DB, TONE_DB, Bench, Reading


def frequency_weightings(bench: Bench) -> Iterator[Reading]:
    for step, (a_db, c_db, upper, lower) in enumerate(limits.WEIGHTINGS_DB, start=10):
        frequency_hz = 10 ** (step / 10)
        if frequency_hz > 0.455 * bench.rate_hz:
            break
        # Several seconds keep the unfinished last cycle of a low tone from showing.
        levels = bench.play(bench.tone(frequency_hz, 4 if frequency_hz < 50 else 2))
        case = f"{frequency_hz:.5g} Hz"
        gain = {w: float(energy_mean(levels[f"L{w}eq"][1:])) - TONE_DB for w in "ACZ"}
        for name, goal_db in (("A", a_db), ("C", c_db), ("Z", 0.0)):
            yield Reading(f"{name} weighting", case, gain[name] - goal_db, lower, upper)
        ours = 0.1 if frequency_hz < 16500 else 0.5
        for name, curve in (("A", a_weighting_db), ("C", c_weighting_db)):
            error_db = gain[name] - float(curve(frequency_hz))
            yield Reading(f"{name} against the analytic curve", case, error_db, -ours, ours)


def tonebursts(bench: Bench) -> Iterator[Reading]:
    steady_db = _steady_4_khz_db(bench)
    for burst_ms, fast_db, exposure_db, upper, lower in limits.TONEBURSTS_DB:
        case = f"{burst_ms:g} ms"
        burst = bench.tone(4000, burst_ms / 1000)
        levels = bench.play(bench.silence(0.95), burst, bench.silence(0.1))
        error_db = float(np.nanmax(levels["LAFmax"])) - steady_db - fast_db
        yield Reading("Toneburst, Fast", case, error_db, lower, upper)
        error_db = float(energy_sum(levels["LAeq"])) - steady_db - exposure_db
        yield Reading("Toneburst, exposure", case, error_db, lower, upper)
        if slow := limits.SLOW_TONEBURSTS_DB.get(int(burst_ms)):
            error_db = np.nanmax(levels["LASmax"]) - steady_db - slow[0]
            yield Reading("Toneburst, Slow", case, error_db, slow[2], slow[1])
        spaced = np.concatenate([bench.silence(3 * burst_ms / 1000 + 0.05), burst])
        levels = bench.play(np.tile(spaced, 2), bench.silence(0.1))
        error_db = float(energy_sum(levels["LAeq"]) - 10 * np.log10(2 * burst_ms / 1000))
        yield Reading("Repeated tonebursts", case, error_db - steady_db, lower, upper)


def impulse_weighting(bench: Bench) -> Iterator[Reading]:
    steady_db = _steady_4_khz_db(bench)
    for burst_ms, bursts, goal_db, limit in limits.IMPULSES_DB:
        burst = bench.tone(4000, burst_ms / 1000)
        period = np.pad(burst, (0, bench.rate_hz // bursts - len(burst)))
        levels = bench.play(bench.silence(1), np.tile(period, bursts))
        error_db = levels["LAImax"][-1] - steady_db - goal_db
        yield Reading("Impulse", f"{burst_ms} ms x {bursts}", error_db, -limit, limit)


def decay(bench: Bench) -> Iterator[Reading]:
    levels = bench.play(bench.tone(4000, 2), bench.silence(3))
    fast = (levels[LAF_TENTHS[1]][2] - levels[LAF_TENTHS[6]][2]) / 0.5
    yield Reading("Decay, dB/s", "Fast", fast, 31.0, 38.5)
    yield Reading("Decay, dB/s", "Slow", levels["LASmax"][3] - levels["LASmax"][4], 3.6, 5.1)
    yield Reading("Decay, dB/s", "Impulse", levels["LAImax"][3] - levels["LAImax"][4], 2.4, 3.4)
    levels = bench.play(bench.silence(1), bench.tone(1000, 7))
    for name in ("LASmax", "LAImax", "LAeq"):
        difference_db = levels[name][-1] - levels["LAFmax"][-1]
        yield Reading("Steady 1 kHz against Fast", name, difference_db, -0.1, 0.1)


def peak(bench: Bench) -> Iterator[Reading]:
    for frequency_hz, cycles, sign, goal_db, limit in limits.PEAKS_DB:
        if frequency_hz > 0.25 * bench.rate_hz:
            continue
        steady_db = bench.play(bench.tone(frequency_hz, 2))["LCeq"][-1]
        pulse = sign * bench.tone(frequency_hz, cycles / frequency_hz)
        peak_db = np.nanmax(bench.play(bench.silence(0.5), pulse)["LCpeak"])
        case = f"{sign * cycles:+g} cycle at {frequency_hz:.4g} Hz"
        yield Reading("C peak", case, peak_db - steady_db - goal_db, -limit, limit)


def linearity(bench: Bench) -> Iterator[Reading]:
    """From 1 dB under the largest sine down through 120 dB, in steps of 10 and 1 dB."""
    top_db = FULL_SCALE_DB - 4.01
    inputs_db = top_db - np.array([0, 1, *range(10, 121, 10), 121])
    for frequency_hz in (10**1.5, 1000.0, min(10**4.1, 0.25 * bench.rate_hz)):
        tone = bench.tone(frequency_hz, 2)
        read_db = [bench.play(tone * 10 ** ((db - TONE_DB) / 20))["LAeq"][-1] for db in inputs_db]
        errors_db = read_db - inputs_db - a_weighting_db(frequency_hz)
        steps_db = np.diff(errors_db, prepend=errors_db[0])
        for input_db, error_db, step_db in zip(inputs_db, errors_db, steps_db, strict=True):
            case = f"{input_db:.0f} dB at {frequency_hz:.5g} Hz"
            yield Reading("Linearity", case, error_db, -0.8, 0.8)
            yield Reading("Linearity, steps", case, step_db, -0.3, 0.3)


def stability(bench: Bench) -> Iterator[Reading]:
    """30 minutes of running, the last five at 1 dB under the top of the range."""
    meter = bench.meter()
    tone = bench.tone(1000, 1)
    loud_tone = tone * 10 ** ((FULL_SCALE_DB - 4.01 - TONE_DB) / 20)
    read_db = [meter.measure(tone)[0] for _ in range(1500)]
    loud_db = [meter.measure(loud_tone)[0] for _ in range(300)]
    read_db += [meter.measure(tone)[0] for _ in range(2)]
    yield Reading("Stability", "30 min", read_db[-1] - read_db[1], -0.1, 0.1)
    yield Reading("Stability", "5 min near the top", loud_db[-1] - loud_db[1], -0.1, 0.1)


def _steady_4_khz_db(bench: Bench) -> float:
    return float(bench.play(bench.tone(4000, 2))["LAeq"][-1])
