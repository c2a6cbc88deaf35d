"""All that a time history shows, in steps: from the records when close, from rollups when wide."""

from dataclasses import dataclass

import numpy as np

from aggregator.deriving.validity.judging import judge, measured
from aggregator.model.reasons import REASONS
from aggregator.model.spans import cut_at
from aggregator.model.totals import Totals
from aggregator.store import blocks, readings, rollups
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, slots_within
from aggregator.store.stations import Station
from noisecore.arrays import Floats, Ints
from noisecore.decibels import mean_level, to_energy
from noisecore.flags import Flag
from noisecore.times import DAY_MS, HOUR_MS, MINUTE_MS, to_datetime

#: Enough for the longest day in minutes.
MOST_STEPS = 1600
_STEPS_MS = [1000 * s for s in (1, 2, 5, 10, 30, 60, 300, 600, 900, 1800)] + [
    HOUR_MS * hours for hours in (1, 3, 6, 12, 24)
]
# A logger's minute may be a second or two long.
_LONGER_BY = 1.1
# A day of records that long is too few points to open on.
_COARSE_MS = 5 * MINUTE_MS


@dataclass(frozen=True)
class Steps:
    """Levels as measured, with no facade correction; NaN where there is none."""

    start_ms: int
    step_ms: int
    #: The usual length of a record, which no step is shorter than; 0 if it is not known.
    record_ms: int
    #: Of the time that counts.
    laeq_db: Floats
    lafmax_db: Floats
    valid_ms: Floats
    #: The LAeq of the time that does not count, and how long that is for each reason that occurs.
    excluded_db: Floats
    excluded_ms: dict[str, Floats]
    flags: Flag

    @property
    def edges_ms(self) -> Ints:
        return self.start_ms + self.step_ms * np.arange(len(self.laeq_db) + 1)


def opening_span(store: Store, station: Station) -> tuple[int, int] | None:
    """The last 24 hours or, of a log with long records, all of it."""
    if (span_ms := blocks.span(store, station.key)) is None:
        return None
    first_ms, last_ms = span_ms
    latest = blocks.read(store, station.key, last_ms - MINUTE_MS, last_ms)
    is_coarse = latest.duration_ms.max(initial=0) * _LONGER_BY >= _COARSE_MS
    return span_ms if is_coarse else (max(first_ms, last_ms - DAY_MS), last_ms)


def steps_of(store: Store, station: Station, start_ms: int, end_ms: int) -> Steps:
    is_close = end_ms - start_ms <= MOST_STEPS * MINUTE_MS
    return (_from_records if is_close else _from_rollups)(store, station, start_ms, end_ms)


def _edges(station: Station, start_ms: int, end_ms: int, least_ms: float) -> Ints:
    """They fall on round times of the station's clock, as it stands at the start."""
    least_ms = max(least_ms, (end_ms - start_ms) / MOST_STEPS)
    days_ms = DAY_MS * int(np.ceil(least_ms / DAY_MS))
    step_ms = next((each for each in _STEPS_MS if each >= least_ms), days_ms)
    offset = to_datetime(start_ms, station.zone).utcoffset()
    offset_ms = round(offset.total_seconds() * 1000) // SLOT_MS * SLOT_MS if offset else 0
    return np.arange(start_ms - (start_ms + offset_ms) % step_ms, end_ms + step_ms, step_ms)


