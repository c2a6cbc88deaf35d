"""The summary of each slot."""

import numpy as np

from aggregator.indicators.summary import TOTALS, Summaries
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS

_IN_SLOTS = "station = ? AND slot >= ? AND slot < ?"


def replace(store: Store, station: int, slots: range, summaries: Summaries) -> None:
    store.db.execute(f"DELETE FROM rollups WHERE {_IN_SLOTS}", (station, slots.start, slots.stop))
    store.db.executemany(
        "INSERT INTO rollups VALUES (?, ?, ?, ?)",
        (
            (station, int(totals["start_ms"]) // SLOT_MS, totals.tobytes(), histogram.tobytes())
            for totals, histogram in zip(summaries.totals, summaries.histograms, strict=True)
        ),
    )


def read(store: Store, station: int, slots: range) -> Summaries:
    rows = store.db.execute(
        f"SELECT totals, histogram FROM rollups WHERE {_IN_SLOTS} ORDER BY slot",
        (station, slots.start, slots.stop),
    ).fetchall()
    return Summaries(
        np.frombuffer(b"".join(totals for totals, _ in rows), dtype=TOTALS),
        [np.frombuffer(histogram, dtype="<u4") for _, histogram in rows],
    )
