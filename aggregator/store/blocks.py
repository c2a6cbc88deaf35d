"""Raw records in the store. They are added and repacked, and never changed."""

import hashlib
import logging
from collections import defaultdict

from aggregator.store import seals
from aggregator.store.database import Store
from aggregator.store.overlay import overlay
from aggregator.store.slots import SLOT_MS, mark_stale, slots_within, split_by_slot
from noisecore import codec
from noisecore.errors import FormatError
from noisecore.records import MAX_DURATION_MS, Records
from noisecore.times import LATEST_MS, to_text

log = logging.getLogger(__name__)

_LOOK_BACK_SLOTS = MAX_DURATION_MS // SLOT_MS
# The first release could import a block that lies outside these times, and that nothing can read.
_IN_TIME = f"start_ms >= 0 AND end_ms <= {LATEST_MS}"
_IN_RANGE = f"station = ? AND slot >= ? AND slot < ? AND start_ms < ? AND end_ms > ? AND {_IN_TIME}"


def read(
    store: Store, station: int, start_ms: int, end_ms: int, *, skip_damaged: bool = False
) -> Records:
    """The records that reach into [start_ms, end_ms), uncut."""
    rows = store.db.execute(
        f"SELECT start_ms, data FROM blocks WHERE {_IN_RANGE} ORDER BY slot, start_ms",
        _range(station, start_ms, end_ms),
    )
    decode = _decode_or_skip if skip_damaged else _decode
    return overlay(decode(*row) for row in rows.fetchall()).overlapping(start_ms, end_ms)


def of_slot(store: Store, station: int, slot: int) -> Records:
    """The records that start in the slot."""
    sql = (
        f"SELECT start_ms, data FROM blocks WHERE station = ? AND slot = ? AND {_IN_TIME}"
        " ORDER BY start_ms"
    )
    return overlay(_decode(*row) for row in store.db.execute(sql, (station, slot)).fetchall())


def column_names(store: Store, station: int, start_ms: int, end_ms: int) -> set[str]:
    """Of all the blocks that reach into the range."""
    sql = f"SELECT data FROM blocks WHERE {_IN_RANGE}"
    rows = store.db.execute(sql, _range(station, start_ms, end_ms))
    return {name for names in {codec.names_of(data) for (data,) in rows} for name in names}


def digest_of(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def holds(store: Store, station: int, start_ms: int, end_ms: int) -> bool:
    """Whether any block reaches into the range."""
    sql = f"SELECT 1 FROM blocks WHERE {_IN_RANGE} LIMIT 1"
    return bool(store.value(sql, _range(station, start_ms, end_ms)))


def spanned_ms(store: Store, station: int, start_ms: int, end_ms: int) -> float:
    """How much of the range its blocks span, which is never less than the time that they hold."""
    sql = f"SELECT total(min(end_ms, ?) - max(start_ms, ?)) FROM blocks WHERE {_IN_RANGE}"
    return float(store.value(sql, (end_ms, start_ms, *_range(station, start_ms, end_ms))))


def span(store: Store, station: int) -> tuple[int, int] | None:
    """From the start of the first record to the end of the last."""
    start_ms, end_ms = store.db.execute(
        f"""SELECT
            (SELECT start_ms FROM blocks WHERE station = ?1 AND {_IN_TIME}
                ORDER BY slot, start_ms LIMIT 1),
            (SELECT max(end_ms) FROM blocks WHERE station = ?1 AND {_IN_TIME} AND slot = (
                SELECT slot FROM blocks WHERE station = ?1 AND {_IN_TIME}
                ORDER BY slot DESC LIMIT 1))""",
        (station,),
    ).fetchone()
    return None if start_ms is None else (start_ms, end_ms)


def outside_time(store: Store, station: int) -> list[str]:
    """A word on each block that is unreadable for its time, which all reading passes over."""
    rows = store.db.execute(
        f"SELECT start_ms, import_id FROM blocks WHERE station = ? AND NOT ({_IN_TIME})", (station,)
    )
    return [
        f"the records that import {import_id} put at {to_text(start_ms)} lie outside the years 1970"
        " to 2099, are unreadable, and count nowhere; `withdraw` that import, and repeat it"
        for start_ms, import_id in rows
    ]


def add(store: Store, station: int, records: Records, import_id: int | None = None) -> None:
    """Store records that conflict with none that are there (see `overlay.compare`)."""
    for part in split_by_slot(records):
        start_ms, end_ms = int(part.start_ms[0]), int(part.end_ms[-1])
        add_encoded(store, station, start_ms, end_ms, codec.encode_readable(part), import_id)


def add_encoded(
    store: Store, station: int, start_ms: int, end_ms: int, data: bytes, import_id: int | None
) -> None:
    _insert(store, station, start_ms, end_ms, data, import_id)
    seals.lift(store, station, [start_ms // SLOT_MS])
    mark_stale(store, station, slots_within(start_ms, end_ms))


def repack(store: Store, station: int, slots: range) -> None:
    """Join the many small batches that a station sent for each slot into one block."""
    live = "station = ? AND slot >= ? AND slot < ? AND import_id IS NULL"
    crowded = store.db.execute(
        f"SELECT slot FROM blocks WHERE {live} GROUP BY slot HAVING count(*) > 1",
        (station, slots.start, slots.stop),
    ).fetchall()
    for (slot,) in crowded:
        held = store.db.execute(
            f"SELECT digest, data FROM blocks WHERE {live}", (station, slot, slot + 1)
        )
        # Joining would give an altered block a good digest.
        if any(digest != digest_of(data) for digest, data in held.fetchall()):
            continue
        rows = store.db.execute(
            f"DELETE FROM blocks WHERE {live} RETURNING start_ms, data", (station, slot, slot + 1)
        )
        # Joined across sets of columns, they might exceed what a block can hold.
        alike = defaultdict(list)
        for records in (_decode(*row) for row in sorted(rows)):
            alike[records.names].append(records)
        for joined in map(overlay, alike.values()):
            start_ms, end_ms = int(joined.start_ms[0]), int(joined.end_ms[-1])
            _insert(store, station, start_ms, end_ms, codec.encode_readable(joined), None)


def delete_sent_before(store: Store, station: int, before_ms: int) -> set[int]:
    """Delete what the station itself sent, but no import, and say from which slots."""
    deleted = store.db.execute(
        "DELETE FROM blocks WHERE station = ? AND slot < ? AND import_id IS NULL RETURNING slot",
        (station, before_ms // SLOT_MS),
    )
    slots = {slot for (slot,) in deleted}
    seals.lift(store, station, slots)
    mark_stale(store, station, slots)
    return slots


def _insert(
    store: Store, station: int, start_ms: int, end_ms: int, data: bytes, import_id: int | None
) -> None:
    store.db.execute(
        "INSERT INTO blocks VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
        (station, start_ms // SLOT_MS, start_ms, end_ms, import_id, digest_of(data), data),
    )


def _range(station: int, start_ms: int, end_ms: int) -> tuple[int, ...]:
    slots = slots_within(start_ms, end_ms)
    return station, slots.start - _LOOK_BACK_SLOTS, slots.stop, end_ms, start_ms


def _decode(start_ms: int, data: bytes) -> Records:
    try:
        return codec.decode(data)
    except FormatError as error:
        raise FormatError(
            f"the stored records from {to_text(start_ms)} are unreadable: {error}; restore a backup"
        ) from error


def _decode_or_skip(start_ms: int, data: bytes) -> Records:
    try:
        return _decode(start_ms, data)
    except FormatError as error:
        log.warning("%s. Until then they count as missing", error)
        return Records.empty()
