"""Events as rows for people, with the evidence in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from aggregator.deriving.events.fusion import probabilities
from aggregator.model.event import (
    CLASSES,
    EVENT,
    EVIDENCE,
    OTHER,
    OWN_CLASS,
    SEPARATED,
    SOURCES,
    EventFlag,
    Events,
    Remarks,
    event_flag_names,
    event_id,
)
from aggregator.model.rows.events import EventRow
from aggregator.store import events as stored
from aggregator.store import readings
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Bools, Ints
from noisecore.columns import BAND_LEQ, TAGS
from noisecore.records import MISSING
from noisecore.times import LATEST_MS, to_datetime

_LEVELS = ("LAE", "LAFmax", "LASmax", "LCpeak", "LAeq_max", "LAE_10dB", "LAE_source")
_REMARKS = ("service", "delay_s", "callsign", "aircraft_type", "altitude_m", "slant_m")
COLUMNS = EventRow.COLUMNS


@dataclass(frozen=True)
class EventQuery:
    start_ms: int | None = None
    end_ms: int | None = None
    sources: tuple[str, ...] = ()
    #: Of LAFmax or, where that is not logged, of the loudest second.
    min_level_db: float | None = None
    min_duration_s: float = 0.0
    min_confidence: float = 0.0
    max_confidence: float = 1.0
    labelled: bool | None = None

    @property
    def span_ms(self) -> tuple[int, int]:
        return self.start_ms or 0, LATEST_MS if self.end_ms is None else self.end_ms

    def accepts(self, events: Events, remarks: Remarks | None = None) -> Bools:
        confidence = np.round(events["confidence"].astype(np.float64), 2)
        keep = (confidence >= self.min_confidence) & (confidence <= self.max_confidence)
        keep &= events["duration_s"] >= self.min_duration_s
        if self.sources:
            keep &= places_among(self.sources, events, remarks or {}) >= 0
        if self.min_level_db is not None:
            keep &= np.fmax(events["LAFmax"], events["LAeq_max"]) >= self.min_level_db - 0.005
        if self.labelled is not None:
            keep &= (events["flags"] & EventFlag.LABELLED != 0) == self.labelled
        return np.asarray(keep)


def source_name(event: np.void, remark: dict[str, Any]) -> str:
    """An operator's own class goes by its name, and not as `other`."""
    return str(remark.get(OWN_CLASS, SOURCES[event["source"]]))


def places_among(sources: tuple[str, ...], events: Events, remarks: Remarks) -> Ints:
    """For each event, the place of its `source_name` among these; -1 if it has none."""
    place = {name: index for index, name in enumerate(sources)}
    places = np.array([place.get(name, -1) for name in SOURCES])[events["source"]]
    for index in np.flatnonzero(events["source"] == OTHER):
        remark = remarks.get(int(events["peak_ms"][index]), {})
        places[index] = place.get(source_name(events[index], remark), -1)
    return np.asarray(places)


def event_rows(store: Store, station: Station, query: EventQuery) -> Iterator[EventRow]:
    for events, remarks in stored.chunks(store, station.key, *query.span_ms):
        for event in events[query.accepts(events, remarks)]:
            yield event_row(station, event, remarks.get(int(event["peak_ms"]), {}))


def first_rows(
    store: Store, station: Station, query: EventQuery, order: str, most: int
) -> tuple[list[EventRow], int]:
    """The `oldest`, `newest` or `loudest` so many, and how many there are in all."""
    kept, count = np.zeros(0, EVENT), 0
    known: Remarks = {}
    field, sign = {"oldest": ("peak_ms", 1), "newest": ("peak_ms", -1), "loudest": ("LAE", -1)}[
        order
    ]
    for events, remarks in stored.chunks(store, station.key, *query.span_ms):
        kept = np.concatenate([kept, accepted := events[query.accepts(events, remarks)]])
        kept, count = (
            kept[np.argsort(sign * kept[field], kind="stable")[:most]],
            count + len(accepted),
        )
        known |= {peak: remarks[peak] for peak in kept["peak_ms"].tolist() if peak in remarks}
    return [
        event_row(station, event, known.get(int(event["peak_ms"]), {})) for event in kept
    ], count


