"""Deciding that the meter read wrong by a known amount for a time, and taking that back."""

from aggregator.store import blocks, checks, corrections, log
from aggregator.store.corrections import Correction
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from aggregator.store.slots import mark_range_stale
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.records import MAX_DURATION_MS

LARGEST_DB = 60.0


def from_check(store: Store, station: Station, check_id: int) -> Correction:
    """What undoes the check's error, from the check before it or else from the first record."""
    every = checks.checks(store, station)
    if not (check := next((own for own in every if own.id == check_id), None)):
        raise InputError(f"no check {check_id} is in force; `calibration` lists them")
    if not (error_db := checks.error_db(check)):
        raise InputError(f"check {check_id} shows no error; give --offset, --from and --to")
    earlier_ms = [own.end_ms for own in every if own.end_ms < check.start_ms]
    first_ms = (blocks.span(store, station.key) or (check.start_ms,))[0]
    return Correction(max(earlier_ms, default=first_ms), check.start_ms, -error_db)


def correct(store: Store, station: Station, wanted: Correction, signature: Signature) -> int:
    """Returns the id of the decision."""
    span_ms, offset_db = (wanted.start_ms, wanted.end_ms), round(wanted.offset_db, 2)
    if not signature.reason.strip():
        raise InputError("a correction needs a --reason")
    if not 0 < abs(offset_db) <= LARGEST_DB:
        raise InputError(f"the offset must lie between 0.01 and {LARGEST_DB:g} dB, up or down")
    if wanted.start_ms >= wanted.end_ms:
        raise InputError("that leaves no time to correct; give a --from that lies before its end")
    with store.writing():
        # Or a command that is run twice would add its offset twice.
        if others := corrections.in_force(store, station.key, *span_ms):
            raise InputError(
                f"correction {others[0].id} already covers some of that time; choose another"
                f" interval, or take it back with `correct --undo {others[0].id}`"
            )
        before = checks.with_open_ends(store, station)
        about = *span_ms, signature.author, signature.reason
        entry = LogEntry(corrections.KIND, *about, {"offset_db": offset_db})
        number = log.append(store, station.key, entry, signature.time_ms)
        _mark_stale(store, station, entry, before)
    assert number is not None
    return number


def undo(store: Store, station: Station, correction_id: int, signature: Signature) -> None:
    with store.writing():
        before = checks.with_open_ends(store, station)
        entry = log.retract(store, station.key, corrections.KIND, correction_id, signature)
        _mark_stale(store, station, entry, before)


def _mark_stale(
    store: Store, station: Station, entry: LogEntry, before: list[checks.Cycle]
) -> None:
    mark_range_stale(store, station.key, entry.start_ms, entry.end_ms + MAX_DURATION_MS)
    checks.mark_changed_cycles(store, station, before)
