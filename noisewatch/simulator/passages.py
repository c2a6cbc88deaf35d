"""What passes a simulated site, and when."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from noisecore.times import to_ms

# Each hour's share of the busiest hour's road traffic.
# fmt: off
_WEEKDAY = np.array([8, 5, 3, 3, 6, 18, 50, 90, 100, 78, 68, 68,
                     72, 72, 72, 78, 88, 100, 92, 68, 44, 32, 25, 16]) / 100
_WEEKEND = np.array([20, 14, 9, 5, 4, 7, 14, 24, 36, 52, 62, 66,
                     62, 52, 52, 58, 64, 68, 66, 58, 44, 34, 30, 25]) / 100
# fmt: on


@dataclass(frozen=True)
class Scene:
    """The site. Levels are those of a typical passage at the microphone."""

    seed: int = 1
    timezone: str = "Europe/Rome"
    latitude: float = 45.0
    longitude: float = 9.0
    background_db: float = 42.0
    vehicles_per_hour: float = 420.0
    heavy_share: float = 0.07
    road_distance_m: float = 14.0
    road_speed_kmh: float = 55.0
    #: Between 05:00 and midnight, in both directions together.
    trains_per_hour: float = 3.0
    freight_trains_per_day: float = 6.0
    rail_distance_m: float = 45.0
    train_speed_kmh: float = 105.0
    train_db: float = 80.0
    #: Between 06:00 and 23:00.
    flights_per_hour: float = 2.5
    flight_distance_m: float = 600.0
    aircraft_db: float = 76.0


@dataclass(frozen=True)
class Passage:
    #: `road`, `train` or `aircraft`.
    source: str
    #: `car`, `lorry`, `passenger`, `freight`, `jet` or `propeller`.
    kind: str
    #: When it is heard at its closest, in Unix seconds.
    time_s: float
    #: The A-weighted level then.
    level_db: float
    distance_m: float
    speed_m_s: float
    length_m: float
    #: Seeds what is its own: its spectrum, and how its level wavers.
    seed: int
    #: For a train in the timetable, when it was due.
    due_s: float | None = None


def passages_of_day(scene: Scene, day: date) -> list[Passage]:
    """From local midnight to midnight. A day is the same whichever range it is asked for in."""
    random = np.random.default_rng([scene.seed, day.toordinal()])
    zone = ZoneInfo(scene.timezone)
    midnight = datetime.combine(day, time(), zone)
    start_s, end_s = (to_ms(midnight + timedelta(days=days)) / 1000 for days in (0, 1))
    # As in a timetable, hours count from noon less twelve.
    origin_s = to_ms(midnight + timedelta(hours=12)) / 1000 - 43200
    return [
        *_vehicles(scene, random, zone, start_s, end_s),
        *_trains(scene, random, origin_s),
        *_flights(scene, random, origin_s),
    ]


def timetable_s(scene: Scene) -> list[int]:
    """When passenger trains are due, in seconds of the service day. Every day has the same."""
    count = round(scene.trains_per_hour * 19)
    shifts = np.random.default_rng([scene.seed, 0]).uniform(0.1, 0.9, count)
    return [60 * int(300 + 19 * 60 * (index + shift) / count) for index, shift in enumerate(shifts)]


def _vehicles(
    scene: Scene, random: np.random.Generator, zone: ZoneInfo, start_s: float, end_s: float
) -> list[Passage]:
    found = []
    busy = random.lognormal(0, 0.1)
    for hour_s in np.arange(start_s, end_s, 3600):
        local = datetime.fromtimestamp(hour_s, zone)
        is_weekend = local.weekday() >= 5
        flow = scene.vehicles_per_hour * busy * (_WEEKEND if is_weekend else _WEEKDAY)[local.hour]
        count = random.poisson(flow)
        heavy = random.random(count) < scene.heavy_share * (0.3 if is_weekend else 1)
        speed_kmh = (
            scene.road_speed_kmh * random.lognormal(0, 0.16, count) * np.where(heavy, 0.85, 1)
        )
        distance_m = scene.road_distance_m + random.choice([-1.75, 1.75], count)
        level_db = (
            np.where(heavy, 79 + 22 * np.log10(speed_kmh / 50), 69 + 30 * np.log10(speed_kmh / 50))
            - 20 * np.log10(distance_m / 7.5)
            + random.normal(0, 2, count)
        )
        found += [
            Passage(
                "road", kind, time_s, db, distance, speed, 14.0 if kind == "lorry" else 3.0, seed
            )
            for kind, seed, time_s, db, distance, speed in zip(
                np.where(heavy, "lorry", "car").tolist(),
                random.integers(2**31, size=count).tolist(),
                (hour_s + random.uniform(0, 3600, count)).tolist(),
                level_db.tolist(),
                distance_m.tolist(),
                (speed_kmh / 3.6).tolist(),
                strict=True,
            )
        ]
    return found


def _trains(scene: Scene, random: np.random.Generator, origin_s: float) -> list[Passage]:
    def train(kind: str, time_s: float, due_s: float | None) -> Passage:
        is_freight = kind == "freight"
        pace = random.lognormal(0, 0.2)
        return Passage(
            "train",
            kind,
            time_s,
            scene.train_db + 25 * np.log10(pace) + random.normal(3 * is_freight, 2),
            scene.rail_distance_m + random.choice([-2.0, 2.0]),
            scene.train_speed_kmh * pace * (0.7 if is_freight else 1) / 3.6,
            random.uniform(300, 650) if is_freight else random.uniform(80, 330),
            int(random.integers(2**31)),
            due_s,
        )

    found = []
    for due_s in origin_s + np.array(timetable_s(scene), dtype=float):
        delay_s = random.normal(20, 25) + random.exponential(600 if random.random() < 0.1 else 70)
        if random.random() > 0.02:
            found.append(train("passenger", due_s + delay_s, due_s))
    freight_s = random.uniform(0, 86400, random.poisson(scene.freight_trains_per_day))
    return found + [train("freight", origin_s + time_s, None) for time_s in freight_s]


def _flights(scene: Scene, random: np.random.Generator, origin_s: float) -> list[Passage]:
    found = []
    count = random.poisson(scene.flights_per_hour * 17)
    # Aircraft keep at least a minute and a half apart.
    for slot in np.sort(random.choice(17 * 30, min(count, 17 * 30), replace=False)):
        is_jet = random.random() < 0.85
        farther = random.lognormal(0, 0.3)
        found.append(
            Passage(
                "aircraft",
                "jet" if is_jet else "propeller",
                origin_s + 6 * 3600 + 120 * slot + random.uniform(0, 30),
                scene.aircraft_db - 24 * np.log10(farther) + random.normal(0 if is_jet else -3, 2),
                scene.flight_distance_m * farther,
                random.uniform(70, 100) if is_jet else random.uniform(50, 70),
                0.0,
                int(random.integers(2**31)),
            )
        )
    return found
