"""What a reader of a result must know. The API puts it on every row, so no outlet can forget it."""

from datetime import datetime
from enum import StrEnum
from functools import cached_property

import numpy as np

from aggregator.api.access import View
from aggregator.deriving.validity.calibration import certificate_warnings, with_open_ends
from aggregator.model.rows.base import Row
from aggregator.model.rows.events import EventRow
from aggregator.model.rows.upkeep import ExclusionRow
from aggregator.model.site_history import SiteHistory
from aggregator.store import corrections, rollups, site_changes
from aggregator.store.checks import FAR_OFF_DB, TOLERANCE_DB, Cycle
from aggregator.store.slots import SLOT_MS, slots_within
from noisecore.arrays import Ints
from noisecore.flags import Flag
from noisecore.times import to_datetime, to_ms

_SLOTS_AT_ONCE = 32 * 96


class Caution(StrEnum):
    SIMULATED = "simulated"
    UNCALIBRATED = "uncalibrated"
    OVERLOAD = "overload"
    #: A calibrator check next to this time found the meter out of tolerance, or its adjustment
    #: was lost.
    MISREADING = "misreading"
    CERTIFICATE_EXPIRED = "certificate_expired"
    #: Events and exclusions were derived under other settings than the query's.
    STALE_SETTINGS = "stale_settings"
    #: An offset for a wrong sensitivity has been added to levels of this time.
    CORRECTED = "corrected"
    #: The microphone's position, height or facade changed within this time.
    MOVED = "moved"


_OF_FLAGS = {
    Caution.SIMULATED: (Flag.SIMULATED, "this is SIMULATED data"),
    Caution.UNCALIBRATED: (Flag.UNCALIBRATED, "some of this data is uncalibrated"),
    Caution.OVERLOAD: (
        Flag.OVERLOAD,
        "some of this data is overloaded, so the true levels are higher",
    ),
}


class Cautions:
    """Of one station over a query's range."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._flagged: dict[bool, dict[Caution, Ints]] = {}
        self._met: dict[str, None] = {}
        self._has_rows = False

    def of(self, row: Row) -> str:
        """A row that states its own start and end has those of that time; others the range's."""
        start, end = row.get("start"), row.get("end")
        is_timed = isinstance(start, datetime) and isinstance(end, datetime)
        span_ms = (to_ms(row["start"]), to_ms(row["end"])) if is_timed else self._view.data_span_ms
        found = self._of_records(row, span_ms) | self._of_chain(span_ms) if span_ms else {}
        # Time that drift has voided shows only in a row that counts excluded time too.
        if Caution.MISREADING in (row.get("flags") or "").split():
            found.setdefault(Caution.MISREADING, "the meter was far off at a check")
        found |= self.of_settings()
        self._has_rows = True
        self._met |= dict.fromkeys(found.values())
        return " ".join(found)

    def messages(self) -> list[str]:
        """Of the rows so far or, if there were none, of the range."""
        if not self._has_rows:
            self.of(Row())
        view, met = self._view, list(self._met)
        # One that is only about to run out is a matter for no row.
        if view.station.site.chain and (span_ms := view.data_span_ms):
            last = to_datetime(span_ms[1], view.station.zone).date()
            met += certificate_warnings(view.station.site, last)
        return list(dict.fromkeys(met))

    def of_settings(self) -> dict[Caution, str]:
        text = "the stored results follow other settings than the config; `rebuild` with it"
        return {Caution.STALE_SETTINGS: text} if self._view.has_stale_settings else {}

    def _of_records(self, row: Row, span_ms: tuple[int, int]) -> dict[Caution, str]:
        may_be_excluded = isinstance(row, EventRow | ExclusionRow)
        if "flags" in row and not may_be_excluded:
            found = [caution for caution in _OF_FLAGS if caution in row["flags"].split()]
        else:
            slots = slots_within(*span_ms)
            found = [
                caution
                for caution, flagged in self._slots_flagged(may_be_excluded).items()
                if flagged.searchsorted(slots.start) < flagged.searchsorted(slots.stop)
            ]
        return {caution: _OF_FLAGS[caution][1] for caution in found}

    def _of_chain(self, span_ms: tuple[int, int]) -> dict[Caution, str]:
        found, station = {}, self._view.station
        cycles = [c for c in self._misreadings if c.start_ms < span_ms[1] and c.end_ms > span_ms[0]]
        if any(cycle.is_lost for cycle in cycles):
            found[Caution.MISREADING] = (
                "the station had lost its calibrator adjustment; no verdict rests on this time"
                " until a check or `correct` settles it"
            )
        elif errors_db := [cycle.worst_db for cycle in cycles]:
            text = f"the meter read {max(errors_db):g} dB off at a check next to this time"
            remedy = "; no verdict rests on it until `correct` mends it"
            found[Caution.MISREADING] = text + remedy * (max(errors_db) > FAR_OFF_DB)
        if any(c.start_ms < span_ms[1] and c.end_ms > span_ms[0] for c in self._corrections):
            text = "some levels are corrected for a wrong sensitivity; see `site-history`"
            found[Caution.CORRECTED] = text
        if self._history.changes and self._history.moves_ms(*span_ms):
            text = "the microphone was moved within this time; see `site-history`"
            found[Caution.MOVED] = text
        for link in station.site.chain:
            if (
                link.valid_until
                and link.valid_until <= to_datetime(span_ms[1], station.zone).date()
            ):
                text = f"the certificate of {link.name} ran out on {link.valid_until}"
                found[Caution.CERTIFICATE_EXPIRED] = text
        return found

    @cached_property
    def _corrections(self) -> list[corrections.Correction]:
        return corrections.in_force(self._view.store, self._view.station.key)

    @cached_property
    def _history(self) -> SiteHistory:
        return site_changes.history(self._view.store, self._view.station)

    @cached_property
    def _misreadings(self) -> list[Cycle]:
        return [
            cycle
            for cycle in with_open_ends(self._view.store, self._view.station)
            if cycle.is_lost or (cycle.is_valid and cycle.worst_db > TOLERANCE_DB)
        ]

    def _slots_flagged(self, unfiltered: bool) -> dict[Caution, Ints]:
        if unfiltered not in self._flagged:
            view, parts = self._view, [np.zeros((2, 0), dtype=np.int64)]
            slots = slots_within(*view.held_span_ms)
            for first in range(0, len(slots), _SLOTS_AT_ONCE):
                window = slots[first : first + _SLOTS_AT_ONCE]
                totals = rollups.read(
                    view.store, view.station.key, window, unfiltered=unfiltered
                ).totals
                parts.append(np.array([totals["start_ms"] // SLOT_MS, totals["flags"]]))
            numbers, flags = np.hstack(parts)
            self._flagged[unfiltered] = {
                caution: np.sort(own)
                for caution, (flag, _) in _OF_FLAGS.items()
                if len(own := numbers[flags & int(flag) != 0])
            }
        return self._flagged[unfiltered]
