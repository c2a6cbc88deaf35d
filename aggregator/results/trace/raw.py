"""Checking stored records against the digests that were taken when they came."""

from collections import defaultdict
from collections.abc import Iterator

from aggregator.store import audit, blocks, seals
from aggregator.store.database import Store
from aggregator.store.overlay import overlay
from aggregator.store.slots import SLOT_MS
from noisecore import codec
from noisecore.errors import FormatError
from noisecore.records import Records


def damaged_slots(store: Store, station: int, slots: range) -> Iterator[tuple[int, str]]:
    """Each slot whose records are not what they were, with what is wrong."""
    sealed, held = seals.read(store, station, slots), defaultdict(list)
    for block in audit.raw_blocks(store, station, slots):
        held[block.slot].append(block)
    for slot in sorted(sealed.keys() | held.keys()):
        found = [_intact(*block) for block in held[slot]]
        intact = [records for records in found if records is not None]
        if len(intact) < len(found):
            yield slot, "a block of records has been altered"
        elif not found:
            yield slot, "records are missing"
        elif slot in sealed and sealed[slot] != seals.digest_of(overlay(intact)):
            yield slot, "records are missing or have been altered"


def _intact(slot: int, start_ms: int, end_ms: int, digest: bytes, data: bytes) -> Records | None:
    if blocks.digest_of(data) != digest:
        return None
    try:
        records = codec.decode(data)
    except FormatError:
        return None
    span_ms = records.start_ms[:1].tolist() + records.end_ms[-1:].tolist()
    return records if span_ms == [start_ms, end_ms] and start_ms // SLOT_MS == slot else None
