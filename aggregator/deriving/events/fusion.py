"""From all the evidence to a source and a confidence."""

import numpy as np

from aggregator.deriving.events.evidence import first_curves, matching, site_model
from aggregator.deriving.events.evidence.expectation import expectation_scores, with_strangers
from aggregator.deriving.events.evidence.shape import PRIOR, shape_scores, softmax
from aggregator.deriving.events.evidence.tagger import shape_beside_tagger, tagger_scores
from aggregator.deriving.events.evidence.taught_model import TaughtModel
from aggregator.deriving.events.inputs import Context
from aggregator.deriving.events.overruling import apply_labels
from aggregator.model.event import (
    AIRCRAFT,
    CLASSES,
    EVIDENCE,
    SEPARATED,
    UNKNOWN,
    Events,
    Remarks,
)
from aggregator.model.site import EventRules
from noisecore.arrays import Floats

SHAPE, TAGGER, TIMETABLE, ADSB, SITE = range(len(EVIDENCE))


def probabilities(scores: Floats) -> Floats:
    """From summed scores, events x classes."""
    return softmax(scores + PRIOR)


def untaught_scores(events: Events, rules: EventRules, sources: frozenset[str]) -> Floats:
    """Events x evidence x classes, from the sound and the site's settings alone."""
    scores = np.zeros((len(events), len(EVIDENCE), len(CLASSES)))
    expectation = expectation_scores(events, rules, sources)
    scores[:, SHAPE] = with_strangers(shape_scores(events), expectation)
    is_tagged = np.isfinite(events["tags"][:, 0])
    scores[is_tagged, TAGGER] = tagger_scores(events[is_tagged])
    scores[is_tagged, SHAPE] = shape_beside_tagger(scores[is_tagged, SHAPE], events[is_tagged])
    scores[:, SHAPE] += expectation
    return scores


def _as_first_released(events: Events, rules: EventRules, sources: frozenset[str]) -> Floats:
    """The scores that a site model of the first release was fitted to correct."""
    scores = np.zeros((len(events), len(EVIDENCE), len(CLASSES)))
    scores[:, SHAPE] = first_curves.curve_scores(events)
    is_tagged = np.isfinite(events["tags"][:, 0])
    scores[is_tagged, TAGGER] = tagger_scores(events[is_tagged])
    scores[is_tagged, SHAPE] = first_curves.curves_beside_tagger(scores[is_tagged, SHAPE])
    # The model knows how common each source is here, so only what the settings state is added.
    implied = frozenset(SEPARATED) if rules.expected is None else sources
    scores[:, SHAPE] += expectation_scores(events, rules, implied)
    return scores


def classify(events: Events, context: Context, rules: EventRules) -> Remarks:
    """Sets each event's scores, source and confidence."""
    if isinstance(context.model, site_model.SiteModel):
        scores = _as_first_released(events, rules, context.sources)
    else:
        scores = untaught_scores(events, rules, context.sources)
    named: dict[int, str] = {}
    if isinstance(context.model, TaughtModel):
        scores[:, SITE], named = context.model.judge(events, probabilities(scores.sum(axis=1)))
    elif context.model:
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
    remarks = apply_labels(events, context.labels, chances, named)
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
