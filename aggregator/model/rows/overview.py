"""Rows of the network's overview."""

from datetime import datetime

from aggregator.model.rows.base import Row
from aggregator.model.rows.upkeep import StatusRow


class StandingRow(Row):
    """How a site stands over its last year of data."""

    Lden: float | None
    Lnight: float | None
    #: The worst on any of its limits; None if it has none.
    verdict: str | None
    #: The limit and indicator that came out worst, with its value and the highest level.
    limit_name: str | None
    indicator: str | None
    limit: float | None
    highest: float | None
    needs: str | None
    coverage: float | None
    #: The data that was judged.
    start: datetime | None
    end: datetime | None
    #: The last day and night that have ended, with the level that `assess` compares.
    day_start: datetime | None
    day_level: float | None
    day_limit: float | None
    day_verdict: str | None
    night_start: datetime | None
    night_level: float | None
    night_limit: float | None
    night_verdict: str | None
    cautions: str | None


class OverviewRow(StatusRow, StandingRow):
    TYPES = StatusRow.TYPES | StandingRow.TYPES

    name: str
    latitude: float | None
    longitude: float | None
    #: Something has changed since its standing was worked out, if it ever was.
    renewing: bool


class LiveRow(Row):
    """A station's last seconds, before any exclusion."""

    station: str
    end: datetime
    LAeq: float
    cautions: str
