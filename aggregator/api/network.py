"""A data folder and the stations in it."""

import math
import time
from collections.abc import Callable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Self

from aggregator.api.access import Access, Reporter, UnknownStationError, When
from aggregator.api.decisions import signature
from aggregator.api.station import Station, Stations
from aggregator.api.table import Table
from aggregator.model.config import AggregatorConfig
from aggregator.model.limits import LIMITS
from aggregator.model.rows.overview import LiveRow, OverviewRow
from aggregator.model.rows.upkeep import AlertRow, ShelfRow, StatusRow
from aggregator.model.rows.verdicts import LimitRow
from aggregator.store import quarantine
from aggregator.store import stations as stored
from noisecore.config import load
from noisecore.times import to_text

if TYPE_CHECKING:
    from aggregator.api.accounts import Accounts
    from aggregator.api.fleet import Fleet
    from aggregator.api.verifying import Outcome, ReportCheck
    from aggregator.store.backup import Backup


class Network:
    """For one thread. Any number may be open on a folder, beside a running aggregator too.

    With `most_derived`, a query raises `BusyError` rather than derive more slots than that.
    With `only`, it has just the stations whose ids that accepts.
    """

    def __init__(
        self,
        data_dir: str | Path | None = None,
        config: str | Path | AggregatorConfig | None = None,
        *,
        reporter: Reporter | None = None,
        most_derived: int | None = None,
        wait_s: float = 120.0,
        only: Callable[[str], bool] | None = None,
    ) -> None:
        if isinstance(config, str | Path):
            config = load(Path(config).expanduser(), AggregatorConfig)
        self.settings = config or AggregatorConfig()
        self.data_dir = Path(data_dir or self.settings.aggregator.data_dir).expanduser()
        self._access = Access(
            self.data_dir, self.settings, reporter or Reporter(), most_derived, wait_s
        )
        self._access.is_shown = only

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._access.close()

    def __repr__(self) -> str:
        return f"<Network in {self.data_dir}>"

    def station(self, station_id: str) -> Station:
        return Station(self._access, [self._access.find(station_id)])

    def stations(self, *names: str) -> Stations:
        """By ids, or by patterns such as `north-*`, each of which must match. Default: all."""
        return Stations(self._access, self._select(names))

    @property
    def fleet(self) -> "Fleet":
        """The stations as machines: list, check, set and upgrade them from afar."""
        from aggregator.api.fleet import Fleet

        return Fleet(self._access, self._select)

    @property
    def accounts(self) -> "Accounts":
        """The people who may log in to the page."""
        from aggregator.api.accounts import Accounts

        return Accounts(self.data_dir)

    def status(self, *names: str) -> Table[StatusRow]:
        """Each station's state, span of data, health and alarms."""
        table, store = self.stations(*names).status(), self._access.store
        if rejected := quarantine.rejected(store):
            received_ms, topic, reason = rejected[-1]
            table.cautions.append(
                f"{quarantine.counters(store)['messages_rejected']} messages were set aside, the"
                f" last at {to_text(received_ms)} on {topic!r}: {reason}"
            )
        return table

    def overview(self, *names: str, wait_s: float = math.inf) -> Table[OverviewRow]:
        """As `status`, with each site's Lden, Lnight and verdict over its last year of data.

        A standing that is still outdated after `wait_s` is given as it was, marked `renewing`.
        """
        from aggregator.api.overview import Overview

        return Overview(self._access, self._select(names)).rows(wait_s)

    def live(self, *names: str) -> Table[LiveRow]:
        """The LAeq of the last ten seconds, of each station that is sending."""
        from aggregator.api.overview import Overview

        return Overview(self._access, self._select(names)).live(time.time_ns() // 1_000_000)

    def alerts(self, *names: str, cleared: bool = False) -> Table[AlertRow]:
        """Those that are raised or, with `cleared`, the last thousand. Newest first."""
        from aggregator.results.alerts import listing

        rows, ids = listing(self._access.store, cleared_too=cleared), self.stations(*names).ids
        return Table((row for row in rows if not names or row.station in ids), AlertRow.TYPES)

    def scheduled_reports(self) -> Table[ShelfRow]:
        """Those that the service has written, each station's latest first."""
        from aggregator.store.shelf import reports_of

        rows = (
            ShelfRow(station=station_id, name=name, bytes=path.stat().st_size)
            for station_id in self.stations().ids
            for name, path in reports_of(self.data_dir, station_id).items()
        )
        return Table(rows, ShelfRow.TYPES)

    def scheduled_report(self, station_id: str, name: str) -> Path | None:
        """The name only chooses among the files that are listed; no path is made from it."""
        from aggregator.store.shelf import reports_of

        return reports_of(self.data_dir, self.station(station_id).id).get(name)

    def verify(
        self, *names: str, first: When | None = None, last: When | None = None
    ) -> "dict[str, Outcome]":
        """Check each station's records against their digests, and its results against those."""
        from aggregator.api.verifying import verify_stations

        return dict(verify_stations(self._access, self._select(names), first, last))

    def verify_report(self, path: str | Path, station: str | None = None) -> "ReportCheck":
        """Whether a report's inputs are unchanged, and whether today's rules give its figures."""
        from aggregator.api.verifying import verify_report

        return verify_report(self._access, Path(path), station)

    def invite(self, station_id: str, *, valid_min: float = 60, author: str | None = None) -> str:
        """The code with which a station joins, once. It ends any earlier code for that id."""
        from aggregator.api.admitting import invite

        signed = signature(author, "")
        return invite(self._access.store, self.settings, station_id, valid_min, signed)

    def revoke(self, station_id: str, *, reason: str = "", author: str | None = None) -> bool:
        """Take nothing more from a station. Returns whether the broker has shut it out too."""
        from aggregator.api.admitting import revoke

        return revoke(self._access.store, self.settings, station_id, signature(author, reason))

    def lift_revocation(
        self, station_id: str, *, reason: str = "", author: str | None = None
    ) -> None:
        """Let a station in by password again. A revoked key stays out."""
        from aggregator.api.admitting import lift_revocation

        lift_revocation(self._access.store, self.settings, station_id, signature(author, reason))

    def backup(self, to: str | Path) -> "Backup":
        """Copy the store and the reports to a new folder, and check the copy."""
        from aggregator.store.backup import back_up

        return back_up(self.data_dir, Path(to))

    def _select(self, names: tuple[str, ...]) -> list[stored.Station]:
        found: list[stored.Station] = [] if names else self._access.every()
        for name in names:
            if not is_pattern(name):
                found.append(self._access.find(name))
                continue
            every = self._access.every()
            if not (matching := [each for each in every if fnmatchcase(each.id, name)]):
                where = "" if self._access.is_shown else f" in {self.data_dir}"
                raise UnknownStationError(
                    f"no station{where} matches {name!r}; `status` lists them"
                )
            found += matching
        return list({station.id: station for station in found}.values())


def is_pattern(name: str) -> bool:
    return any(sign in name for sign in "*?[")


def limits() -> Table[LimitRow]:
    """The limits that noisewatch knows, with their sources."""
    return Table((LimitRow(**vars(limit)) for limit in LIMITS.values()), LimitRow.TYPES)
