"""Stations, to which questions are put, and a single one, about which decisions are made too."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Self
from zoneinfo import ZoneInfo

from aggregator.api.access import Lent, When, as_text
from aggregator.api.cautions import Cautions
from aggregator.api.chain import Chain
from aggregator.api.charts import Charts
from aggregator.api.curves import Curves
from aggregator.api.decisions import Decisions
from aggregator.api.editions import Editions
from aggregator.api.event_queries import EventQueries
from aggregator.api.feeds import Feeds
from aggregator.api.level_queries import LevelQueries
from aggregator.api.listening import Listening
from aggregator.api.marking import Marking
from aggregator.api.publishing import Publishing
from aggregator.api.record_queries import RecordQueries
from aggregator.api.source_queries import SourceQueries
from aggregator.api.surveys import Surveys
from aggregator.api.teaching import Teaching
from aggregator.api.verdict_queries import VerdictQueries
from aggregator.deriving import derive
from aggregator.model.config import AlertsTable
from aggregator.model.schemes import Scheme
from aggregator.model.site import Site
from aggregator.store import presence, stations
from aggregator.store.database import Store
from noisecore.times import to_datetime


class Stations(LevelQueries, EventQueries, VerdictQueries, SourceQueries, RecordQueries):
    """A query answers for each in turn, and every row names its station.

    `first` and `last` are local dates, months or years, both included, or instants. One that is
    left out is where the data begins or ends.
    """

    def rebuild(self, first: When | None = None, last: When | None = None) -> None:
        """Derive everything again. The configuration's settings are stored first."""
        for chosen in self._chosen:
            with self._viewing(
                self._access.adopt_settings(chosen), first, last, fresh=False
            ) as view:
                span_ms = view.widest_ms
            derive.invalidate(view.store, view.station, *span_ms)
            self._access.refresh(view.station)

    def update(self) -> None:
        """Derive whatever is waiting. Queries do this by themselves."""
        for station in self._chosen:
            with self._access.reporter.progress("Updating the results") as progress:
                derive.refresh(self._access.store, station, progress)

    def __iter__(self) -> Iterator["Station"]:
        return (Station(self._access, [station]) for station in self._chosen)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {', '.join(self.ids)}>"


class Station(
    Stations,
    Curves,
    Charts,
    Decisions,
    Chain,
    Teaching,
    Editions,
    Marking,
    Surveys,
    Publishing,
    Feeds,
    Listening,
):
    """One station."""

    @classmethod
    def of(cls, store: Store, station: stations.Station) -> Self:
        """For a part of the service, which has the store open. Call `update` to derive."""
        return cls(Lent(store), [station])

    @property
    def site(self) -> Site:
        """Its settings."""
        return self._access.configured(self._chosen[0]).site

    @property
    def zone(self) -> ZoneInfo:
        return self._access.configured(self._chosen[0]).zone

    def span(
        self,
        first: When | None = None,
        last: When | None = None,
        scheme: Scheme | str | None = None,
    ) -> tuple[datetime, datetime] | None:
        """The range that a query would cover; None if nothing is left of it."""
        with self._viewing(self._chosen[0], first, last, scheme, fresh=False) as view:
            if (span_ms := view.data_span_ms) is None:
                return None
            return to_datetime(span_ms[0], view.station.zone), to_datetime(
                span_ms[1], view.station.zone
            )

    def troubles(self, rules: AlertsTable, now_ms: int, listening_ms: int) -> dict[str, str | None]:
        """For each subject of an alert, what is wrong with a live station, or None."""
        from aggregator.results.conditions import findings

        store, [station] = self._access.store, self._chosen
        return findings(
            store, station, presence.read(store, station.key), rules, now_ms, listening_ms
        )

    def microphone_fault(self, now_ms: int) -> str | None:
        """What the last weeks suggest is wrong with its microphone, or None."""
        from aggregator.results.microphone import finding

        with self._viewing(self._chosen[0]) as view:
            return finding(view.store, view.station, now_ms)

    def settings_cautions(self) -> list[str]:
        """Empty unless the stored results follow other settings than the configuration's."""
        with self._viewing(self._chosen[0], fresh=False) as view:
            return list(Cautions(view).of_settings().values())

    def days(self, first: When, last: When) -> tuple[date, date]:
        """The first and the last of the whole days that these name."""
        calendar = stations.site_calendar(self._access.configured(self._chosen[0]))
        return calendar.parse_days(as_text(first) or "", as_text(last) or "")
