"""Decisions about where a station stood and how it measured."""

from dataclasses import replace

from aggregator.api.access import When, as_text
from aggregator.api.decisions import OneStation, signature
from aggregator.deriving.validity import correcting
from aggregator.model.rows.upkeep import SiteHistoryRow
from aggregator.model.site_history import Change
from aggregator.results.site_history import site_history
from aggregator.store import blocks, checks, site_changes, stations
from aggregator.store.corrections import Correction
from aggregator.store.database import Store
from aggregator.store.stations import site_calendar
from noisecore.config import validate
from noisecore.errors import InputError


class Chain(OneStation):
    def correct(
        self,
        first: When | None = None,
        last: When | None = None,
        reason: str = "",
        *,
        offset_db: float | None = None,
        check: int | None = None,
        author: str | None = None,
    ) -> SiteHistoryRow:
        """Add `offset_db` to every level of an interval. The raw records stay as they are.

        Or take the offset from the `check` with this id. The interval is then the time since the
        check before it, unless `first` or `last` say otherwise.
        """
        if (offset_db is None) == (check is None):
            raise InputError("give either --offset or --check")
        signed, warn = signature(author, reason), self._access.reporter.warn
        with self._changing() as (store, station):
            start_ms, end_ms = site_calendar(station).parse_range(as_text(first), as_text(last))
            if check is not None:
                own = correcting.from_check(store, station, check)
                wanted = replace(
                    own, start_ms=start_ms or own.start_ms, end_ms=end_ms or own.end_ms
                )
            elif offset_db is None or start_ms is None or end_ms is None:
                raise InputError("an --offset needs --from and --to")
            else:
                wanted = Correction(start_ms, end_ms, offset_db)
            number = correcting.correct(store, station, wanted, signed)
            if not blocks.holds(store, station.key, wanted.start_ms, wanted.end_ms):
                warn("the station has no records in that time yet")
            if any(
                cycle.start_ms < wanted.end_ms and cycle.end_ms > wanted.start_ms
                for cycle in checks.with_open_ends(store, station)
                if cycle.is_far_off or not cycle.is_valid
            ):
                warn("the checks disagree with the corrected levels; `calibration` lists them")
            return _row(store, station, number)

    def undo_correction(
        self, correction_id: int, *, reason: str = "", author: str | None = None
    ) -> None:
        with self._changing() as (store, station):
            correcting.undo(store, station, correction_id, signature(author, reason))

    def change_site(
        self, at: When, reason: str, *, author: str | None = None, **changed: float | str | None
    ) -> SiteHistoryRow:
        """Record what is different from this time on. The configuration holds for the time before.

        The keys are `latitude`, `longitude`, `elevation_m`, `height_m`, `facade`, `facade_db`,
        `microphone` and `full_scale_db`.
        """
        change, signed = validate(Change, changed, "the change"), signature(author, reason)
        if not change.stated or not reason.strip():
            raise InputError("a change needs a --reason, and something that changed")
        if (change.latitude is None) != (change.longitude is None):
            raise InputError("give both --latitude and --longitude")
        with self._changing() as (store, station):
            time_ms = site_calendar(station).parse_range(as_text(at), None)[0]
            if time_ms is None:
                raise InputError("say with --at from when the change holds")
            before = site_changes.history(store, station).at(time_ms - 1)
            if change.place and before.model_copy(update=change.place) == before:
                self._access.reporter.warn(
                    "the site was already so before that time; the configuration must state how"
                    " it was at first"
                )
            return _row(store, station, site_changes.add(store, station, time_ms, change, signed))

    def undo_site_change(
        self, change_id: int, *, reason: str = "", author: str | None = None
    ) -> None:
        with self._changing() as (store, station):
            site_changes.undo(store, station, change_id, signature(author, reason))


def _row(store: Store, station: stations.Station, entry_id: int) -> SiteHistoryRow:
    [row] = [own for own in site_history(store, station) if own.id == entry_id]
    row.update(station=station.id, cautions="")
    return row
