"""What an operator decides about a station. Each decision is logged, and can be taken back."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from aggregator.api.access import When, as_text
from aggregator.api.selection import Selection, within
from aggregator.deriving.validity import calibration, masks
from aggregator.model.calendar import Calendar
from aggregator.model.rows.upkeep import MaskRow
from aggregator.model.schemes import REFERENCE
from aggregator.store import blocks, log, retirement, stations
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from aggregator.store.stations import site_calendar
from noisecore.errors import InputError
from noisecore.times import parse_instant, to_datetime
from noisecore.user import user_name


def signature(author: str | None, reason: str) -> Signature:
    return Signature(author or user_name(), reason, time.time_ns() // 1_000_000)


class OneStation(Selection):
    @property
    def id(self) -> str:
        return self._chosen[0].id

    @contextmanager
    def _changing(self, *, adopting: bool = False) -> Iterator[tuple[Store, stations.Station]]:
        """With `adopting`, the configuration is stored. On leaving, the results are up to date."""
        access, [station] = self._access, self._chosen
        station = access.adopt_settings(station) if adopting else access.configured(station)
        yield access.store, station
        if not access.store.in_transaction:
            access.settle(station)


class Decisions(OneStation):
    """`author` is the user of the machine unless it is given."""

    @contextmanager
    def together(self) -> Iterator[None]:
        """The decisions made within it are all stored, or none."""
        with self._changing() as (store, _), store.writing():
            yield

    def mask(self, first: When, last: When, reason: str, *, author: str | None = None) -> MaskRow:
        """Exclude an interval from the results. Nothing is deleted."""
        signed = signature(author, reason)
        with self._changing() as (store, station):
            span_ms = site_calendar(station).parse_span(as_text(first) or "", as_text(last) or "")
            number = masks.mask(store, station, *span_ms, signed)
            if not blocks.holds(store, station.key, *span_ms):
                self._access.reporter.warn("the station has no records in that time yet")
        start, end = (to_datetime(instant_ms, station.zone) for instant_ms in span_ms)
        row = MaskRow(id=number, start=start, end=end, reason=reason, author=signed.author)
        row.update(station=station.id, cautions="")
        return row

    def unmask(self, mask_id: int, *, reason: str = "", author: str | None = None) -> None:
        with self._changing() as (store, station):
            masks.unmask(store, station, mask_id, signature(author, reason))

    def declare_no_penalties(
        self,
        first: When,
        last: When,
        reason: str,
        *,
        impulses: bool = True,
        tones: bool = True,
        author: str | None = None,
    ) -> int:
        """Record that there were no impulses, or no tones, where the records cannot show it.

        `reason` says how you know. What the records do show still counts. Returns its id.
        """
        if not reason.strip() or not (impulses or tones):
            raise InputError("a declaration needs a reason, and is about impulses, tones or both")
        signed, details = signature(author, reason), {"impulses": impulses, "tones": tones}
        with self._changing() as (store, station), store.writing():
            span_ms = Calendar(station.zone, REFERENCE).parse_span(
                as_text(first) or "", as_text(last) or ""
            )
            entry = LogEntry("no_penalties", *span_ms, signed.author, signed.reason, details)
            return log.append(store, station.key, entry, signed.time_ms) or 0

    def undo_declaration(
        self, entry_id: int, *, reason: str = "", author: str | None = None
    ) -> None:
        with self._changing() as (store, station), store.writing():
            log.retract(store, station.key, "no_penalties", entry_id, signature(author, reason))

    def record_check(
        self,
        at: When,
        measured_db: float,
        *,
        reference_db: float = 94.0,
        adjusted: bool = False,
        calibrator: str = "",
        author: str | None = None,
    ) -> None:
        """Add a calibrator check. With `adjusted`, the meter was then set to read true."""
        from aggregator.intake.ingest import store_note
        from noisecore.notes import Calibration

        within(measured_db, 50, 150, "measured_db")
        within(reference_db, 50, 150, "reference_db")
        signed = signature(author, "")
        with self._changing() as (store, station), store.writing():
            time_ms = parse_instant(as_text(at) or "", station.zone, "--at")
            note = Calibration(
                start_ms=time_ms,
                end_ms=time_ms,
                author=signed.author,
                reference_db=reference_db,
                measured_db=measured_db,
                adjusted=adjusted,
                calibrator=calibrator[:200],
            )
            store_note(store, station, note, signed.time_ms)

    def undo_check(self, check_id: int, *, reason: str = "", author: str | None = None) -> None:
        """Take back a check or, given the id that `supersede_check` returned, that decision."""
        with self._changing() as (store, station):
            calibration.undo(store, station, check_id, signature(author, reason))

    def supersede_check(self, check_id: int, *, reason: str = "", author: str | None = None) -> int:
        """Let the repeat of a badly made check stand in for it. Returns the decision's id."""
        with self._changing() as (store, station):
            return calibration.supersede(store, station, check_id, signature(author, reason))

    def retire(self, *, reason: str = "", author: str | None = None) -> None:
        """Stop expecting it. Its data stays, and its alerts and periodic jobs end."""
        with self._changing() as (store, station), store.writing():
            retirement.retire(store, station, signature(author, reason))

    def reinstate(self, *, reason: str = "", author: str | None = None) -> None:
        """Take `retire` back."""
        with self._changing() as (store, station), store.writing():
            retirement.reinstate(store, station, signature(author, reason))

    def withdraw(self, import_id: int, *, reason: str = "", author: str | None = None) -> int:
        """Delete the records of a mistaken import, and say how many they were."""
        from aggregator.intake.importers.withdrawal import withdraw

        with self._changing(adopting=True) as (store, station):
            return withdraw(store, station, import_id, signature(author, reason))
