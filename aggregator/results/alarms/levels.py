"""Whether the last minutes break one of a site's rules."""

from zoneinfo import ZoneInfo

import numpy as np

from aggregator.model.alarms import AlarmRule
from aggregator.results.alarms.recent import Heard
from noisecore.arrays import Floats
from noisecore.decibels import to_energy
from noisecore.flags import Flag, flag_names
from noisecore.times import MINUTE_MS, to_text

#: What is older raises nothing. The longest batch that a station may gather is a minute shorter.
LIVE_MS = 6 * MINUTE_MS
_CAUTIONS = Flag.SIMULATED | Flag.UNCALIBRATED | Flag.MISREADING | Flag.OVERLOAD


def reach_ms(rule: AlarmRule) -> int:
    """How far back its records are needed."""
    return LIVE_MS + rule.over_min * MINUTE_MS


def finding(
    rule: AlarmRule, heard: Heard, zone: ZoneInfo, now_ms: int, *, is_raised: bool
) -> str | None:
    """It holds while any recent moment breaks the rule, so a level at the edge does not flap."""
    window_ms = rule.over_min * MINUTE_MS
    # No mean is above the loudest of its records, and most stations are quiet most of the time.
    if not (heard[rule.level] > np.float32(rule.above_db)).any():
        return None
    hours = rule.hours.times(zone, int(heard["start_ms"][0]), int(heard["end_ms"][-1]))
    if not len(heard := heard[hours.holds(heard["start_ms"]) & hours.holds(heard["end_ms"] - 1)]):
        return None
    is_mean = rule.level == "LAeq"
    levels_db = _means_db(heard, window_ms) if is_mean else heard["LAFmax"].astype(float)
    live_ms = max(LIVE_MS, window_ms) if is_raised and not is_mean else LIVE_MS
    levels_db[heard["end_ms"] <= now_ms - live_ms] = -np.inf
    # As it is told: 65.0 dB is not above 65.
    if not levels_db[at := int(levels_db.argmax())].round(1) > rule.above_db:
        return None
    if is_mean:
        end_ms = int(heard["end_ms"][at])
        own = heard[(heard["end_ms"] > end_ms - window_ms) & (heard["end_ms"] <= end_ms)]
        least = "at least " * bool((own["end_ms"] - own["start_ms"]).sum() < window_ms)
        what = f"{least}{levels_db[at]:.1f} dB in the {rule.over_min} min to {_time(end_ms, zone)}"
    else:
        own = heard[at : at + 1]
        what = f"{levels_db[at]:.1f} dB at {_time(int(own['start_ms'][0]), zone)}"
    cautions = cautions_of(int(np.bitwise_or.reduce(own["flags"])))
    return f"{rule.level} {what}, above {rule.above_db:g} dB{cautions}"


def cautions_of(flags: int) -> str:
    return f" ({', '.join(names)})" if (names := flag_names(flags & int(_CAUTIONS))) else ""


def _means_db(heard: Heard, window_ms: int) -> Floats:
    """Of the window that ends with each record. Time that is missing or excluded adds nothing."""
    energy = to_energy(heard["LAeq"].astype(float))
    exposure = energy * (heard["end_ms"] - heard["start_ms"])
    summed, begins_ms = exposure.cumsum(), heard["end_ms"] - window_ms
    first = heard["end_ms"].searchsorted(begins_ms, "right")
    cut_off = energy[first] * np.maximum(begins_ms - heard["start_ms"][first], 0)
    within = summed - summed[first] + exposure[first] - cut_off
    return np.asarray(10 * np.log10(np.maximum(within, 1e-30) / window_ms))


def _time(instant_ms: int, zone: ZoneInfo) -> str:
    return to_text(instant_ms - instant_ms % 1000, zone)
