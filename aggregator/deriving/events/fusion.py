"""From all the evidence to a source and a confidence."""

import numpy as np

from aggregator.deriving.events.evidence import matching, site_model
from aggregator.deriving.events.evidence.shape import shape_scores
from aggregator.deriving.events.evidence.tagger import shape_beside_tagger, tagger_scores
from aggregator.deriving.events.inputs import Context
from aggregator.model.event import (
    AIRCRAFT,
    CLASSES,
    EVIDENCE,
    SEPARATED,
    SOURCES,
    UNKNOWN,
    EventFlag,
    Events,
    Remarks,
)
from aggregator.model.site import EventRules
from aggregator.store.log import LogEntry
from noisecore.arrays import Floats

#: At a roadside, before any evidence: fifty vehicles to one train or aircraft.
PRIOR = np.log([0.02, 0.02, 1.0, 0.06])
SHAPE, TAGGER, TIMETABLE, ADSB, SITE = range(len(EVIDENCE))
#: The label that takes an earlier one back.
NO_LABEL = "none"


def probabilities(scores: Floats) -> Floats:
    """From summed scores, events x classes."""
    odds = np.exp(scores + PRIOR - (scores + PRIOR).max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def classify(events: Events, context: Context, rules: EventRules) -> Remarks:
    """Sets each event's scores, source and confidence."""
    scores = np.zeros((len(events), len(EVIDENCE), len(CLASSES)))
    scores[:, SHAPE] = shape_scores(events)
    is_tagged = np.isfinite(events["tags"][:, 0])
    scores[is_tagged, TAGGER] = tagger_scores(events[is_tagged])
    scores[is_tagged, SHAPE] = shape_beside_tagger(scores[is_tagged, SHAPE])
    if context.model:
        scores[:, SITE] = context.model.scores(site_model.features(events))
    by_sound = probabilities(scores.sum(axis=1))
    odds = by_sound / np.maximum(1 - by_sound, 1e-9)
    found = [
        *(_from_timetable(events, scores, odds, context, rules, name) for name in SEPARATED),
        _from_adsb(events, scores, odds, context),
    ]
    chances = probabilities(scores.sum(axis=1))
    events["scores"], events["confidence"] = scores, chances.max(axis=1)
    is_sure = chances.max(axis=1) >= rules.min_confidence
    events["source"] = np.where(is_sure, chances.argmax(axis=1), UNKNOWN)
    remarks = _apply_labels(events, context.labels)
    for kind, matches in found:
        for index, remark in matches.items():
            if events["source"][index] == kind:
                remarks.setdefault(int(events["peak_ms"][index]), {}).update(remark)
    return remarks


def _from_timetable(
    events: Events, scores: Floats, odds: Floats, context: Context, rules: EventRules, source: str
) -> tuple[int, Remarks]:
    kind = CLASSES.index(source)
    entries = [entry for entry in context.timetable if entry.source == source]
    if not entries:
        return kind, {}
    due_ms = np.array([entry.due_ms for entry in entries], dtype=np.int64)
    match = matching.match_timetable(events, odds[:, kind], due_ms, rules.max_delay_s)
    scores[:, TIMETABLE, kind] = match.scores
    return kind, {
        index: {
            "service": entries[entry].name,
            "delay_s": round((int(events["peak_ms"][index]) - entries[entry].due_ms) / 1000),
        }
        for index, entry in enumerate(match.chosen.tolist())
        if entry >= 0
    }


def _from_adsb(
    events: Events, scores: Floats, odds: Floats, context: Context
) -> tuple[int, Remarks]:
    flights = context.approaches
    if not flights and not len(context.watched_minutes):
        return AIRCRAFT, {}
    match = matching.match_approaches(events, odds[:, AIRCRAFT], flights, context.watched_minutes)
    scores[:, ADSB, AIRCRAFT] = match.scores
    return AIRCRAFT, {
        index: {
            "callsign": flights[flight].callsign or flights[flight].address,
            "aircraft_type": flights[flight].type,
            "altitude_m": round(flights[flight].altitude_m),
            "slant_m": round(flights[flight].slant_m),
        }
        for index, flight in enumerate(match.chosen.tolist())
        if flight >= 0
    }


def _apply_labels(events: Events, labels: list[LogEntry]) -> Remarks:
    """A label belongs to whichever event holds the labelled peak. The latest wins."""
    latest = {}
    for label in labels:
        index = int(np.searchsorted(events["end_ms"], label.start_ms, side="right"))
        if index < len(events) and events["start_ms"][index] < label.end_ms:
            latest[index] = label
    remarks: Remarks = {}
    for index, label in latest.items():
        if label.details["source"] != NO_LABEL:
            events["source"][index] = SOURCES.index(label.details["source"])
            events["confidence"][index] = 1
            is_blast = label.details.get("high_energy", False)
            events["flags"][index] |= np.uint8(
                EventFlag.LABELLED | is_blast * EventFlag.HIGH_ENERGY
            )
            remarks[int(events["peak_ms"][index])] = {
                "author": label.author,
                "reason": label.reason,
            }
    return remarks
