"""Applies flags, calibrations, masks and weather to records."""

from collections.abc import Iterator, Sequence

import numpy as np

from aggregator.deriving.validity import masks
from aggregator.deriving.validity.weather import conditions
from aggregator.model.reasons import FLAG_REASONS, REASONS, Exclusion, Validity
from aggregator.store import blocks, checks, readings
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Bools
from noisecore.flags import Flag
from noisecore.records import Records
from noisecore.times import DAY_MS


def judge(store: Store, station: Station, records: Records) -> Validity:
    """A record that is spoilt for any part of its time is out as a whole."""
    reasons = np.zeros(len(records), dtype=np.uint8)
    if not len(records):
        return Validity(reasons, reasons > 0, reasons > 0)
    span_ms = int(records.start_ms[0]), int(records.end_ms[-1])
    weather = conditions(store, station, *span_ms)
    excluded = [*_decided(store, station, *span_ms), *weather.exclusions]
    for number, reason in reversed(list(enumerate(REASONS, start=1))):
        spans_ms = [(each.start_ms, each.end_ms) for each in excluded if each.reason == reason]
        reasons[records.has(FLAG_REASONS.get(reason, Flag(0))) | _touched(records, spans_ms)] = (
            number
        )
    return Validity(
        reasons, _touched(records, weather.wind_known), _touched(records, weather.rain_known)
    )


def measured(records: Records) -> Records:
    """Those that have an LAeq or, as a dead microphone's, a reason for having none."""
    is_measured = np.isfinite(records.column("LAeq")) | records.has(Flag.MIC_FAULT)
    return records if is_measured.all() else records[is_measured]


def judged_days(
    store: Store, station: Station, start_ms: int, end_ms: int
) -> Iterator[tuple[Records, Validity]]:
    """The records that start in the range, a day at a time."""
    first_ms, last_ms = blocks.span(store, station.key) or (0, 0)
    for day_ms in range(max(start_ms, first_ms), min(end_ms, last_ms), DAY_MS):
        records = measured(readings.read(store, station, day_ms, min(day_ms + DAY_MS, end_ms)))
        records = records[records.start_ms >= day_ms]
        yield records, judge(store, station, records)


def excluded_spans(store: Store, station: Station, start_ms: int, end_ms: int) -> list[Exclusion]:
    """Each unbroken stretch of records that is out for one reason."""
    found: list[Exclusion] = []
    for records, validity in judged_days(store, station, start_ms, end_ms):
        rows = np.flatnonzero(validity.reasons)
        reasons, begins_ms, ends_ms = (
            validity.reasons[rows],
            records.start_ms[rows],
            records.end_ms[rows],
        )
        breaks = np.flatnonzero((reasons[1:] != reasons[:-1]) | (begins_ms[1:] > ends_ms[:-1])) + 1
        for run in np.split(np.arange(len(rows)), breaks) if len(rows) else ():
            first_ms, reason = int(begins_ms[run[0]]), REASONS[reasons[run[0]] - 1]
            if found and (found[-1].end_ms, found[-1].reason) == (first_ms, reason):
                first_ms = found.pop().start_ms
            found.append(Exclusion(first_ms, int(ends_ms[run[-1]]), reason))
    decided = _decided(store, station, start_ms, end_ms)
    return [_with_detail(each, decided) for each in found]


def _with_detail(span: Exclusion, decided: Sequence[Exclusion]) -> Exclusion:
    details = [
        each.detail
        for each in decided
        if each.reason == span.reason
        and each.start_ms < span.end_ms
        and span.start_ms < each.end_ms
    ]
    return Exclusion(span.start_ms, span.end_ms, span.reason, "; ".join(details))


def _decided(store: Store, station: Station, start_ms: int, end_ms: int) -> list[Exclusion]:
    drifted = [cycle.exclusion() for cycle in checks.cycles(store, station) if not cycle.is_valid]
    return drifted + masks.in_force(store, station, start_ms, end_ms)


def _touched(records: Records, spans_ms: Sequence[tuple[int, int]]) -> Bools:
    if not spans_ms:
        return np.zeros(len(records), dtype=bool)
    begins_ms, ends_ms = np.transpose(spans_ms)
    size = len(records) + 1
    firsts = np.searchsorted(records.end_ms, begins_ms, side="right")
    stops = np.maximum(np.searchsorted(records.start_ms, ends_ms), firsts)
    depth = np.cumsum(np.bincount(firsts, minlength=size) - np.bincount(stops, minlength=size))
    return np.asarray(depth[:-1] > 0)
