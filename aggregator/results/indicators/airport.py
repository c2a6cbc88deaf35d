"""LVAj and LVA of an airport (DM 31/10/1997, annex A), by formulas unchecked against its text."""

import math
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import pairwise

import numpy as np

from aggregator.model.bounds import Bounded, Need, combined
from aggregator.model.calendar import Calendar
from aggregator.model.choices import Source
from aggregator.model.event import AIRCRAFT, EventFlag
from aggregator.model.rows.events import AirportDayRow, AirportYearRow
from aggregator.model.schemes import Scheme
from aggregator.results.bounds.knowledge import Knowledge, Sound
from aggregator.results.indicators.periods import Periods, periods_of
from aggregator.store import events as stored
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Floats
from noisecore.decibels import to_energy, to_level

#: A calendar day, whose night is 00-06 and 23-24.
CALENDAR_DAY = Scheme("lva", (0, 6 * 60, 23 * 60), "DM 31/10/1997, annex A")
DAY_S, NIGHT_S = 61200, 25200
# What a flight may have outside the 10 dB under its maximum, which alone count.
_BEYOND_TEN_DOWN_DB = 0.5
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
    store: Store,
    station: Station,
    start_ms: int,
    end_ms: int,
    min_coverage: float,
    knowledge: Knowledge | None = None,
) -> Iterator[AirportDayRow]:
    """A day counts if its day and its night each reach the minimum coverage."""
    calendar = Calendar(station.zone, CALENDAR_DAY)
    knowledge = knowledge or Knowledge(store, station, start_ms, end_ms)
    for day in calendar.days(start_ms, end_ms):
        day_ms = calendar.day_start(day), calendar.day_start(day + timedelta(days=1))
        whole = periods_of(store, station, calendar, *day_ms)
        periods = whole.of(Source.AIRCRAFT)
        valid_ms, length_ms = (
            np.array([own[0, 1], own[0, 0] + own[0, 2]])
            for own in (periods.valid_ms, periods.length_ms)
        )
        events = stored.rated(store, station.key, *day_ms)
        flights = events[
            (events["source"] == AIRCRAFT) & (events["flags"] & EventFlag.EXCLUDED == 0)
        ]
        by_day = np.searchsorted(periods.start_ms[0], flights["peak_ms"], side="right") == 2
        sel_db = flights["LAE_10dB"].astype(np.float64)
        heard = sel_db[by_day], sel_db[~by_day], station.site.events.airport_night_db
        coverages = (valid_ms / length_ms).tolist()
        counts = min(coverages) > 0 and min(coverages) >= min_coverage - 1e-9
        levels_db = (*lvaj(*heard, coverages), lvaj(*heard)[2]) if counts else [np.nan] * 4
        known = _bounded_day(knowledge, whole, station.site.events.airport_night_db, levels_db[2])
        known = (
            known
            if counts
            else known.unqualified(
                Need.MEASUREMENT
                if periods.valid_ms.sum() == whole.valid_ms.sum()
                else Need.FINE_RECORDS
            )
        )
        expected, matched = knowledge.heard("aircraft", *day_ms)
        row = AirportDayRow(
            date=day,
            **dict(zip(DAY_COLUMNS[1:5], levels_db, strict=True)),
            movements=len(flights),
            night_movements=int((~by_day).sum()),
            coverage=float(valid_ms.sum() / length_ms.sum()),
            level_at_least=known.at_least_db,
            level_at_most=known.at_most_db,
            needs=known.needs_text,
            expected=expected,
            heard=matched,
        )
        row["counts"] = counts
        yield row


def _bounded_day(
    knowledge: Knowledge, periods: Periods, night_db: float, level_db: float
) -> Bounded:
    """LVAj is the mean energy of the calendar day, with its two nights weighted."""
    edges_ms = [
        *periods.start_ms[0].tolist(),
        int(periods.start_ms[0, 2] + periods.length_ms[0, 2]),
    ]
    parts = [knowledge.of_span(Sound("aircraft"), span_ms) for span_ms in pairwise(edges_ms)]
    # If 23-24 or 00-06 is missing altogether, the other stands for the night.
    parts = [own if own.total else parts[2 - index] for index, own in enumerate(parts)]
    weights = np.multiply(CALENDAR_DAY.hours, to_energy([night_db, 0, night_db])) / 24
    with np.errstate(divide="ignore"):
        least_db, most_db = (
            10 * np.log10(weights @ [(own.least, own.most) for own in parts])
        ).tolist()
    return Bounded(
        level_db,
        float(np.fmin(least_db - _BEYOND_TEN_DOWN_DB, level_db)),
        float(np.fmax(most_db, level_db)) if all(own.has_ceiling for own in parts) else np.inf,
        tuple(need for own in parts for need in own.needs_below),
        tuple(need for own in parts for need in own.needs_above),
    )


