"""LVAj and LVA of an airport (DM 31/10/1997, annex A), by formulas unchecked against its text."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from aggregator.model.calendar import Calendar
from aggregator.model.choices import Source
from aggregator.model.event import AIRCRAFT, EventFlag
from aggregator.model.rows.events import AirportDayRow, AirportYearRow
from aggregator.model.schemes import Scheme
from aggregator.results.indicators.periods import periods_of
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
DAY_COLUMNS = AirportDayRow.COLUMNS
YEAR_COLUMNS = AirportYearRow.COLUMNS


def lvaj(
    day_sel_db: Floats,
    night_sel_db: Floats,
    night_db: float = 10.0,
    coverages: Sequence[float] = (1.0, 1.0),
) -> tuple[float, ...]:
    """LVAd, LVAn and LVAj from the exposures of a day's movements; NaN without any.

    The movements are those of the valid shares of the day and of the night.
    """
    day = to_energy(day_sel_db).sum() / (DAY_S * coverages[0])
    night = to_energy(night_sel_db + night_db).sum() / (NIGHT_S * coverages[1])
    return tuple(to_level([day, night, (17 * day + 7 * night) / 24]).tolist())


def airport_days(
    store: Store, station: Station, start_ms: int, end_ms: int, min_coverage: float
) -> Iterator[AirportDayRow]:
    """A day counts if its day and its night each reach the minimum coverage."""
    calendar = Calendar(station.zone, CALENDAR_DAY)
    for day in calendar.days(start_ms, end_ms):
        day_ms = calendar.day_start(day), calendar.day_start(day + timedelta(days=1))
        periods = periods_of(store, station, calendar, *day_ms).of(Source.AIRCRAFT)
        valid_ms, length_ms = (
            np.array([own[0, 1], own[0, 0] + own[0, 2]])
            for own in (periods.valid_ms, periods.length_ms)
        )
        events = stored.read(store, station.key, *day_ms)[0]
        flights = events[
            (events["source"] == AIRCRAFT) & (events["flags"] & EventFlag.EXCLUDED == 0)
        ]
        by_day = np.searchsorted(periods.start_ms[0], flights["peak_ms"], side="right") == 2
        sel_db = flights["LAE_10dB"].astype(np.float64)
        heard = sel_db[by_day], sel_db[~by_day], station.site.events.airport_night_db
        coverages = (valid_ms / length_ms).tolist()
        counts = min(coverages) > 0 and min(coverages) >= min_coverage - 1e-9
        levels_db = (*lvaj(*heard, coverages), lvaj(*heard)[2]) if counts else [np.nan] * 4
        row = AirportDayRow(
            date=day,
            **dict(zip(DAY_COLUMNS[1:5], levels_db, strict=True)),
            movements=len(flights),
            night_movements=int((~by_day).sum()),
            coverage=float(valid_ms.sum() / length_ms.sum()),
        )
        row["counts"] = counts
        yield row


def lva(days: Sequence[AirportDayRow], year: int) -> AirportYearRow:
    """From the busiest run of seven measured days in each of the year's three seasons.

    The decree means the airport's busiest weeks. These are the busiest that the station heard.
    """
    usable: dict[date, AirportDayRow] = {
        row["date"]: row for row in days if row["counts"] and row["date"].year == year
    }
    weeks: dict[int, list[AirportDayRow]] = {}
    for first in sorted(usable):
        run = [first + timedelta(days=offset) for offset in range(7)]
        season = _SEASON[first.month]
        if all(day in usable and _SEASON[day.month] == season for day in run):
            week = [usable[day] for day in run]
            weeks[season] = max(weeks.get(season, week), week, key=_movements)
    chosen = [row for week in weeks.values() for row in week]

    def mean_db(name: str) -> float:
        energy = np.nan_to_num(to_energy([row[name] for row in chosen]))
        return float(to_level(energy.mean())) if len(weeks) == 3 else np.nan

    return AirportYearRow(
        year=year,
        LVA=mean_db("LVAj"),
        LVA_at_least=mean_db("LVAj_at_least"),
        coverage=float(np.mean([row["coverage"] for row in chosen])) if chosen else 0.0,
        weeks=" ".join(sorted(str(week[0]["date"]) for week in weeks.values())),
        movements=_movements(chosen),
        note="" if len(weeks) == 3 else f"{len(weeks)} of the 3 seasons have a whole measured week",
    )


def _movements(days: Sequence[AirportDayRow]) -> int:
    return sum(row["movements"] for row in days)
