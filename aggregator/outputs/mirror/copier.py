"""Makes the server equal to the store, a little at a time.

The order is what makes it safe to stop anywhere: the ledger notes what is about to be sent, the
server takes it, the ledger notes that, and only then does the slot stop waiting.
"""

import logging
import secrets
import time
from collections.abc import Iterator, Sequence
from itertools import chain

from aggregator.outputs.mirror import backlog, share, verdict_schedule
from aggregator.outputs.mirror.footprint import Change, change_to, nothing
from aggregator.outputs.mirror.frame import Frame, Series
from aggregator.outputs.mirror.health_points import health_frame
from aggregator.outputs.mirror.indicator_points import day_frames, year_frames
from aggregator.outputs.mirror.ledger import Ledger, Scope, Span
from aggregator.outputs.mirror.server import Server
from aggregator.outputs.mirror.slot_points import slot_digest, slot_frames
from aggregator.outputs.mirror.verdict_points import period_frames, pooled_frames
from aggregator.store import stations
from aggregator.store.database import Store
from aggregator.store.provenance import OutdatedResultsError
from aggregator.store.stations import Station
from noisecore.errors import FormatError
from noisecore.times import HOUR_MS, LATEST_MS, MINUTE_MS

log = logging.getLogger(__name__)

# How long indicators wait for more changes. A year takes reading all its rollups.
_DELAY_MS = {Span.DAY: 2000, Span.YEAR: 20_000, Span.PERIODS: 10_000, Span.POOLED: MINUTE_MS}
_LIVE_DELAY_MS = {
    Span.DAY: 5 * MINUTE_MS,
    Span.YEAR: HOUR_MS,
    Span.PERIODS: 5 * MINUTE_MS,
    Span.POOLED: HOUR_MS,
}
_INDICATORS_AT_ONCE, _INDICATORS_SLICE_S = 50, 0.5


