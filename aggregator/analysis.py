"""Everything that is derived for a run of slots, from the inputs in and around them."""

from dataclasses import dataclass

import numpy as np

from aggregator import validity
from aggregator.events import fusion
from aggregator.events.background import surroundings
from aggregator.events.description import describe
from aggregator.events.event import CLASSES, SEPARATED, Events, Remarks
from aggregator.events.extraction import extract
from aggregator.events.inputs import context_of, reach_slots
from aggregator.indicators.summary import Summaries, summarise
from aggregator.seconds import LONGEST_RECORD_MS, to_seconds
from aggregator.store import blocks
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station
from noisecore.arrays import Floats, Ints
from noisecore.records import Records


@dataclass(frozen=True)
class Analysis:
    #: The valid records.
    records: Records
    #: Records x `SEPARATED`; NaN for a record too long to find events in.
    shares: Floats
    #: Those whose peaks lie in the slots.
    events: Events
    remarks: Remarks

    def summaries(self, edges_ms: Ints) -> Summaries:
        return summarise(self.records, self.shares, edges_ms)


def analyse(store: Store, station: Station, slots: range) -> Analysis:
    margin = reach_slots(store, station)
    start_ms, end_ms = slots.start * SLOT_MS, slots.stop * SLOT_MS
    first_ms, last_ms = start_ms - margin * SLOT_MS, end_ms + margin * SLOT_MS
    records = blocks.read(store, station.key, first_ms, last_ms)
    is_valid = validity.is_valid(records)
    records = records if is_valid.all() else records[is_valid]

    seconds = to_seconds(records, first_ms, last_ms)
    around = surroundings(seconds.laeq_db)
    spans = extract(seconds.laeq_db, seconds.start_s, around, station.site.events)
    events, own_shares = describe(seconds, spans, around)
    remarks = {}
    if len(events):
        context = context_of(store, station, first_ms, last_ms)
        remarks = fusion.classify(events, context, station.site.events)
    by_second = np.zeros((len(seconds), len(SEPARATED)))
    for column, source in enumerate(SEPARATED):
        is_its = events["source"][spans.owners] == CLASSES.index(source)
        by_second[spans.places, column] = own_shares * is_its

    records = records.overlapping(start_ms, end_ms)
    shares = by_second[seconds.place_of(records.start_ms)]
    shares[records.duration_ms > LONGEST_RECORD_MS] = np.nan
    within = (events["peak_ms"] >= start_ms) & (events["peak_ms"] < end_ms)
    return Analysis(records, shares, events[within], remarks)
