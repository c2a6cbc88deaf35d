"""Weather units, and the values that no weather has."""

from noisecore.arrays import Floats

M_S_PER = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 1852 / 3600}
MM_PER = {"mm": 1.0, "cm": 10.0, "in": 25.4}

#: Outside these, a value is a logger's way of saying that it has none.
POSSIBLE = {
    "wind_m_s": (0, 75),
    "gust_m_s": (0, 110),
    "direction_deg": (0, 360),
    "rain_mm": (0, 400),
    "rain_total_mm": (0, 1e6),
    "rain_rate_mm_h": (0, 3000),
    "temperature_c": (-80, 65),
    "fog": (0, 1),
    "snow": (0, 900),
}


def converted(values: Floats, unit: str | None) -> Floats:
    """To m/s, mm or degrees Celsius."""
    if unit == "F":
        return (values - 32) / 1.8
    return values * (M_S_PER | MM_PER).get(unit or "", 1.0)