def event_row(station: Station, event: np.void, remark: dict[str, Any]) -> EventRow:
    """`COLUMNS`, and the band levels."""
    times = {"start": "start_ms", "end": "end_ms", "peak_time": "peak_ms"}
    numbers = ("duration_s", *_LEVELS, "background", "residual", "confidence")
    spectrum_db = np.where(event["spectrum"] == MISSING, np.nan, event["spectrum"] / 10)
    more: dict[str, Any] = {
        **{name: to_datetime(event[field], station.zone) for name, field in times.items()},
        **{name: float(event[name]) for name in numbers},
        **{name: remark.get(name) for name in _REMARKS},
        **dict(zip(BAND_LEQ, spectrum_db.tolist(), strict=True)),
    }
    return EventRow(
        id=event_id(event["peak_ms"]),
        source=source_name(event, remark),
        evidence="; ".join(_evidence(event, remark)),
        flags=" ".join(event_flag_names(int(event["flags"]))),
        **more,
    )


def profile(store: Store, station: Station, start_ms: int, end_ms: int) -> dict[str, Any]:
    """LAF or, where there is none, LAeq through a short span, by seconds from its start."""
    records = readings.read(store, station, start_ms, end_ms)
    levels_db, basis = records.laf(), "LAF"
    if not np.isfinite(levels_db).any():
        levels_db, basis = records.matrix(["LAeq"]), "LAeq"
    count = levels_db.shape[1]
    within = (np.arange(count) + (1 if basis == "LAF" else 0.5)) / count
    length_ms = np.maximum(records.duration_ms, 1000 if count == 10 else 0)
    offset_s = (records.start_ms[:, None] - start_ms + length_ms[:, None] * within) / 1000
    return {"basis": basis, "offset_s": offset_s.ravel(), "level_db": levels_db.ravel()}


def _evidence(event: np.void, remark: dict[str, Any]) -> Iterator[str]:
    if event["flags"] & (EventFlag.LABELLED | EventFlag.GROUPED):
        kind = "label" if event["flags"] & EventFlag.LABELLED else "group label"
        yield f"{kind} by {remark['author']}" + (
            f" ({remark['reason']})" if remark["reason"] else ""
        )
    scores = dict(zip(EVIDENCE, event["scores"].astype(np.float64), strict=True))
    chances = probabilities(scores["shape"][None])[0]
    yield (
        f"shape: {CLASSES[chances.argmax()]} {chances.max():.2f} (equivalent"
        f" {event['equivalent_s']:.0f} s, plateau {event['plateau']:.2f}"
        + (f", drift {event['drift']:+.2f} oct)" if np.isfinite(event["drift"]) else ")")
    )
    if np.isfinite(event["tags"]).all():
        tags = 1 / (1 + np.exp(-event["tags"].astype(np.float64)))
        best = [i for i in np.argsort(-tags) if TAGS[i] != "tag_vehicle"][:2]
        yield "tagger: " + ", ".join(f"{TAGS[i][4:]} {tags[i]:.2f}" for i in best)
    if "service" in remark:
        yield f"timetable: {remark['service'] or 'due'}, {remark['delay_s']:+} s"
    elif scores["timetable"].any() and SOURCES[event["source"]] in (*SEPARATED, "unknown"):
        yield "timetable: no match"
    if "callsign" in remark:
        name = f"{remark['callsign']} {remark['aircraft_type']}".strip()
        yield f"ADS-B: {name} at {remark['slant_m']} m"
    elif scores["adsb"].any() and SOURCES[event["source"]] in ("aircraft", "unknown"):
        yield "ADS-B: no match"
    if scores["site"].any():
        heard = sum(own for name, own in scores.items() if name not in ("timetable", "adsb"))
        chances = probabilities(np.atleast_2d(heard))[0]
        yield f"site model: {CLASSES[chances.argmax()]} {chances.max():.2f}"
