"""What a timetable and an ADS-B receiver would say about a simulated site."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from noisewatch.simulator.passages import Passage, Scene, timetable_s

_SOUND_M_S = 340.0
_METRES_PER_DEGREE = 111_200.0
_FOOT_M = 0.3048


def due_times_s(scene: Scene, day: date) -> list[int]:
    """When the day's passenger trains are due, in Unix seconds. Freight is never listed."""
    noon_s = int(datetime.combine(day, time(12), ZoneInfo(scene.timezone)).timestamp())
    return [noon_s - 43200 + due_s for due_s in timetable_s(scene)]


def silent_overflights(scene: Scene, start_s: int, end_s: int, per_hour: float) -> list[Passage]:
    """Gliders nearby and airliners high up, which a receiver sees and nobody hears."""
    random = np.random.default_rng([scene.seed, start_s, 1])
    count = random.poisson(per_hour * (end_s - start_s) / 3600)
    return [
        Passage("aircraft", "silent", time_s, 0.0, distance_m, speed_m_s, 0.0, int(seed))
        for time_s, distance_m, speed_m_s, seed in zip(
            random.uniform(start_s, end_s, count),
            np.exp(random.uniform(np.log(700), np.log(11000), count)),
            random.uniform(40, 230, count),
            random.integers(2**31, size=count),
            strict=True,
        )
    ]


def adsb_snapshots(
    scene: Scene, flights: Sequence[Passage], start_s: int, end_s: int, every_s: int = 5
) -> Iterator[dict[str, Any]]:
    """aircraft.json as readsb writes it. While the sky is empty, only one a minute."""
    overhead_s = np.array([each.time_s - each.distance_m / _SOUND_M_S for each in flights])
    for now_s in range(start_s, end_s, every_s):
        near = np.flatnonzero(np.abs(overhead_s - now_s) < 70).tolist()
        if near or now_s % 60 < every_s:
            seen = [_aircraft(scene, flights[i], now_s - overhead_s[i]) for i in near]
            yield {"now": now_s, "messages": now_s, "aircraft": seen}


def _aircraft(scene: Scene, flight: Passage, since_overhead_s: float) -> dict[str, Any]:
    track, elevation = flight.seed % 360, np.radians(35 + flight.seed % 55)
    heading = np.exp(1j * np.radians(90 - track))
    age_s = 0.4
    along_m = flight.speed_m_s * (since_overhead_s - age_s)
    place_m = heading * (along_m + 1j * flight.distance_m * np.cos(elevation))
    east_degrees = place_m.real / _METRES_PER_DEGREE / np.cos(np.radians(scene.latitude))
    return {
        "hex": f"{flight.seed % 2**24:06x}",
        "flight": f"SIM{flight.seed % 10000:<5}",
        "t": {"jet": "A320", "propeller": "AT76"}.get(flight.kind, "GLID"),
        "lat": scene.latitude + place_m.imag / _METRES_PER_DEGREE,
        "lon": scene.longitude + east_degrees,
        "alt_baro": 25 * round(flight.distance_m * np.sin(elevation) / _FOOT_M / 25),
        "seen_pos": age_s,
    }
