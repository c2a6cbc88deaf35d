"""A site's events, and who says what each is."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from aggregator.deriving.events.evidence.coincidence import is_beyond_chance
from aggregator.deriving.events.evidence.matching import centres_ms
from aggregator.deriving.events.evidence.site_model import SiteModel
from aggregator.deriving.events.evidence.taught_model import values_of
from aggregator.deriving.events.fusion import ADSB, SITE, TIMETABLE, probabilities, untaught_scores
from aggregator.deriving.events.inputs import context_of
from aggregator.deriving.teaching.sample import Sample
from aggregator.model.event import (
    AIRCRAFT,
    CLASSES,
    EVENT,
    OWN_CLASS,
    SEPARATED,
    SOURCES,
    TRAIN,
    EventFlag,
    Events,
    Remarks,
)
from aggregator.model.geometry import Origin
from aggregator.store import events as stored
from aggregator.store import feeds
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.arrays import Bools, Floats, Ints
from noisecore.decibels import to_energy
from noisecore.times import LATEST_MS

#: An aircraft that comes this near should be heard. One further off may pass in silence.
NEAR_M = 1500.0
# The latest events are kept, and all that are labelled or in the sample.
_MOST_EVENTS = 60_000
_SURE_MATCH, _MAY_BE_FREIGHT = 0.8, 0.1
# A feed's passage counts as measured if any event lies this near.
_MEASURED_MS = 1_800_000
# The tagger knows a train well. Under this chance, it has heard something else.
_CONTRADICTED = 0.02


class Witness(IntEnum):
    NOBODY = 0
    LABEL = 1
    GROUP = 2
    #: A trusted feed announces it.
    MATCH = 3
    #: Trusted feeds announce nothing, and it sounds like none of their sources.
    UNANNOUNCED = 4


@dataclass(frozen=True)
class Examples:
    peak_ms: Ints
    values: Floats
    #: Events x `CLASSES`: the chances by the general model, and what trusted feeds add.
    general: Floats
    by_feeds: Floats
    #: The name of its class, and who says so.
    truth: NDArray[np.str_]
    witness: Ints

    def __getitem__(self, rows: Bools | Ints) -> "Examples":
        return Examples(*(values[rows] for values in vars(self).values()))

    def __len__(self) -> int:
        return len(self.peak_ms)


@dataclass(frozen=True)
class Material:
    teaching: Examples
    #: The sample as far as it has been labelled in its order, and each one's weight.
    apart: Examples
    apart_weight: Floats
    #: By source: how many passages trusted feeds announced in measured time.
    announced: dict[str, int]
    #: Why a timetable was left out.
    doubts: list[str]


def gather(store: Store, station: Station, sample: Sample) -> Material:
    """An earlier model has no say in what any example is."""
    events, remarks, is_recent = _read(store, station, sample)
    scores = events["scores"].astype(np.float64)
    by_feeds = scores[:, TIMETABLE] + scores[:, ADSB]
    by_sound = scores.sum(axis=1) - scores[:, SITE] - by_feeds
    # Beside such a model, the stored scores are not those that a new one will be added to.
    if isinstance((context := context_of(store, station, 0, 1)).model, SiteModel):
        by_sound = untaught_scores(events, station.site.events, context.sources).sum(axis=1)
    general = probabilities(by_sound)
    announced, doubts = {}, []
    for source in SEPARATED:
        kind = CLASSES.index(source)
        due_ms = _measured(_due_ms(store, station, source, events[is_recent]), events)
        if len(due_ms) and (doubt := _doubt(due_ms, events, remarks, general[:, kind], kind)):
            doubts.append(f"the {source} timetable is not trusted: {doubt}")
            by_feeds[:, kind], due_ms = scores[:, ADSB, kind], due_ms[:0]
        announced[source] = len(due_ms)
    if scores[is_recent, ADSB].any() and station.site.is_placed:
        span_ms = int(events["start_ms"][is_recent][0]), int(events["end_ms"][-1])
        near_ms = feeds.overflights(store, station.key, *span_ms, Origin.of(station.site), NEAR_M)
        announced["aircraft"] = len(_measured(near_ms, events))

    chances = probabilities(by_sound + by_feeds)
    best = chances.argmax(axis=1)
    is_match = (by_feeds[np.arange(len(best)), best] > 1) & (chances.max(axis=1) >= _SURE_MATCH)
    is_unannounced = by_feeds.any(axis=1) & (by_feeds.max(axis=1) <= 0) & (best > AIRCRAFT)
    if (is_train := is_match & (best == TRAIN)).any():
        # No timetable lists freight, and the few at night can make up most of the trains' level.
        is_loud = events["LAE"] >= np.median(events["LAE"][is_train])
        is_unannounced &= ~is_loud | (general[:, TRAIN] < _MAY_BE_FREIGHT)
    witness = np.select(
        [
            events["flags"] & EventFlag.LABELLED != 0,
            events["flags"] & EventFlag.GROUPED != 0,
            is_match,
            is_unannounced & is_match.any(),
        ],
        [Witness.LABEL, Witness.GROUP, Witness.MATCH, Witness.UNANNOUNCED],
    )
    truth = np.array(CLASSES, dtype=object)[best]
    for index in np.flatnonzero(np.isin(witness, [Witness.LABEL, Witness.GROUP])):
        remark = remarks.get(int(events["peak_ms"][index]), {})
        truth[index] = remark.get(OWN_CLASS, SOURCES[events["source"][index]])
    found = Examples(
        events["peak_ms"], values_of(events), general, by_feeds, truth.astype(str), witness
    )
    places = sample.places(events["start_ms"], events["end_ms"])
    places, weight = places[places >= 0], sample.weight[places >= 0]
    # Up to the first that was passed over: labelling only the easy ones would flatter the model.
    is_answered = np.logical_and.accumulate(witness[places] == Witness.LABEL)
    is_free = ~np.isin(np.arange(len(found)), places) & (found.truth != "unknown")
    return Material(
        found[is_free], found[places[is_answered]], weight[is_answered], announced, doubts
    )


def _read(store: Store, station: Station, sample: Sample) -> tuple[Events, Remarks, Bools]:
    events, is_recent = np.zeros(0, EVENT), np.zeros(0, dtype=bool)
    remarks: Remarks = {}
    for more, own in stored.chunks(store, station.key, 0, LATEST_MS):
        events, remarks = np.concatenate([events, more]), remarks | own
        is_recent = np.arange(len(events)) >= len(events) - _MOST_EVENTS
        is_kept = is_recent | (events["flags"] & (EventFlag.LABELLED | EventFlag.GROUPED) != 0)
        is_kept |= sample.holds(events["start_ms"], events["end_ms"])
        events, is_recent = events[is_kept], is_recent[is_kept]
    return events, remarks, is_recent


def _due_ms(store: Store, station: Station, source: str, events: Events) -> Ints:
    span_ms = (int(events["start_ms"][0]), int(events["end_ms"][-1])) if len(events) else (0, 0)
    entries = feeds.timetable(store, station.key, *span_ms)
    return np.array([entry.due_ms for entry in entries if entry.source == source], dtype=np.int64)


def _measured(due_ms: Ints, events: Events) -> Ints:
    first, stop = events["peak_ms"].searchsorted([due_ms - _MEASURED_MS, due_ms + _MEASURED_MS])
    return np.asarray(due_ms[stop > first])


def _doubt(due_ms: Ints, events: Events, remarks: Remarks, by_sound: Floats, kind: int) -> str:
    """Empty for a timetable that can teach."""
    centre_ms = centres_ms(events)
    # Those that it favours, whatever a model has made of them since.
    is_matched = events["scores"][:, TIMETABLE, kind] > 1
    is_matched |= (events["source"] == kind) & np.isin(
        events["peak_ms"], [peak_ms for peak_ms, own in remarks.items() if "service" in own]
    )
    nearest = np.rint(np.interp(centre_ms, due_ms, np.arange(len(due_ms)))).astype(int)
    delays_s = np.where(is_matched, (centre_ms - due_ms[nearest]) / 1000, np.nan)
    exposures = np.nan_to_num(to_energy(events["LAE_source"]))
    if not is_beyond_chance(
        due_ms, centre_ms, exposures, by_sound, delays_s, lambda own: own.sum(keepdims=True)
    )[0]:
        return "it matches the sound no better than chance, being too dense or not heard here"
    is_tagged = is_matched & np.isfinite(events["tags"][:, 0])
    is_confirmed = is_matched & (events["flags"] & EventFlag.LABELLED != 0)
    is_confirmed &= events["source"] == kind
    if kind == TRAIN and is_tagged.any() and not is_confirmed.any():
        is_denied = np.median(by_sound[is_tagged]) < _CONTRADICTED
        return "what passes at its times does not sound like a train" * bool(is_denied)
    return ""
