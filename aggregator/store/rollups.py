"""The summary of each slot."""

from functools import partial

import numpy as np

from aggregator.model import rules
from aggregator.model.totals import TOTALS, Summaries, Totals
from aggregator.store import pages, provenance
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS

_IN_SLOTS = "station = ? AND unfiltered = ? AND slot >= ? AND slot < ?"


def replace(
    store: Store, station: int, slots: range, summaries: Summaries, *, unfiltered: bool = False
) -> None:
    where = (station, unfiltered, slots.start, slots.stop)
    store.db.execute(f"DELETE FROM rollups WHERE {_IN_SLOTS}", where)
    store.db.executemany(
        f"INSERT INTO rollups VALUES (?, ?, ?, ?, ?, {rules.RULES_VERSION})",
        (
            (*where[:2], int(totals["start_ms"]) // SLOT_MS, totals.tobytes(), histogram.tobytes())
            for totals, histogram in zip(summaries.totals, summaries.histograms, strict=True)
        ),
    )


def read(store: Store, station: int, slots: range, *, unfiltered: bool = False) -> Summaries:
    provenance.require_current(store, station, slots)
    if store.kept is None or unfiltered:
        return _read(store, station, slots, unfiltered=unfiltered)
    totals, histograms = [], []
    for page in pages.kept(store, "rollups", station, slots, partial(_read, store, station)):
        first, stop = page.totals["start_ms"].searchsorted(
            [slots.start * SLOT_MS, slots.stop * SLOT_MS]
        )
        totals.append(page.totals[first:stop])
        histograms += page.histograms[first:stop]
    return Summaries(np.frombuffer(b"".join(own.tobytes() for own in totals), TOTALS), histograms)


def read_totals(store: Store, station: int, slots: range) -> tuple[Totals, Totals]:
    """Without the histograms: of every slot, and unfiltered of those in which that differs."""
    provenance.require_current(store, station, slots)

    def variant(*, unfiltered: bool) -> Totals:
        sql = f"SELECT totals FROM rollups WHERE {_IN_SLOTS} ORDER BY slot"
        rows = store.db.execute(sql, (station, unfiltered, slots.start, slots.stop))
        return np.frombuffer(b"".join(totals for (totals,) in rows), TOTALS)

    return variant(unfiltered=False), variant(unfiltered=True)


def _read(store: Store, station: int, slots: range, *, unfiltered: bool = False) -> Summaries:
    found: dict[int, tuple[bytes, bytes]] = {}
    for variant in range(1 + unfiltered):
        rows = store.db.execute(
            f"SELECT slot, totals, histogram FROM rollups WHERE {_IN_SLOTS} ORDER BY slot",
            (station, variant, slots.start, slots.stop),
        )
        found |= {slot: (totals, histogram) for slot, totals, histogram in rows}
    return Summaries(
        np.frombuffer(b"".join(totals for totals, _ in found.values()), dtype=TOTALS),
        [np.frombuffer(histogram, "<u4") for _, histogram in found.values()],
    )
