"""Every site at a glance. A year's verdict is costly, so each site's is kept until it is outdated.

It is outdated by other settings, rules or releases, by an entry in the log, and by any change to
the results that it was worked out from. A live station's new records outdate it only when a day or
a night has ended, or when they have added a hundredth to its data.
"""

import hashlib
import sqlite3
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import cache
from importlib.metadata import version
from typing import Any

from aggregator.api.access import Access, Lent
from aggregator.api.standing import standing_of
from aggregator.api.station import Station
from aggregator.api.table import Table
from aggregator.deriving import derive
from aggregator.model import rules
from aggregator.model.rows.overview import LiveRow, OverviewRow, StandingRow
from aggregator.model.schemes import REFERENCE
from aggregator.results.network import live_level, station_status
from aggregator.store import blocks, presence, slots, standings, stations
from aggregator.store.database import Store
from aggregator.store.provenance import OutdatedResultsError
from aggregator.store.standings import Kept
from noisecore.times import HOUR_MS, LATEST_MS

# A live station's newest hours are derived again and again as its records come.
_UNSETTLED_MS = 2 * HOUR_MS
_GROWTH = 0.01
_TIMES = "start", "end", "day_start", "night_start"


class Overview:
    def __init__(self, access: Access, chosen: Sequence[stations.Station]) -> None:
        self._access = access
        self._chosen = [each.at(access.settings.site_of(each.id)) for each in chosen]

    @classmethod
    def of(cls, store: Store, chosen: Sequence[stations.Station]) -> "Overview":
        """For a part of the service, which has the store open."""
        return cls(Lent(store), chosen)

    def rows(self, wait_s: float) -> Table[OverviewRow]:
        """Those that are outdated are renewed first, for about `wait_s` at most."""
        deadline_s = time.monotonic() + wait_s
        for station in self.outdated() if wait_s else ():
            if time.monotonic() < deadline_s:
                # A store that is full or locked still shows what it has, marked as such.
                with suppress(sqlite3.OperationalError):
                    self.renew(station, deadline_s)
        store = self._access.store
        with store.reading():
            kept = standings.every(store)
            rows = [self._row(each, kept[each.key]) for each in self._chosen if each.key in kept]
        return Table(rows, OverviewRow.TYPES)

    def live(self, now_ms: int) -> Table[LiveRow]:
        store = self._access.store
        with store.reading():
            found = [live_level(store, station, now_ms) for station in self._chosen]
        return Table(filter(None, found), LiveRow.TYPES)

    def outdated(self) -> list[stations.Station]:
        """The longest untried first, so that one which keeps failing holds up no other."""
        store = self._access.store
        with store.reading():
            kept = standings.every(store)
            due = [s for s in self._chosen if s.key in kept and self._is_outdated(s, kept[s.key])]
        return sorted(due, key=lambda station: kept[station.key].tried_ms)

    def renew(self, station: stations.Station, deadline_s: float) -> None:
        """It stays outdated if its results cannot be derived by that monotonic time."""
        store = self._access.store
        if not (span_ms := blocks.span(store, station.key)):
            return
        is_live = presence.is_live(store, station.key)
        with store.writing():
            settled_ms = span_ms[1] - _UNSETTLED_MS if is_live else LATEST_MS
            standings.begin(store, station.key, settled_ms, time.time_ns() // 1_000_000)
        waiting = slots.count_stale(store, station.key)
        while waiting > 0:
            if time.monotonic() >= deadline_s:
                return
            waiting -= derive.refresh_some(store, station) or waiting
        try:
            with store.reading():
                basis = _basis(station, standings.read(store, station.key))
                calendar = stations.site_calendar(station)
                row = standing_of(Station.of(store, station), calendar, span_ms)
        except OutdatedResultsError:
            return
        row.update({name: row[name].isoformat() for name in _TIMES if row[name]})
        figures = {"release": _release(), "basis": basis, "span_ms": span_ms, "row": row}
        with store.writing():
            standings.keep(store, station.key, figures | {"due_ms": _due_ms(station, span_ms)})

    def _is_outdated(self, station: stations.Station, kept: Kept) -> bool:
        store = self._access.store
        if not (span_ms := blocks.span(store, station.key)):
            return False
        if not (figures := _usable(kept)) or kept.is_stale:
            return True
        first_ms, last_ms = figures["span_ms"]
        has_grown = last_ms < span_ms[1] < figures["due_ms"]
        is_same = span_ms[1] == last_ms or (has_grown and presence.is_live(store, station.key))
        return not is_same or first_ms != span_ms[0] or figures["basis"] != _basis(station, kept)

    def _row(self, station: stations.Station, kept: Kept) -> OverviewRow:
        status, site = station_status(self._access.store, station), station.site
        figures = _usable(kept) if status.last else None
        row = OverviewRow(
            **status,
            **(figures["row"] if figures else dict.fromkeys(StandingRow.COLUMNS)),
            name=site.about.name,
            latitude=site.latitude,
            longitude=site.longitude,
            renewing=self._is_outdated(station, kept),
        )
        for name in _TIMES:
            row[name] = row[name] and datetime.fromisoformat(row[name]).astimezone(station.zone)
        return row


@cache
def _installed() -> str:
    return version("noisewatch")


def _release() -> str:
    return f"{_installed()} {rules.RULES_VERSION}"


def _usable(kept: Kept) -> dict[str, Any] | None:
    """What other rules or another release made is never shown."""
    return kept.figures if kept.figures and kept.figures["release"] == _release() else None


def _basis(station: stations.Station, kept: Kept) -> str:
    settings = station.site.model_dump_json()
    text = f"{kept.revisions} {kept.newest_log_id} {station.zone.key} {settings}"
    return hashlib.sha256(text.encode()).hexdigest()


def _due_ms(station: stations.Station, span_ms: tuple[int, int]) -> int:
    first_ms, last_ms = span_ms
    edges_ms = stations.site_calendar(station, REFERENCE).period_edges(last_ms, last_ms + 1)
    grown_ms = last_ms + max(round(_GROWTH * (last_ms - first_ms)), slots.SLOT_MS)
    return min(grown_ms, *(ms for ms in edges_ms.ravel().tolist() if ms > last_ms))
