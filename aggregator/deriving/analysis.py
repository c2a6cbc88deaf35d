"""Everything that is derived for a run of slots, from the inputs in and around them."""

from dataclasses import dataclass, replace

import numpy as np

from aggregator.deriving.events import fusion
from aggregator.deriving.events.background import surroundings
from aggregator.deriving.events.description import describe
from aggregator.deriving.events.extraction import extract
from aggregator.deriving.events.inputs import Context, context_of, reach_slots
from aggregator.deriving.impulses import find_impulses, is_searchable
from aggregator.deriving.minutes import by_minute
from aggregator.deriving.summary import summarise
from aggregator.deriving.validity.judging import judge, measured
from aggregator.model.details import Impulses, Minutes
from aggregator.model.event import CLASSES, SEPARATED, EventFlag, Events, Remarks
from aggregator.model.reasons import REASONS, Validity
from aggregator.model.seconds import LONGEST_RECORD_MS, to_seconds
from aggregator.model.site import EventRules
from aggregator.model.totals import Summaries
from aggregator.store import blocks, readings
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station
from noisecore.arrays import Bools, Floats, Ints
from noisecore.records import Records
from noisecore.times import MINUTE_MS


@dataclass(frozen=True)
class Analysis:
    slots: range
    records: Records
    validity: Validity
    #: `SEPARATED` x records; NaN for a record too long to find events in.
    shares: Floats
    #: Those that lie in the slots.
    events: Events
    remarks: Remarks
    impulses: Impulses

    def summaries(self, edges_ms: Ints, *, unfiltered: bool = False) -> Summaries:
        validity = _unfiltered(self.records, self.validity) if unfiltered else self.validity
        return summarise(self.records, validity, self.shares, edges_ms)

    def differences(self, edges_ms: Ints) -> Summaries:
        """The summaries without exclusions, of those intervals that have any."""
        if not self.validity.reasons.any():
            return Summaries.join([])
        unfiltered = self.summaries(edges_ms, unfiltered=True)
        differs = unfiltered.totals["valid_ms"] != self.summaries(edges_ms).totals["valid_ms"]
        return unfiltered.select(np.flatnonzero(differs))

    def minutes(self) -> Minutes:
        counts = self.validity.reasons == 0
        records = _where(self.records, counts)
        edges_ms = np.arange(self.slots.start * SLOT_MS, self.slots.stop * SLOT_MS + 1, MINUTE_MS)
        shares = self.shares if counts.all() else self.shares[:, counts]
        return by_minute(records, shares, is_searchable(records), edges_ms)


@dataclass(frozen=True)
class Inputs:
    """All that the store has to say of the slots."""

    slots: range
    #: The slots with the margin that can change their results.
    span_ms: tuple[int, int]
    stored: Records
    #: Those of the stored that are measurements, as corrected.
    records: Records
    validity: Validity
    context: Context
    rules: EventRules


def gather(store: Store, station: Station, slots: range) -> Inputs:
    margin = reach_slots(store, station)
    span_ms = (slots.start - margin) * SLOT_MS, (slots.stop + margin) * SLOT_MS
    # Or one bad block would keep all later slots from being derived.
    stored = blocks.read(store, station.key, *span_ms, skip_damaged=True)
    records = measured(readings.for_use(store, station, stored))
    validity, context = judge(store, station, records), context_of(store, station, *span_ms)
    return Inputs(slots, span_ms, stored, records, validity, context, station.site.events)


def analyse(inputs: Inputs) -> Analysis:
    slots, records, validity = inputs.slots, inputs.records, inputs.validity
    start_ms, end_ms = slots.start * SLOT_MS, slots.stop * SLOT_MS

    # Passages are looked for in excluded time too, so that a mask changes no other event.
    seconds = to_seconds(_where(records, validity.is_sound), *inputs.span_ms)
    around = surroundings(seconds.laeq_db)
    spans = extract(seconds.laeq_db, seconds.start_s, around, inputs.rules)
    events, own_shares = describe(seconds, spans, around)
    remarks = {}
    if len(events):
        remarks = fusion.classify(events, inputs.context, inputs.rules)
        reasons = validity.reasons[np.searchsorted(records.start_ms, events["peak_ms"])]
        events["flags"] |= (reasons > 0) * np.uint8(EventFlag.EXCLUDED)
        events["flags"] |= (reasons == REASONS.index("wind") + 1) * np.uint8(EventFlag.WIND)
    by_second = np.zeros((len(SEPARATED), len(seconds)))
    for row, source in enumerate(SEPARATED):
        is_its = events["source"][spans.owners] == CLASSES.index(source)
        by_second[row, spans.places] = own_shares * is_its
    nearby = _where(records, validity.reasons == 0).overlapping(
        start_ms - MINUTE_MS, end_ms + MINUTE_MS
    )
    impulses = find_impulses(nearby)

    validity = validity[(records.end_ms > start_ms) & (records.start_ms < end_ms)]
    records = records.overlapping(start_ms, end_ms)
    shares = by_second.take(seconds.place_of(records.start_ms), axis=1)
    shares[:, records.duration_ms > LONGEST_RECORD_MS] = np.nan
    within = (events["peak_ms"] >= start_ms) & (events["peak_ms"] < end_ms)
    return Analysis(slots, records, validity, shares, events[within], remarks, impulses)


def summaries_of_total(inputs: Inputs, edges_ms: Ints, *, unfiltered: bool = False) -> Summaries:
    """As `Analysis.summaries` with the sources' shares unknown, which spares finding events."""
    records = inputs.records
    validity = _unfiltered(records, inputs.validity) if unfiltered else inputs.validity
    return summarise(records, validity, np.full((len(SEPARATED), len(records)), np.nan), edges_ms)


def _unfiltered(records: Records, validity: Validity) -> Validity:
    return replace(validity, reasons=validity.reasons * np.isnan(records.column("LAeq")))


def _where(records: Records, holds: Bools) -> Records:
    return records if holds.all() else records[holds]