def _from_records(store: Store, station: Station, start_ms: int, end_ms: int) -> Steps:
    records = measured(readings.read(store, station, start_ms, end_ms))
    record_ms = int(np.median(records.duration_ms)) if len(records) else 0
    edges_ms = _edges(station, start_ms, end_ms, record_ms / _LONGER_BY)
    if len(records) and (edges_ms[0], edges_ms[-1]) != (start_ms, end_ms):
        # The steps at the two ends are whole too, so that none changes when the view moves.
        records = measured(readings.read(store, station, int(edges_ms[0]), int(edges_ms[-1])))
    cut, step_ms = cut_at(records, edges_ms), int(edges_ms[1] - edges_ms[0])
    places = ((cut.start_ms - edges_ms[0]) // step_ms)[cut.spans.owners]
    reasons = judge(store, station, records).reasons[cut.rows]
    energy = to_energy(records.column("LAeq")[cut.rows])

    def total(values: Floats) -> Floats:
        return np.bincount(places, np.nan_to_num(values), len(edges_ms) - 1).astype(np.float64)

    valid_ms, hidden_ms = (
        cut.time_ms * (reasons == 0),
        cut.time_ms * (reasons > 0) * np.isfinite(energy),
    )
    maxima_db = np.where(reasons == 0, records.column("LAFmax")[cut.rows], np.nan)
    return Steps(
        start_ms=int(edges_ms[0]),
        step_ms=step_ms,
        record_ms=record_ms,
        laeq_db=mean_level(total(energy * valid_ms), total(valid_ms)),
        lafmax_db=highest(places, maxima_db, len(edges_ms) - 1),
        valid_ms=total(valid_ms),
        excluded_db=mean_level(total(energy * hidden_ms), total(hidden_ms)),
        excluded_ms={
            REASONS[number - 1]: total(cut.time_ms * (reasons == number))
            for number in np.unique(reasons[reasons > 0]).tolist()
        },
        flags=Flag(int(np.bitwise_or.reduce(records.flags))),
    )


def _from_rollups(store: Store, station: Station, start_ms: int, end_ms: int) -> Steps:
    # Records of up to an hour may yet lengthen the steps.
    widest_ms = _edges(station, start_ms, end_ms, HOUR_MS)
    slots = slots_within(int(widest_ms[0]), int(widest_ms[-1]))
    valid, unfiltered = rollups.read_totals(store, station.key, slots)
    lengths_ms = valid["laeq_interval_ms"][valid["valid_ms"] > 0]
    record_ms = int(np.median(lengths_ms)) if len(lengths_ms) else 0
    edges_ms = _edges(station, start_ms, end_ms, max(SLOT_MS, record_ms / _LONGER_BY))
    step_ms = int(edges_ms[1] - edges_ms[0])

    def within(totals: Totals) -> Totals:
        return totals[slice(*totals["start_ms"].searchsorted(edges_ms[[0, -1]]))]

    def places(totals: Totals) -> Ints:
        return np.asarray((totals["start_ms"] - edges_ms[0]) // step_ms)

    def total(totals: Totals, name: str) -> Floats:
        return np.bincount(places(totals), totals[name], len(edges_ms) - 1).astype(np.float64)

    valid, unfiltered = within(valid), within(unfiltered)
    filtered = valid[np.isin(valid["start_ms"] // SLOT_MS, unfiltered["start_ms"] // SLOT_MS)]
    hidden = (total(unfiltered, name) - total(filtered, name) for name in ("exposure", "valid_ms"))
    excluded_ms = {reason: total(valid, f"excluded_{reason}_ms") for reason in REASONS}
    return Steps(
        start_ms=int(edges_ms[0]),
        step_ms=step_ms,
        record_ms=record_ms,
        laeq_db=mean_level(total(valid, "exposure"), total(valid, "valid_ms")),
        lafmax_db=highest(places(valid), valid["LAFmax"], len(edges_ms) - 1),
        valid_ms=total(valid, "valid_ms"),
        excluded_db=mean_level(*hidden),
        excluded_ms={reason: own for reason, own in excluded_ms.items() if own.any()},
        flags=Flag(int(np.bitwise_or.reduce(np.append(valid["flags"], unfiltered["flags"])))),
    )


def highest(places: Ints, values: Floats, count: int) -> Floats:
    """For each step, the highest of the values that are placed in it."""
    found = np.full(count, np.nan)
    with np.errstate(invalid="ignore"):
        np.fmax.at(found, places, np.ascontiguousarray(values))
    return found
