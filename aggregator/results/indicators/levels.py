"""Levels by minute, quarter of an hour, hour, day, week, month, year or in total."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from aggregator.formulas.long_term import PENALTIES_DB, lden
from aggregator.model.calendar import By, Calendar
from aggregator.model.choices import Source
from aggregator.model.histogram import Distribution, histogram
from aggregator.model.reasons import REASONS
from aggregator.model.rows.levels import PERCENTS, PERIODS, LevelsRow
from aggregator.model.schemes import Scheme
from aggregator.model.site_history import SiteHistory
from aggregator.model.totals import Summaries, accumulate, blank_totals
from aggregator.results.indicators.retrieval import refuse_longer_records, summaries_between
from aggregator.store import blocks, site_changes
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.arrays import Floats, Ints
from noisecore.decibels import mean_level, to_energy
from noisecore.flags import Flag, flag_names
from noisecore.times import DAY_MS, HOUR_MS, LATEST_MS, to_datetime

COLUMNS = LevelsRow.COLUMNS

# Rollups are read this many days at a time, so that memory does not grow with the range.
_DAYS_AT_ONCE = 32
_WEATHER_CHECKED = 0.95
_VOIDED = "voided by calibrator checks that differ"


@dataclass(frozen=True)
class LevelsQuery:
    """What is left as None comes from the site's settings, or from the span of the data."""

    by: By = By.TOTAL
    start_ms: int | None = None
    end_ms: int | None = None
    scheme: Scheme | None = None
    min_coverage: float | None = None
    source: Source = Source.TOTAL
    #: Count excluded time too.
    unfiltered: bool = False
    #: Pool only the days for which this holds.
    days: Callable[[date], bool] | None = None
    percents: tuple[float, ...] = PERCENTS


def data_range(
    store: Store, station: Station, start_ms: int | None, end_ms: int | None
) -> tuple[int, int] | None:
    """The range, with an open end closed where the data ends; None if nothing is left."""
    span = blocks.span(store, station.key) or (0, 0)
    start_ms = span[0] if start_ms is None else start_ms
    end_ms = span[1] if end_ms is None else end_ms
    return (start_ms, end_ms) if start_ms < end_ms else None


def row_edges(calendar: Calendar, query: LevelsQuery, bounds_ms: tuple[int, int]) -> Ints:
    """A row is cut short only by the query, so that a partial year shows as partly covered."""
    edges_ms = calendar.row_edges(query.by, *bounds_ms)
    return np.clip(edges_ms, query.start_ms or -DAY_MS * 400, query.end_ms or 2 * LATEST_MS)


def levels(store: Store, station: Station, query: LevelsQuery) -> list[LevelsRow]:
    """One row of `COLUMNS` for each span, with NaN for what is not available.

    It reads rollups as they stand: call `derive.refresh` first.
    """
    calendar = site_calendar(station, query.scheme)
    minimum = station.site.minimum(query.min_coverage)
    by_source = query.source is not Source.TOTAL
    with store.reading():
        if not (bounds := data_range(store, station, query.start_ms, query.end_ms)):
            return []
        edges_ms = row_edges(calendar, query, bounds)
        table = _Table(edges_ms, calendar, minimum, query, site_changes.history(store, station))
        for window_edges_ms in table.windows():
            summaries = summaries_between(
                store, station, window_edges_ms, unfiltered=query.unfiltered, by_source=by_source
            )
            if not by_source:
                refuse_longer_records(station, summaries, query.by)
            table.add(_of_source(summaries, query.source))
    rows = list(table.rows())
    return rows if query.source is Source.TOTAL else [_as_source(row) for row in rows]


def _of_source(summaries: Summaries, source: Source) -> Summaries:
    if source is Source.TOTAL:
        return summaries
    totals = summaries.totals.copy()
    totals["valid_ms"], totals["LAFmin"] = totals["separable_ms"], np.nan
    totals["laf_ms"] = totals["laeq_interval_ms"] = 0
    for name in ("exposure", "LAFmax"):
        totals[name] = totals[f"{name}_{source}"]
    return Summaries(totals, [histogram(np.zeros(0), np.zeros(0))] * len(totals))


def _as_source(row: LevelsRow) -> LevelsRow:
    notes = [note for note in row["note"].split("; ") if note and "LAFmax" not in note]
    if not row["seconds"]:
        voided = [note for note in notes if _VOIDED in note]
        notes = ["no valid records of 2 s or less, which finding events needs", *voided]
    elif np.isnan(row["LAeq"]):
        notes.insert(0, "no events of this source")
    row["note"] = "; ".join(notes)
    return row