class Copier:
    """Any call may raise `ServerError`, and loses nothing by it."""

    def __init__(self, store: Store, ledger: Ledger, server: Server) -> None:
        self.store, self.ledger, self.server = store, ledger, server
        self.slots_copied = self.unreadable = 0
        # The digests of live slots as they were copied: most are derived again unchanged.
        self._live: dict[Scope, tuple[int, int]] = {}
        # Another aggregator writes these, so nothing of theirs is written or deleted.
        self._foreign: set[str] = set()

    def survey(self, now_ms: int) -> None:
        """Notice a server that has lost data and settings that have changed, and send health."""
        self._check_share()
        self._check_marker(now_ms)
        self._live = {s: d for s, d in self._live.items() if backlog.is_live(s.number, now_ms)}
        with self.store.reading():
            every = self._own()
            health = [health_frame(self.store, station, now_ms) for station in every]
        with self.ledger.writing():
            for station in every:
                self._check_settings(station, now_ms)
                verdict_schedule.survey(self.store, self.ledger, station, now_ms)
        self.server.write(chain.from_iterable(frame.lines() for frame in health))

    def refill(self) -> None:
        with self.ledger.writing():
            self.ledger.doubt_everything()
        for station in self._own():
            self._add_all_slots(station)

    def copy_slots(self, now_ms: int) -> bool:
        """Whether any were waiting."""
        with self.store.reading():
            waiting = backlog.take(self.store, now_ms)
            owners = {key: stations.by_key(self.store, key) for key in {w.station for w in waiting}}
        if not waiting:
            return False
        changes, due, live = [], [], {}
        filling = self.ledger.filling
        for _, key, slot in waiting:
            station, is_live = owners[key], backlog.is_live(slot, now_ms)
            scope = Scope(station.id, Span.SLOT, slot)
            with self.store.reading():
                if is_live:
                    live[scope] = filling, slot_digest(self.store, station, slot)
                    if live[scope] == self._live.get(scope):
                        continue
                changes += self._changes(station, scope)
            delays_ms = _LIVE_DELAY_MS if is_live else _DELAY_MS
            scopes = backlog.dependents(station, slot)
            scopes |= verdict_schedule.dependents(self.ledger, station, slot)
            due += [(each, now_ms + delays_ms[each.span]) for each in scopes]
        self._apply(changes)
        with self.ledger.writing():
            for scope, due_ms in due:
                self.ledger.schedule(scope, due_ms)
        self._live |= live
        backlog.confirm(self.store, waiting)
        self.slots_copied += len(waiting)
        return True

    def copy_indicators(self, due_by_ms: int = LATEST_MS) -> bool:
        """Whether any were due."""
        changes, done = [], []
        until_s = time.monotonic() + _INDICATORS_SLICE_S
        for scope in self.ledger.due(due_by_ms, _INDICATORS_AT_ONCE):
            if station := stations.find(self.store, scope.station_id):
                changes += self._changes(station, scope)
            done.append(scope)
            if time.monotonic() > until_s:
                break
        self._apply(changes)
        with self.ledger.writing():
            self.ledger.settle(done)
        return bool(done)

    def _own(self) -> list[Station]:
        return [each for each in stations.every(self.store) if each.id not in self._foreign]

    def _add_all_slots(self, station: Station) -> None:
        sent = self.ledger.numbers(station.id, Span.SLOT)
        backlog.add(self.store, station, {*sent, *backlog.held_slots(self.store, station)})

    def _check_share(self) -> None:
        """A station that comes back is sent again, since another mirror has had it meanwhile."""
        self._foreign = {station.id for station in share.foreign(self.store)}
        own = {station.id: station for station in self._own()}
        with self.ledger.writing():
            for station_id in own.keys() & self.ledger.get("away", []):
                self.ledger.doubt(station_id)
                self._add_all_slots(own[station_id])
                self._live.clear()
            away = (self.ledger.station_ids() | self._foreign) - own.keys()
            self.ledger.put("away", sorted(away))

    def _check_marker(self, now_ms: int) -> None:
        """A server without the last marker is new, emptied, or restored from before it."""
        table = self.server.table
        target = [table.url, table.org, table.database, table.spectra]
        name, last_ms, last_target = self.ledger.get("marker", (secrets.token_hex(8), 0, None))
        series = Series.of("mirror", ledger=name)
        now_ms += now_ms == last_ms
        # The new one goes first, so that there is no moment at which a loss would pass unseen.
        self.server.write(Frame.of_rows(series, {now_ms: {"marker": 1}}).lines())
        if target != last_target or self.server.has_lost(series, last_ms):
            log.info("filling %s from the store", table.database)
            self.refill()
        with self.ledger.writing():
            self.ledger.put("marker", (name, now_ms, target))

    def _check_settings(self, station: Station, now_ms: int) -> None:
        """These change indicators although nothing is derived again."""
        site, key = station.site, f"settings {station.id}"
        settings = repr(
            (
                *(station.zone.key, site.scheme, site.min_coverage),
                *(site.facade_correction_db, site.applied_limits, site.chain),
                # Points from before Lday and Levening were corrected are written again.
                *(["corrected parts"] if site.facade else []),
            )
        )
        if (known := self.ledger.get(key)) == settings:
            return
        if known is not None:
            for span in (Span.DAY, Span.YEAR):
                # A row may now begin on the day, or in the year, before or after.
                for number in self.ledger.numbers(station.id, span):
                    for near in (number - 1, number, number + 1):
                        self.ledger.schedule(Scope(station.id, span, near), now_ms)
        self.ledger.put(key, settings)

    def _changes(self, station: Station, scope: Scope) -> list[tuple[Scope, Change]]:
        if station.id in self._foreign:
            return []
        try:
            with self.store.reading():
                frames = {frame.series: frame for frame in self._frames(station, scope)}
        # Deriving the slots that are in the way will bring this scope up again.
        except OutdatedResultsError:
            return []
        # One damaged block must not stop the mirror for all. Mending it derives it again.
        except FormatError as error:
            self.unreadable += 1
            log.error("part of %s is not mirrored: %s", station.id, error)
            return []
        sent = self.ledger.sent(scope)
        frames = {series: nothing(series) for series in sent} | frames
        found = (change_to(frame, sent.get(series)) for series, frame in frames.items())
        return [(scope, change) for change in found if change]

    def _frames(self, station: Station, scope: Scope) -> Iterator[Frame]:
        if scope.span is Span.SLOT:
            bands = self.server.table.spectra == "second"
            return slot_frames(self.store, station, scope.number, bands=bands)
        if scope.span in (Span.PERIODS, Span.POOLED):
            judged = period_frames if scope.span is Span.PERIODS else pooled_frames
            ended_ms = verdict_schedule.ended_ms(self.ledger, station)
            return judged(self.store, station, scope.number, ended_ms)
        frames = day_frames if scope.span is Span.DAY else year_frames
        return frames(self.store, station, scope.number)

    def _apply(self, changes: Sequence[tuple[Scope, Change]]) -> None:
        with self.ledger.writing():
            for scope, change in changes:
                self.ledger.record(scope, change.frame.series, change.during)
        for gone in (change.gone for _, change in changes if len(change.gone.time_ms)):
            if not self.server.delete(gone.series, int(gone.time_ms[0]), int(gone.time_ms[-1])):
                self.server.write(gone.lines())
        self.server.write(chain.from_iterable(c.frame.lines(c.chosen) for _, c in changes))
        with self.ledger.writing():
            for scope, change in changes:
                self.ledger.record(scope, change.frame.series, change.after)