def lva(days: Sequence[AirportDayRow], year: int) -> AirportYearRow:
    """From the busiest run of seven measured days in each of the year's three seasons.

    The decree means the airport's busiest weeks. These are the busiest that the station heard.
    """
    weeks = [max(own, key=_movements) for own in _weeks(days, year)]
    chosen, known = [row for week in weeks for row in week], bounded_lva(days, year)
    announced = [row for row in chosen if row.get("expected") is not None]
    return AirportYearRow(
        year=year,
        LVA=_mean_db(chosen, "LVAj") if len(weeks) == 3 else np.nan,
        LVA_at_least=_mean_db(chosen, "LVAj_at_least") if len(weeks) == 3 else np.nan,
        coverage=float(np.mean([row["coverage"] for row in chosen])) if chosen else 0.0,
        weeks=" ".join(sorted(str(week[0]["date"]) for week in weeks)),
        movements=_movements(chosen),
        note="" if len(weeks) == 3 else f"{len(weeks)} of the 3 seasons have a whole measured week",
        level_at_least=known.at_least_db,
        level_at_most=known.at_most_db,
        needs=known.needs_text,
        expected=sum(row["expected"] for row in announced) if announced else None,
        heard=sum(row["heard"] for row in announced) if announced else None,
    )


def bounded_lva(days: Sequence[AirportDayRow], year: int) -> Bounded:
    """Without flight data it is not known which week was the busiest, so any may be."""
    seasons = []
    for weeks in _weeks(days, year):
        busiest = max(weeks, key=_movements)
        doubtful = [
            w for w in weeks if any(Need.AIRCRAFT_EVIDENCE in row.get("needs", "") for row in w)
        ]
        rivals = [busiest, *(weeks if busiest in doubtful else doubtful)]
        needs = tuple(
            need for need in Need if any(need in row.get("needs", "") for w in rivals for row in w)
        )
        seasons.append(
            Bounded(
                _mean_db(busiest, "LVAj", -np.inf),
                min(_mean_db(week, "level_at_least", -np.inf) for week in rivals),
                max(_mean_db(week, "level_at_most", -np.inf) for week in rivals),
                needs,
                needs,
            )
        )
    if len(seasons) < 3:
        return Bounded.exactly(np.nan).unqualified(Need.SEASONS)
    return combined(seasons, lambda *own_db: _energy_mean_db(own_db, -np.inf))


def _weeks(days: Sequence[AirportDayRow], year: int) -> list[list[list[AirportDayRow]]]:
    """For each season that has any, its runs of seven days that count."""
    usable = {row["date"]: row for row in days if row["counts"] and row["date"].year == year}
    found: dict[int, list[list[AirportDayRow]]] = {}
    for first in sorted(usable):
        run = [first + timedelta(days=offset) for offset in range(7)]
        season = _SEASON[first.month]
        if all(day in usable and _SEASON[day.month] == season for day in run):
            found.setdefault(season, []).append([usable[day] for day in run])
    return list(found.values())


def _mean_db(days: Sequence[AirportDayRow], name: str, silent_db: float = np.nan) -> float:
    return _energy_mean_db(
        [row.get(name, np.inf if name == "level_at_most" else np.nan) for row in days], silent_db
    )


def _energy_mean_db(levels_db: Sequence[float], silent_db: float) -> float:
    """A day without flights has no level, and counts as silent."""
    energy = float(np.nansum(to_energy(levels_db))) / len(levels_db)
    return 10 * math.log10(energy) if energy else silent_db


def _movements(days: Sequence[AirportDayRow]) -> int:
    return sum(row["movements"] for row in days)
