"""The share of people who are highly annoyed or whose sleep is highly disturbed, in percent."""

import math
from dataclasses import dataclass

from noisecore.decibels import energy_sum
from noisecore.errors import InputError


@dataclass(frozen=True)
class _Parabola:
    a: float
    b: float
    c: float
    #: Beyond these the curves turn or go negative. The ranges are practice, not law.
    lowest_db: float
    highest_db: float

    def percent(self, level_db: float, what: str) -> float:
        _check(level_db, self.lowest_db, self.highest_db, what)
        return self.a + self.b * level_db + self.c * level_db**2

    def level_db(self, percent: float) -> float:
        """The inverse, on the rising side."""
        return (math.sqrt(self.b**2 - 4 * self.c * (self.a - percent)) - self.b) / (2 * self.c)


# Directive 2020/367, annex III.
_ANNOYANCE = {
    "road": _Parabola(78.9270, -3.1162, 0.0342, 45, 75),
    "train": _Parabola(38.1596, -2.05538, 0.0285, 45, 75),
    "aircraft": _Parabola(-50.9693, 1.0168, 0.0072, 40, 75),
}
# The road curve is flat at 45.6 dB, and cannot be inverted near there.
_ROAD_FOOT_DB = 48.0
_SLEEP = {
    "road": _Parabola(19.4312, -0.9336, 0.0126, 40, 65),
    "train": _Parabola(67.5406, -3.1852, 0.0391, 40, 65),
    "aircraft": _Parabola(16.7885, -0.9293, 0.0198, 40, 65),
}


def schultz(ldn_db: float, expectation_db: float = 0) -> float:
    """Highly annoyed by a long-term, free-field Ldn or combined LRdn (ISO 1996-1, annexes D and E).

    `expectation_db` may add up to 5 dB for a new source, and up to 10 dB in a quiet rural area.
    """
    _check(expectation_db, 0, 15, "the adjustment for expectation")
    _check(ldn_db + expectation_db, 45, 75, "the Ldn of Schultz's curve")
    return 100 / (1 + math.exp(10.4 - 0.132 * (ldn_db + expectation_db)))


def highly_annoyed(lden_db: float, source: str) -> float:
    """By Directive 2020/367, for `road`, `train` or `aircraft`."""
    return _curve(_ANNOYANCE, source).percent(lden_db, f"Lden for annoyance by {source} noise")


def highly_sleep_disturbed(lnight_db: float, source: str) -> float:
    """By Directive 2020/367, for `road`, `train` or `aircraft`."""
    return _curve(_SLEEP, source).percent(
        lnight_db, f"Lnight for sleep disturbed by {source} noise"
    )


def heart_disease_risk(road_lden_db: float) -> float:
    """The relative risk of ischaemic heart disease from road noise. It is 1 up to 53 dB
    (unchecked)."""
    _check(road_lden_db, 0, 80, "Lden for the risk of heart disease")
    return float(1.08 ** (max(road_lden_db - 53, 0) / 10))


def road_equivalent(lden_db: float, source: str) -> float:
    """The Lden of road traffic that annoys as many.

    Below the level that matches the foot of the road curve, the difference there is carried on.
    """
    road, own = _ANNOYANCE["road"], _curve(_ANNOYANCE, source)
    foot_db = own.level_db(road.percent(_ROAD_FOOT_DB, ""))
    if lden_db < foot_db:
        return lden_db + _ROAD_FOOT_DB - foot_db
    return road.level_db(highly_annoyed(lden_db, source))


def annoyed_by_equivalents(
    road_db: float = -math.inf, train_db: float = -math.inf, aircraft_db: float = -math.inf
) -> float:
    """Highly annoyed by several sources: each Lden as its road equivalent, added by energy."""
    equivalents_db = list(map(road_equivalent, (road_db, train_db, aircraft_db), _ANNOYANCE))
    return highly_annoyed(float(energy_sum(equivalents_db)), "road")


def _curve(curves: dict[str, _Parabola], source: str) -> _Parabola:
    source = "train" if source == "rail" else source
    if source not in curves:
        raise InputError(f"no curve for {source!r}; use road, train or aircraft")
    return curves[source]


def _check(value_db: float, lowest_db: float, highest_db: float, what: str) -> None:
    if not lowest_db <= value_db <= highest_db:
        raise InputError(
            f"{what} holds from {lowest_db:g} to {highest_db:g} dB, not {value_db:.1f}"
        )
