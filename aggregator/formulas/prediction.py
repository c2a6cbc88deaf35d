"""Simple empirical models of road, rail and indoor noise. Flows are vehicles an hour."""

from collections.abc import Sequence
from math import log10

import numpy as np

from noisecore.arrays import Floats
from noisecore.decibels import energy_sum, to_level
from noisecore.errors import InputError

OCTAVES_HZ = (125, 250, 500, 1000, 2000, 4000)
_A_WEIGHTING_DB = (-16.1, -8.6, -3.2, 0.0, 1.2, 1.0)


def benedetto_spagnolo(flow: float, distance_m: float, heavy_percent: float) -> dict[str, float]:
    """L10, L50 and L90 in a town (Turin)."""
    _positive(flow=flow, distance_m=distance_m)
    return {
        "L10": 61 + 8.4 * log10(flow) - 11.5 * log10(distance_m) + 0.15 * heavy_percent,
        "L50": 44.8 + 10.8 * log10(flow) - 9.6 * log10(distance_m) + 0.12 * heavy_percent,
        "L90": 39.1 + 10.5 * log10(flow) - 9.3 * log10(distance_m) + 0.06 * heavy_percent,
    }


def johnson_saunders(flow: float, distance_m: float, speed_kmh: float) -> float:
    """L50 of free-flowing traffic with about 20% of heavy vehicles."""
    _positive(flow=flow, distance_m=distance_m, speed_kmh=speed_kmh)
    return 46.5 + 10 * log10(flow / distance_m) + 30 * log10(speed_kmh / 65)


def alexandre(flow: float, distance_m: float) -> float:
    """Leq beside a motorway with cars only."""
    _positive(flow=flow, distance_m=distance_m)
    return 52 + 10 * log10(flow / distance_m)


def josse(flow: float, width_m: float) -> float:
    """Leq in a street of this width between buildings."""
    _positive(flow=flow, width_m=width_m)
    return 15 * log10(flow) - 10 * log10(width_m) + 38


def cnr(
    light: float,
    heavy: float,
    distance_m: float,
    speed_db: float = 0,
    surface_db: float = 0,
    gradient_db: float = 0,
    junction_db: float = 0,
) -> float:
    """Leq by the CNR model (Rome). Its source gives only the ranges of the corrections."""
    _positive(flow=light + 8 * heavy, distance_m=distance_m)
    _within(speed_db=(speed_db, -1.5, 4), surface_db=(surface_db, -0.5, 4))
    _within(gradient_db=(gradient_db, 0, 3), junction_db=(junction_db, 0, 1))
    corrections_db = speed_db + surface_db + gradient_db + junction_db
    return 35.1 + 10 * log10(light + 8 * heavy) + 10 * log10(25 / distance_m) + corrections_db


def turbo(
    light: float,
    heavy: float,
    distance_m: float,
    speed_kmh: float,
    surface_db: float = 0,
    gradient_db: float = 0,
    junction_db: float = 0,
    arcades: bool = False,
    canyon: bool = False,
) -> float:
    """Leq by the TURBO model (Bologna). A `canyon` is a street that is higher than it is wide."""
    _positive(flow=light + 8 * heavy, distance_m=distance_m, speed_kmh=speed_kmh)
    _within(surface_db=(surface_db, -2, 1), gradient_db=(gradient_db, 0, 3))
    _within(junction_db=(junction_db, 0, 1))
    corrections_db = surface_db + gradient_db + junction_db + arcades + canyon
    corrections_db -= 1.5 * (speed_kmh < 30) + 1.8 * (heavy == 0)
    level_db = 38.9 + 9.9 * log10(light + 8 * heavy) + 5.6 * log10(25 / distance_m)
    return level_db - 0.02 * speed_kmh + corrections_db


def cato(
    speeds_kmh: Sequence[float], lengths_m: Sequence[float], distance_m: float, duration_s: float
) -> float:
    """Leq of these trains over this time. Leq alone says little about trains: give maxima too."""
    if len(speeds_kmh) != len(lengths_m) or not len(speeds_kmh):
        raise InputError("give a speed and a length for each train")
    _positive(speed=min(speeds_kmh), length=min(lengths_m), distance=distance_m, time=duration_s)
    return 22.5 + 10 * log10(np.dot(np.power(speeds_kmh, 3.2), lengths_m) / distance_m / duration_s)


def at_distance(level_db: float, from_m: float, to_m: float, line: bool = True) -> float:
    """Spreading alone: 3 dB for each doubling from a line, and 6 dB from a point."""
    _positive(from_m=from_m, to_m=to_m)
    return level_db - (10 if line else 20) * log10(to_m / from_m)


def power_through_facade(
    outside_db: Sequence[float],
    areas_m2: Sequence[float],
    insulations_db: Sequence[Sequence[float]],
) -> Floats:
    """The sound power that enters in each octave. Each element has an area and R by octave."""
    _positive(area=min(areas_m2))
    passing_m2 = np.dot(areas_m2, 10 ** (-np.array(insulations_db) / 10))
    return np.asarray(outside_db + to_level(passing_m2))


def level_in_room(
    power_db: Sequence[float], reverberation_s: Sequence[float], volume_m3: float
) -> Floats:
    """The level in each octave that this sound power gives in a room."""
    _positive(reverberation_s=min(reverberation_s), volume_m3=volume_m3)
    return np.asarray(power_db + to_level(4 * np.array(reverberation_s) / (0.16 * volume_m3)))


def a_weighted_sum(octaves_db: Sequence[float]) -> float:
    """The A-weighted level of the six octaves from 125 Hz to 4 kHz."""
    return float(energy_sum(np.add(octaves_db, _A_WEIGHTING_DB)))


def _positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < 1e9:
            raise InputError(f"{name} must be a number above 0, not {value:g}")


def _within(**values: tuple[float, float, float]) -> None:
    for name, (value, lowest, highest) in values.items():
        if not lowest <= value <= highest:
            raise InputError(f"{name} ranges from {lowest:g} to {highest:g} in this model")
