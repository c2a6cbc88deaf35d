"""From a data folder and a configuration to a station whose results are up to date."""

import logging
import sqlite3
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from aggregator.deriving import derive
from aggregator.model.calendar import Calendar
from aggregator.model.config import AggregatorConfig
from aggregator.results.indicators.levels import data_range
from aggregator.store import blocks, slots, snapshot, stations
from aggregator.store.database import FILE_NAME, Store
from aggregator.store.faults import fault_of
from aggregator.store.stations import Station
from noisecore.errors import InputError, NoisewatchError
from noisecore.times import LATEST_MS

log = logging.getLogger("noisewatch")

#: A local date, month or year, which is included whole; `today` or `yesterday`; or an instant.
When = str | date | int
Progress = Callable[[str], AbstractContextManager[Callable[[float], None]]]


class UnknownStationError(InputError):
    """The store has no such station."""


class NoAnswerError(InputError):
    """A station lacks what the query needs. Among several, it is passed over with a caution."""


class BusyError(NoisewatchError):
    """More results wait to be derived than the caller is willing to wait for."""


@dataclass(frozen=True)
class Reporter:
    """Where the words go that are not results. Default: the logger `noisewatch`."""

    say: Callable[[str], None] = log.info
    warn: Callable[[str], None] = log.warning
    #: Takes a label, and yields a function that takes the share done.
    progress: Progress = lambda _label: nullcontext(lambda _share: None)


class Access:
    """One connection, for one thread. It is opened when it is first needed."""

    def __init__(
        self,
        data_dir: Path,
        settings: AggregatorConfig,
        reporter: Reporter,
        most_derived: int | None = None,
        wait_s: float = 120.0,
    ) -> None:
        self.data_dir, self.settings, self.reporter = data_dir, settings, reporter
        self._most_derived, self._wait_s = most_derived, wait_s
        self._store: Store | None = None
        self._is_closed = self._is_copy = False
        self._opened = ExitStack()
        #: Where a store that cannot be written is copied to. Default: the temporary folder.
        self.spare_folder: Path | None = None
        #: Other stations are as if they did not exist.
        self.is_shown: Callable[[str], bool] | None = None

    @property
    def store(self) -> Store:
        if self._is_closed:
            raise NoisewatchError("this network has been closed; open it again")
        if self._store is None:
            try:
                self._store = self._opened.enter_context(Store(self.data_dir, wait_s=self._wait_s))
            except (NoisewatchError, sqlite3.OperationalError) as error:
                self._store = self._working_copy(error)
            if self.settings.sites:
                known = [station.id for station in stations.every(self._store)]
                for text in self.settings.unknown_sites(known):
                    self.reporter.warn(text)
        return self._store

    def close(self) -> None:
        self._opened.close()
        self._is_closed = True

    def _working_copy(self, error: Exception) -> Store:
        """Raises the error again if a copy is no remedy, or if the caller cannot wait for one."""
        can_copy = not self._is_copy and self._most_derived is None
        if not can_copy or not snapshot.is_unwritable(error, self.data_dir):
            raise error
        fault = fault_of(error, path := self.data_dir / FILE_NAME)
        why = fault.describe(path) if fault else error
        self.reporter.warn(f"{why}. Reading a temporary copy, in which nothing can be changed")
        copy = self._opened.enter_context(snapshot.working_copy(self.data_dir, self.spare_folder))
        self._is_copy = True
        return copy

    def every(self) -> list[Station]:
        found = stations.every(self.store)
        return [each for each in found if not self.is_shown or self.is_shown(each.id)]

    def find(self, station_id: str) -> Station:
        store = self.store
        if self.is_shown and not (self.is_shown(station_id) and stations.find(store, station_id)):
            raise UnknownStationError("no such station")
        try:
            return stations.get(store, station_id)
        except InputError as error:
            raise UnknownStationError(str(error)) from None

    def configured(self, station: Station) -> Station:
        """As it is stored now, under the configuration, which holds for the query alone."""
        return self.find(station.id).at(self.settings.site_of(station.id))

    def adopt_settings(self, station: Station) -> Station:
        """Store what the configuration says of the station."""
        site = self.settings.site_of(self.find(station.id).id)
        return stations.ensure(self.store, station.id, self.settings.default_zone, site)

    def refresh(self, station: Station) -> None:
        waiting = slots.count_stale(self.store, station.key)
        if self._most_derived is not None and waiting > self._most_derived:
            raise BusyError("its results are being updated")
        try:
            with (
                snapshot.deriving_in(self.store) if self._is_copy else nullcontext(),
                self.reporter.progress("Updating the results") as progress,
            ):
                derive.refresh(self.store, station, progress)
        except sqlite3.OperationalError as error:
            self._store = self._working_copy(error)
            self.refresh(station)

    def settle(self, station: Station) -> None:
        """After a change. A caller that cannot wait leaves the work to the service."""
        if self._most_derived is None:
            self.refresh(station)


class Lent(Access):
    """To a caller that has the store open, settles the settings, and derives when it sees fit."""

    def __init__(self, store: Store) -> None:
        super().__init__(store.data_dir, AggregatorConfig(), Reporter())
        self._store = store

    def close(self) -> None:
        pass

    def configured(self, station: Station) -> Station:
        return station

    def adopt_settings(self, station: Station) -> Station:
        return station

    def refresh(self, station: Station) -> None:
        pass


@dataclass(frozen=True)
class View:
    """One station as a query sees it, with the range that was asked for."""

    store: Store
    station: Station
    calendar: Calendar
    #: None for an end that was left open.
    bounds_ms: tuple[int | None, int | None]

    @property
    def widest_ms(self) -> tuple[int, int]:
        return self.bounds_ms[0] or 0, self.bounds_ms[1] or LATEST_MS

    @cached_property
    def data_span_ms(self) -> tuple[int, int] | None:
        """The range, with an open end closed where the data ends."""
        return data_range(self.store, self.station, *self.bounds_ms)

    @property
    def span_ms(self) -> tuple[int, int]:
        if self.data_span_ms is None:
            raise NoAnswerError(
                f"{self.station.id} has no data in this range; `status` shows what it has"
            )
        return self.data_span_ms

    @property
    def held_span_ms(self) -> tuple[int, int]:
        """The part of the range in which there may be records."""
        first_ms, last_ms = blocks.span(self.store, self.station.key) or (0, 0)
        return max(first_ms, self.widest_ms[0]), min(last_ms, self.widest_ms[1])

    @cached_property
    def has_stale_settings(self) -> bool:
        stored = stations.by_key(self.store, self.station.key)
        return stored.site.derivation != self.station.site.derivation


def as_text(when: When | None) -> str | None:
    if when is None or isinstance(when, str):
        return when
    return when.isoformat() if isinstance(when, date) else str(when)