class _Table:
    """Pools summaries, which arrive in time order and in whole periods, into rows."""

    def __init__(
        self,
        edges_ms: Ints,
        calendar: Calendar,
        min_coverage: float,
        query: LevelsQuery,
        history: SiteHistory,
    ) -> None:
        self._history = history
        self._percents = query.percents
        self._edges_ms = edges_ms
        self._calendar = calendar
        self._min_coverage = min_coverage
        self._periods_ms = calendar.period_edges(int(edges_ms[0]), int(edges_ms[-1]))
        self._cuts_ms = np.union1d(edges_ms, np.clip(self._periods_ms, edges_ms[0], edges_ms[-1]))
        days = calendar.days(int(edges_ms[0]), int(edges_ms[-1]))
        self._is_chosen = np.repeat([not query.days or query.days(day) for day in days], 3)
        count = len(edges_ms) - 1
        self._totals = blank_totals(count)
        # Rows x day, evening and night.
        self._measured_ms, self._counted_ms = np.zeros((2, count, 3))
        self._exposure, self._incident = np.zeros((2, count, 3))
        self._percentiles_db = np.full((count, len(query.percents) + 1), np.nan)
        self._open_row, self._open_distribution = 0, Distribution()

    def windows(self) -> Iterator[Ints]:
        bounds_ms = np.append(self._periods_ms[:: 3 * _DAYS_AT_ONCE], self._periods_ms[-1])
        for start_ms, end_ms in pairwise(bounds_ms):
            inside = self._cuts_ms[(self._cuts_ms >= start_ms) & (self._cuts_ms <= end_ms)]
            if len(inside) > 1:
                yield inside

    def add(self, summaries: Summaries) -> None:
        if not self._is_chosen.all():
            periods = self._locate(summaries.totals["start_ms"])[1]
            summaries = summaries.select(np.flatnonzero(self._is_chosen[periods]))
        totals = summaries.totals
        rows, periods = self._locate(totals["start_ms"])
        accumulate(self._totals, rows, totals)
        lengths_ms = np.diff(self._periods_ms)
        valid_ms = np.bincount(periods, totals["valid_ms"], len(lengths_ms))
        counts = (valid_ms >= self._min_coverage * lengths_ms - 1e-3)[periods]
        np.add.at(self._measured_ms, (rows, periods % 3), totals["valid_ms"])
        np.add.at(self._counted_ms, (rows, periods % 3), totals["valid_ms"] * counts)
        np.add.at(self._exposure, (rows, periods % 3), totals["exposure"] * counts)
        incident = totals["exposure"] * to_energy(self._history.facade_db(totals["start_ms"]))
        np.add.at(self._incident, (rows, periods % 3), incident * counts)
        for row, part in zip(rows.tolist(), summaries.histograms, strict=True):
            if row != self._open_row:
                self._close_row()
                self._open_row, self._open_distribution = row, Distribution()
            self._open_distribution.add(part)

    def rows(self) -> Iterator[LevelsRow]:
        self._close_row()
        totals = self._totals
        # Lden and its parts are of the incident sound (D.Lgs 194/2005, annex 1).
        parts_db, facades_db = self._incident_db()
        # A source that was silent through a period that counts adds nothing to its Lden.
        is_silent = (self._counted_ms > 0) & (self._exposure == 0)
        day_db, evening_db, night_db = np.where(is_silent, -np.inf, parts_db).T
        lengths_ms = np.zeros_like(self._counted_ms)
        rows, periods = self._locate(self._cuts_ms[:-1])
        np.add.at(
            lengths_ms, (rows, periods % 3), np.diff(self._cuts_ms) * self._is_chosen[periods]
        )
        # Of a period that does not count, the coverage still says how much was measured.
        shown_ms = np.where(self._counted_ms > 0, self._counted_ms, self._measured_ms)
        coverages = shown_ms / np.where(lengths_ms > 0, lengths_ms, np.nan)
        numbers = {
            "LAeq": mean_level(totals["exposure"], totals["valid_ms"]),
            **{f"L{period}": parts_db[:, index] for index, period in enumerate(PERIODS[:2])},
            "Lden": lden(day_db, evening_db, night_db, self._calendar.scheme.hours),
            "Lnight": parts_db[:, 2],
            "LAFmax": totals["LAFmax"],
            "LAFmin": totals["LAFmin"],
            **{f"L{n:g}": self._percentiles_db[:, i] for i, n in enumerate(self._percents)},
            "deviation": self._percentiles_db[:, -1],
            "seconds": totals["valid_ms"] / 1000,
            "coverage": totals["valid_ms"] / np.maximum(lengths_ms.sum(axis=1), 1),
            **{f"coverage_{period}": coverages[:, index] for index, period in enumerate(PERIODS)},
            "overload_s": totals["overload_ms"] / 1000,
            "excluded_s": sum(totals[f"excluded_{reason}_ms"] for reason in REASONS) / 1000,
            **{
                f"excluded_{reason}_s": totals[f"excluded_{reason}_ms"] / 1000 for reason in REASONS
            },
        }
        times = [to_datetime(edge, self._calendar.zone) for edge in self._edges_ms.tolist()]
        for row, values in enumerate(np.column_stack(list(numbers.values())).tolist()):
            yield LevelsRow(
                start=times[row],
                end=times[row + 1],
                **dict(zip(numbers, values, strict=True)),
                facade_correction_db=float(facades_db[row]),
                weather=weather_status(totals[row]),
                percentile_basis=_basis(totals[row]),
                flags=" ".join(flag_names(int(totals["flags"][row]) & ~int(Flag.INCOMPLETE))),
                note=self._note(row, lengths_ms[row] > 0),
            )

    def _incident_db(self) -> tuple[Floats, Floats]:
        """The parts' levels, and each row's correction: across a change, its effect on Lden."""
        history, edges_ms = self._history, self._edges_ms
        facades_db = history.facade_db(edges_ms[:-1])
        parts_db = mean_level(self._exposure, self._counted_ms) + facades_db[:, None]
        weights = np.multiply(self._calendar.scheme.hours, to_energy(PENALTIES_DB))
        for move_ms in history.moves_ms(int(edges_ms[0]), int(edges_ms[-1])):
            row = int(edges_ms.searchsorted(move_ms, side="right")) - 1
            shares = weights / np.maximum(self._counted_ms[row], 1)
            is_mixed = len(history.facades_db(*edges_ms[row : row + 2].tolist())) > 1
            if is_mixed and (measured := shares @ self._exposure[row]):
                parts_db[row] = mean_level(self._incident[row], self._counted_ms[row])
                facades_db[row] = round(10 * np.log10(shares @ self._incident[row] / measured), 2)
        return parts_db, facades_db

    def _locate(self, instants_ms: Ints) -> tuple[Ints, Ints]:
        return (
            np.searchsorted(self._edges_ms, instants_ms, side="right") - 1,
            np.searchsorted(self._periods_ms, instants_ms, side="right") - 1,
        )

    def _close_row(self) -> None:
        found = self._open_distribution
        self._percentiles_db[self._open_row] = [
            *found.exceeded_db(self._percents),
            found.deviation_db(),
        ]

    def _note(self, row: int, in_row: Ints) -> str:
        """Why a level of this row is not available, or rests on less than its valid time."""
        notes = []
        if voided_ms := self._totals["excluded_calibration_drift_ms"][row]:
            notes.append(f"{voided_ms / HOUR_MS:.4g} h {_VOIDED}")
        if not self._totals["valid_ms"][row]:
            return "; ".join(["no valid data", *notes])
        for index, period in enumerate(PERIODS):
            if in_row[index] and not self._measured_ms[row, index]:
                notes.append(f"no {period} data")
            elif in_row[index] and not self._counted_ms[row, index]:
                notes.append(f"{period} coverage under {self._min_coverage:.0%}")
            elif (left_ms := self._measured_ms[row, index] - self._counted_ms[row, index]) >= 1:
                notes.append(f"{left_ms / HOUR_MS:.3g} h of short {period}s left out")
        if np.isnan(self._totals["LAFmax"][row]):
            notes.append("LAFmax not logged")
        return "; ".join(notes)


def weather_status(totals: np.void) -> str:
    """Whether wind and rain are known for the valid time."""
    known_ms = totals["wind_known_ms"], totals["rain_known_ms"]
    if not max(known_ms):
        return "not checked"
    return "checked" if min(known_ms) >= _WEATHER_CHECKED * totals["valid_ms"] else "partly checked"


def _basis(totals: np.void) -> str | None:
    kinds = ["LAF"] if totals["laf_ms"] else []
    if interval_s := totals["laeq_interval_ms"] / 1000:
        kinds.append(f"LAeq,{interval_s:g}s")
    return " and ".join(kinds) or None
