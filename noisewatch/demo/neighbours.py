"""The demo's other sites: simulated hourly logs, as an agency might have imported them."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np

from aggregator.api.commit import import_records
from aggregator.model.site import About, EventRules, Site
from noisecore.flags import Flag
from noisecore.records import Records
from noisecore.times import HOUR_MS, to_datetime
from noisewatch.demo.history import CALENDAR, SCENE

# A town road's level in each hour from midnight, against that of its daytime.
_NIGHT_DB = -7, -9, -11, -11, -9, -6
_DAY_DB = -3, 1, 2, 1, 0, 0, 0, 0, 0, 0, 1, 2, 1, 0, -1, -3, -4, -5
_SUNDAY_DB = -2.5
_MOST_DAYS = 70


@dataclass(frozen=True)
class Neighbour:
    name: str
    limit: str
    day_db: float
    north_deg: float
    east_deg: float


NEIGHBOURS = {
    "demo-ring-road": Neighbour("Ring road", "class-IV", 70.5, 0.005, 0.021),
    "demo-school": Neighbour("Primary school", "class-II", 52.6, -0.005, -0.011),
    "demo-park": Neighbour("River park", "class-II", 46.0, 0.006, -0.022),
}


def simulate(data_dir: Path, days: int, until_s: int) -> None:
    """Five times as many days, up to ten weeks, so that there are months to compare."""
    today = CALENDAR.day_of(until_s * 1000)
    first = today - timedelta(days=min(5 * days, _MOST_DAYS))
    starts_ms = np.arange(CALENDAR.day_start(first), CALENDAR.day_start(today), HOUR_MS)
    local = [to_datetime(ms, CALENDAR.zone) for ms in starts_ms.tolist()]
    shape_db = np.array(
        [(*_NIGHT_DB, *_DAY_DB)[at.hour] + _SUNDAY_DB * (at.weekday() == 6) for at in local]
    )
    for seed, (station_id, own) in enumerate(NEIGHBOURS.items()):
        scatter_db = np.random.default_rng(seed).normal(0, 0.8, len(starts_ms))
        levels = {"LAeq": own.day_db + shape_db + scatter_db}
        records = Records.from_columns(starts_ms, levels, duration_ms=HOUR_MS, flags=Flag.SIMULATED)
        site = Site(
            timezone=SCENE.timezone,
            latitude=SCENE.latitude + own.north_deg,
            longitude=SCENE.longitude + own.east_deg,
            limits=(own.limit,),
            infrastructure=True,
            events=EventRules(expected=()),
            about=About(name=own.name),
        )
        import_records(data_dir, station_id, CALENDAR.zone, "simulated log", [records], site)
