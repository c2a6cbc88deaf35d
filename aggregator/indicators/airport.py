"""LVAj and LVA of an airport (DM 31/10/1997, annex A), by formulas unchecked against its text."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np

from aggregator.events.event import AIRCRAFT, EventFlag
from aggregator.indicators.calendar import Calendar
from aggregator.indicators.retrieval import summaries_between
from aggregator.indicators.schemes import Scheme
from aggregator.store import events as stored
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Floats
from noisecore.decibels import to_energy, to_level

#: A calendar day, whose night is 00-06 and 23-24.
CALENDAR_DAY = Scheme("lva", (0, 6 * 60, 23 * 60), "DM 31/10/1997, annex A")
DAY_S, NIGHT_S = 61200, 25200
#: By month: October to January, February to May, June to September.
_SEASON = {month: (month + 2) % 12 // 4 for month in range(1, 13)}
DAY_COLUMNS = ("date", "LVAd", "LVAn", "LVAj", "movements", "night_movements", "coverage")
YEAR_COLUMNS = ("year", "LVA", "weeks", "movements", "note")


def lvaj(day_sel_db: Floats, night_sel_db: Floats, night_db: float = 10.0) -> tuple[float, ...]:
    """LVAd, LVAn and LVAj from the exposures of a day's movements; NaN without any."""
    day = to_energy(day_sel_db).sum() / DAY_S
    night = to_energy(night_sel_db + night_db).sum() / NIGHT_S
    return tuple(to_level([day, night, (17 * day + 7 * night) / 24]).tolist())


def airport_days(
    store: Store, station: Station, start_ms: int, end_ms: int, min_coverage: float
) -> Iterator[dict[str, Any]]:
    calendar = Calendar(station.zone, CALENDAR_DAY)
    for day in calendar.days(start_ms, end_ms):
        edges_ms = calendar.period_edges(calendar.day_start(day), calendar.day_start(day) + 1)
        totals = summaries_between(store, station, edges_ms).totals
        coverage = float(totals["separable_ms"].sum() / (edges_ms[-1] - edges_ms[0]))
        events = stored.read(store, station.key, int(edges_ms[0]), int(edges_ms[-1]))[0]
        flights = events[
            (events["source"] == AIRCRAFT) & (events["flags"] & EventFlag.EXCLUDED == 0)
        ]
        by_day = np.searchsorted(edges_ms, flights["peak_ms"], side="right") == 2
        sel_db = flights["LAE_10dB"].astype(np.float64)
        levels_db = lvaj(sel_db[by_day], sel_db[~by_day], station.site.events.airport_night_db)
        counts = coverage > 0 and coverage >= min_coverage
        yield {
            "date": day,
            **dict(zip(DAY_COLUMNS[1:4], levels_db if counts else [np.nan] * 3, strict=True)),
            "movements": len(flights),
            "night_movements": int((~by_day).sum()),
            "coverage": coverage,
            "counts": counts,
        }


def lva(days: Sequence[dict[str, Any]], year: int) -> dict[str, Any]:
    """From the busiest run of seven measured days in each of the year's three seasons.

    The decree means the airport's busiest weeks. These are the busiest that the station heard.
    """
    usable: dict[date, dict[str, Any]] = {
        row["date"]: row for row in days if row["counts"] and row["date"].year == year
    }
    weeks: dict[int, list[dict[str, Any]]] = {}
    for first in sorted(usable):
        run = [first + timedelta(days=offset) for offset in range(7)]
        season = _SEASON[first.month]
        if all(day in usable and _SEASON[day.month] == season for day in run):
            week = [usable[day] for day in run]
            weeks[season] = max(weeks.get(season, week), week, key=_movements)
    chosen = [row for week in weeks.values() for row in week]
    energy = np.nan_to_num(to_energy([row["LVAj"] for row in chosen]))
    return {
        "year": year,
        "LVA": float(to_level(energy.mean())) if len(weeks) == 3 else np.nan,
        "weeks": " ".join(sorted(str(week[0]["date"]) for week in weeks.values())),
        "movements": _movements(chosen),
        "note": ""
        if len(weeks) == 3
        else f"{len(weeks)} of the 3 seasons have a whole measured week",
    }


def _movements(days: Sequence[dict[str, Any]]) -> int:
    return sum(row["movements"] for row in days)
