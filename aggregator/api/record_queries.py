"""Queries about what is on record besides the levels."""

from collections.abc import Iterable, Iterator

from aggregator.api.access import View, When
from aggregator.api.selection import Selection, names
from aggregator.api.table import Table
from aggregator.deriving.validity import calibration
from aggregator.model.rows.upkeep import (
    CheckRow,
    ExclusionRow,
    ImportRow,
    LogRow,
    MaskRow,
    SiteHistoryRow,
    StatusRow,
)


class RecordQueries(Selection):
    def status(self) -> Table[StatusRow]:
        """The state, span of data, health and alarms."""
        from aggregator.results.network import station_status

        with self._access.store.reading():
            rows = [station_status(self._access.store, station) for station in self._chosen]
        return Table(rows, StatusRow.TYPES)

    def exclusions(
        self, first: When | None = None, last: When | None = None
    ) -> Table[ExclusionRow]:
        """Every stretch of measured time that does not count, with its reason."""
        from aggregator.results.records import exclusion_rows

        return self._ask(
            ExclusionRow,
            lambda view, _: exclusion_rows(view.store, view.station, *view.span_ms),
            first,
            last,
        ).collect()

    def masks(self, first: When | None = None, last: When | None = None) -> Table[MaskRow]:
        """The masks in force."""
        from aggregator.results.records import mask_rows

        def answer(view: View, _: list[str]) -> Iterator[MaskRow]:
            return mask_rows(view.store, view.station, *view.widest_ms)

        return self._ask(MaskRow, answer, first, last, is_measured=False).collect()

    def calibration(self) -> Table[CheckRow]:
        """The calibrator checks, each with the cycle that it closes."""

        def answer(view: View, cautions: list[str]) -> list[CheckRow]:
            cautions += calibration.repeat_advice(view.store, view.station)
            return calibration.history(view.store, view.station)

        return self._ask(CheckRow, answer, is_measured=False).collect()

    def site_history(self) -> Table[SiteHistoryRow]:
        """The undated settings, then each change, adjustment and correction in force."""
        from aggregator.results.site_history import site_history

        return self._ask(
            SiteHistoryRow,
            lambda view, _: site_history(view.store, view.station),
            is_measured=False,
        ).collect()

    def log(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        kind: str | Iterable[str] | None = None,
    ) -> Table[LogRow]:
        """Gaps, calibrations and notices, and the decisions made about the data."""
        from aggregator.results.records import log_rows

        kinds = names(kind)

        def answer(view: View, _: list[str]) -> Iterator[LogRow]:
            return log_rows(view.store, view.station, kinds, *view.widest_ms)

        return self._ask(LogRow, answer, first, last, is_measured=False).collect()

    def imports(self) -> Table[ImportRow]:
        """What has been imported, with the ids that `withdraw` takes."""
        from aggregator.intake.importers.withdrawal import imports_of

        return self._ask(
            ImportRow, lambda view, _: imports_of(view.store, view.station), is_measured=False
        ).collect()
