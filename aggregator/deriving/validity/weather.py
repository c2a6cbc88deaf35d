"""From observations to the time that they cover, and the time that they spoil."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from aggregator.model.reasons import Exclusion
from aggregator.store import weather
from aggregator.store.database import Store
from aggregator.store.stations import Station
from aggregator.store.weather import REACH_MS, TABLE_REACH_MS, Observations
from noisecore.arrays import Bools, Floats, Ints
from noisecore.times import MINUTE_MS

# A live observation reaches back to the one before it, but after a silence only a minute.
_LONGEST_STEP_MS = 16 * MINUTE_MS
#: Precipitation at or under this temperature is called snow.
SNOW_BELOW_C = 0.5


@dataclass(frozen=True)
class Series:
    """One quantity of one sensor, each value with the time that it describes."""

    start_ms: Ints
    end_ms: Ints
    values: Floats
    temperature_c: Floats

    def spans(self, where: Bools | None = None, at_least_ms: int = 0) -> list[tuple[int, int]]:
        start_ms = np.minimum(self.start_ms, self.end_ms - at_least_ms)
        rows = slice(None) if where is None else where
        return list(zip(start_ms[rows].tolist(), self.end_ms[rows].tolist(), strict=True))


@dataclass
class Conditions:
    exclusions: list[Exclusion] = field(default_factory=list)
    wind_known: list[tuple[int, int]] = field(default_factory=list)
    rain_known: list[tuple[int, int]] = field(default_factory=list)


def series(observations: Observations, quantity: str) -> Series:
    """`rain_total_mm` comes out as the amount since the reading before."""
    own = observations[np.isfinite(observations[quantity])]
    end_ms, values = own["time_ms"], own[quantity]
    step_ms = np.diff(end_ms, prepend=-(2**50))
    implied_ms = end_ms - np.where(step_ms <= _LONGEST_STEP_MS, step_ms, MINUTE_MS)
    start_ms = np.where(np.isnan(own["start_ms"]), implied_ms, own["start_ms"]).astype(np.int64)
    if quantity != "rain_total_mm":
        return Series(start_ms, end_ms, values, own["temperature_c"])
    # A total that falls has been reset, and what it shows has fallen since.
    rise = np.diff(values, prepend=np.nan)
    amounts = np.where(rise < -1e-6, np.where(values < -rise, values, 0), rise)
    is_table = np.isfinite(own["start_ms"])
    known = step_ms <= np.where(is_table, TABLE_REACH_MS, REACH_MS)
    # Across a table's blank cells, it may have rained at any time since the last reading.
    start_ms = np.where(is_table & (amounts > 0), end_ms - step_ms, start_ms)
    return Series(start_ms[known], end_ms[known], amounts[known], own["temperature_c"][known])


def conditions(store: Store, station: Station, start_ms: int, end_ms: int) -> Conditions:
    found, rules = Conditions(), station.site.weather
    for observations in weather.read(
        store, station.key, start_ms - TABLE_REACH_MS, end_ms + TABLE_REACH_MS
    ).values():
        mean, gust = observations["wind_m_s"], observations["gust_m_s"]
        judged = np.fmax(mean, gust) if rules.use_gusts else np.where(np.isnan(mean), gust, mean)
        observations["wind_m_s"] = judged
        wind = series(observations, "wind_m_s")
        found.wind_known += wind.spans()
        windy = wind.spans(wind.values > rules.max_wind_m_s + 1e-6)
        found.exclusions += [Exclusion(*span, "wind") for span in windy]
        for name in ("rain_mm", "rain_total_mm", "rain_rate_mm_h"):
            rain = series(observations, name)
            found.rain_known += rain.spans()
            found.exclusions += _precipitation(
                rain, 0 if "rate" in name else 1000 * rules.rain_lag_s
            )
        for reason in ("fog", "snow"):
            seen = series(observations, reason)
            found.exclusions += [Exclusion(*span, reason) for span in seen.spans(seen.values > 0)]
    return found


def _precipitation(rain: Series, at_least_ms: int) -> Iterator[Exclusion]:
    is_wet, is_cold = rain.values > 1e-6, rain.temperature_c <= SNOW_BELOW_C
    for reason, where in (("snow", is_wet & is_cold), ("rain", is_wet & ~is_cold)):
        yield from (Exclusion(*span, reason) for span in rain.spans(where, at_least_ms))
