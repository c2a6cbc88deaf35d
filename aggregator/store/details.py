"""The minutes and impulses of each slot."""

import numpy as np
import zstandard
from numpy.typing import NDArray

from aggregator.model.details import IMPULSE, MINUTE, Impulses, Minutes
from aggregator.store import provenance
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS, slots_within

_IN_SLOTS = "station = ? AND slot >= ? AND slot < ?"


def replace(store: Store, station: int, slots: range, minutes: Minutes, impulses: Impulses) -> None:
    store.db.execute(f"DELETE FROM details WHERE {_IN_SLOTS}", (station, slots.start, slots.stop))
    compressor = zstandard.ZstdCompressor(level=1)
    filled, firsts = np.unique(minutes["start_ms"] // SLOT_MS, return_index=True)
    bounds = np.searchsorted(impulses["time_ms"], [filled * SLOT_MS, (filled + 1) * SLOT_MS]).T
    store.db.executemany(
        "INSERT INTO details VALUES (?, ?, ?, ?)",
        (
            (station, slot, impulses[first:stop].tobytes(), compressor.compress(own.tobytes()))
            for slot, (first, stop), own in zip(
                filled.tolist(), bounds.tolist(), np.split(minutes, firsts[1:]), strict=False
            )
        ),
    )


def minutes(store: Store, station: int, start_ms: int, end_ms: int) -> Minutes:
    """Those that begin in the range. They take 220 kB a day."""
    decompress = zstandard.ZstdDecompressor().decompress
    data = b"".join(map(decompress, _blobs(store, "minutes", station, start_ms, end_ms)))
    return _within(np.frombuffer(data, MINUTE), "start_ms", start_ms, end_ms)


def impulses(store: Store, station: int, start_ms: int, end_ms: int) -> Impulses:
    data = b"".join(_blobs(store, "impulses", station, start_ms, end_ms))
    return _within(np.frombuffer(data, IMPULSE), "time_ms", start_ms, end_ms)


def _blobs(store: Store, column: str, station: int, start_ms: int, end_ms: int) -> list[bytes]:
    slots = slots_within(start_ms, end_ms)
    provenance.require_current(store, station, slots)
    sql = f"SELECT {column} FROM details WHERE {_IN_SLOTS} ORDER BY slot"
    return [blob for (blob,) in store.db.execute(sql, (station, slots.start, slots.stop))]


def _within(rows: NDArray[np.void], time: str, start_ms: int, end_ms: int) -> NDArray[np.void]:
    first, stop = np.searchsorted(rows[time], [start_ms, end_ms])
    return rows[first:stop]
