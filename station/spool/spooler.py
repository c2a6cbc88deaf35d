"""Puts records into the spool: a few seconds at a time, placed in UTC, and within the cap."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from noisecore.flags import Flag
from noisecore.notes import NOT_RUNNING, Calibration, Gap, Note, Notice, pack_note, unpack_note
from noisecore.records import Records, merge
from station.capture.source import ClockReading
from station.spool.entry import Entry, Kind
from station.spool.ledger import Ledger
from station.spool.spool import Spool

log = logging.getLogger(__name__)

#: With the look-ahead of capture and the second being gathered, a power cut loses under 8 s.
WRITE_EVERY_S = 5
#: While the disk cannot be written, about six hours wait in memory.
_MOST_IN_MEMORY = 4500
_AT_ONCE = 200


class Spooler:
    def __init__(self, spool: Spool, cap_bytes: int, batch_s: int) -> None:
        self._spool = spool
        self.configure(cap_bytes, batch_s)
        self._pending: list[Records] = []
        self._clock: ClockReading | None = None
        self._clock_now: ClockReading | None = None
        # Of the latest break, which may show as a gap only once taken seconds have gone by.
        self._reason = NOT_RUNNING

    def configure(self, cap_bytes: int, batch_s: int) -> None:
        self._cap_bytes = cap_bytes
        self._write_every_s = next(n for n in (WRITE_EVERY_S, 4, 3, 2, 1) if batch_s % n == 0)
        if self._write_every_s == 1:
            self._write_every_s = min(batch_s, WRITE_EVERY_S)

    @property
    def dropped_records(self) -> int:
        return int(self._spool.state.get("dropped", 0))

    @property
    def used(self) -> float:
        """The share of the cap that waits. What is confirmed gives way, and does not count."""
        return max(self._spool.used_bytes() - self._spool.kept_bytes(), 0) / self._cap_bytes

    def is_trusted(self, clock: ClockReading | None) -> bool:
        """A clock that was set once in this boot stays good, even if the station has restarted."""
        return clock is None or clock.is_set or self._spool.state.get("set_in") == clock.boot_id

    def note_break(self, reason: str) -> None:
        """The next record does not follow on from the last."""
        self.flush()
        self._reason = reason

    def add(self, record: Records, clock: ClockReading | None) -> None:
        if clock != self._clock:
            self.flush()
        self._clock = clock
        self._pending.append(record)
        if len(self._pending) >= self._write_every_s:
            self.flush()

    def add_note(self, note: Note, clock: ClockReading | None = None) -> None:
        """`clock` is the one that gave the note its times."""
        entry = _entry(note)
        self._spool.add([_held(entry, clock) if clock and not self._was_right(clock) else entry])

    def flush(self) -> None:
        if not self._pending:
            return
        records, self._pending, clock = merge(self._pending), [], self._clock
        if clock is None:
            is_saved = self._spool.add([Entry.of(records)])
        elif self._was_right(clock) and not self._spool.index(Kind.HELD, 1):
            is_saved = self._place([records], clock.boot_id, self._reason)
        else:
            # Behind held records, later ones wait their turn, so that the ledger sees all in order.
            is_saved = self._spool.add([_held(Entry.of(records), clock)])
        if is_saved:
            log.debug("spooled %s %s", records.start_ms.tolist(), records.codes[:, 0].tolist())
        self._keep_within_cap()

    def release_held(self, clock: ClockReading) -> None:
        """Stamp some held records if the clock is now set; give up those of an earlier boot."""
        self._clock_now = clock
        first = [entry_id for entry_id, _ in self._spool.index(Kind.HELD, 1)]
        oldest = self._spool.get(first[0]) if first else None
        if oldest is None or (oldest.boot_id == clock.boot_id and not self.is_trusted(clock)):
            return
        held = {
            entry_id: entry
            for entry_id, _ in self._spool.index(Kind.HELD, _AT_ONCE)
            if (entry := self._spool.get(entry_id)) and entry.boot_id == oldest.boot_id
        }
        if oldest.boot_id != clock.boot_id:
            self._spool.add(map(_unplaced, held.values()), replacing=list(held))
            return
        batches, notes = [], []
        for entry in held.values():
            shift_ms = round((clock.offset_ms - entry.offset_ms) / 1000) * 1000
            if entry.count:
                records = entry.records
                batches.append(replace(records, start_ms=records.start_ms + shift_ms))
            else:
                note = unpack_note(entry.payload)
                times = {"start_ms": note.start_ms + shift_ms, "end_ms": note.end_ms + shift_ms}
                notes.append(note.model_copy(update=times))
        reason = f"{NOT_RUNNING}, had no audio, or never had its clock set"
        self._place(batches, clock.boot_id, reason, list(held), notes)

    def _was_right(self, clock: ClockReading) -> bool:
        """A reading from just before the clock was set is wrong, though the boot is trusted."""
        now = self._clock_now
        return clock.is_set or bool(
            now and self.is_trusted(now) and abs(now.offset_ms - clock.offset_ms) < 500
        )

    def _place(
        self,
        batches: list[Records],
        boot_id: str,
        reason: str,
        replacing: Sequence[int] = (),
        notes: Sequence[Note] = (),
    ) -> bool:
        ledger = Ledger(self._spool.state.get("stamped", []))
        entries = list(map(_entry, notes))
        if earlier := self._spool.displaced.pop("stamped", None):
            entries += map(_entry, ledger.follow(earlier, NOT_RUNNING))
        for batch in batches:
            records, gaps = ledger.enter(batch, reason)
            entries += [Entry.of(records), *map(_entry, gaps)]
        return self._spool.add(entries, {"stamped": ledger.runs, "set_in": boot_id}, replacing)

    def _keep_within_cap(self) -> None:
        """The oldest go, a hundredth of the cap at a time: the newest say how things are now."""
        most = min(max(self._cap_bytes // 60_000, 8), 10 * _AT_ONCE)
        while self._spool.used_bytes() > self._cap_bytes and self._spool.drop_kept(most):
            pass
        if self._spool.in_memory > _MOST_IN_MEMORY:
            self._drop(self._spool.oldest_in_memory(_AT_ONCE), "the station's disk was full")
        elif self.used > 1 and not self._spool.problem:
            oldest = self._spool.index(Kind.RECORDS, most) + self._spool.index(Kind.HELD, most)
            self._drop([entry_id for entry_id, _ in sorted(oldest)[:most]], "the spool was full")

    def _drop(self, ids: list[int], reason: str) -> None:
        entries = [entry for entry_id in ids if (entry := self._spool.get(entry_id))]
        count = sum(entry.count for entry in entries)
        log.error("%s: dropping its oldest %d records", reason, count)
        notes = []
        if placed := merge(entry.records for entry in entries if entry.kind is Kind.RECORDS):
            span = {"start_ms": int(placed.start_ms[0]), "end_ms": int(placed.end_ms[-1])}
            notes.append(_entry(Gap.model_validate(span | {"reason": reason})))
        self._spool.add(notes, {"dropped": self.dropped_records + count}, ids)


def _entry(note: Note) -> Entry:
    return Entry(Kind.NOTE, pack_note(note))


def _held(entry: Entry, clock: ClockReading) -> Entry:
    return replace(entry, kind=Kind.HELD, boot_id=clock.boot_id, offset_ms=clock.offset_ms)


def _unplaced(held: Entry) -> Entry:
    """Of a boot that never had the time. A check that has no time cannot bound a cycle."""
    if held.count:
        return Entry.of(held.records.with_flag(Flag.CLOCK_UNSYNCED))
    note = unpack_note(held.payload)
    text = note.reason
    if isinstance(note, Calibration):
        text = f"a check at {note.reference_db:g} dB read {note.measured_db or 'nothing'}"
        text += ", and the station was adjusted" * note.adjusted
    reason = f"at an unknown time, as the clock was not set: {text}"[:1000]
    return _entry(
        Notice(**note.model_dump(include={"start_ms", "end_ms", "author"}), reason=reason)
    )
