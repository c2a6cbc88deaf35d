"""A station's stored reports, and whether they still hold."""

from datetime import date, datetime
from pathlib import Path

from aggregator.api.decisions import OneStation
from aggregator.api.table import Table
from aggregator.model.rows.editions import EditionRow, StandingRow
from aggregator.store import shelf
from noisecore.errors import InputError


class Editions(OneStation):
    def stored_reports(self) -> Table[EditionRow]:
        """Those that were scheduled or asked for, the latest first. None is checked."""
        from aggregator.results.trace.stored import language_of

        zone = self._access.configured(self._chosen[0]).zone
        rows = (
            EditionRow(
                station=self.id,
                name=name,
                bytes=(status := report.path.stat()).st_size,
                first=report.first,
                last=report.last,
                language=language_of(report),
                form=report.form,
                edition=report.edition,
                written=datetime.fromtimestamp(int(status.st_mtime), zone),
            )
            for name, report in self._shelved().items()
        )
        return Table(rows, EditionRow.TYPES)

    def stored_report(self, name: str) -> Path | None:
        """The name only chooses among the files that are listed; no path is made from it."""
        report = self._shelved().get(name)
        return report.path if report else None

    def report_standing(self, name: str) -> StandingRow:
        """Whether its inputs have changed, by their digests. `verify_report` checks far more."""
        from aggregator.results.trace.stored import standing

        if (report := self._shelved().get(name)) is None:
            raise InputError(f"{self.id} has no stored report {name[:80]!r}")
        station = self._access.configured(self._chosen[0])
        state, changes = standing(self._access.store, station, report)
        return StandingRow(station=self.id, name=name, state=state, changes="\n".join(changes))

    def next_edition(self, first: date, last: date, language: str, form: str) -> int:
        """The number that such a report would get. A scheduled one counts as the first."""
        earlier = [
            row.edition or 1
            for row in self.stored_reports()
            if (row.first, row.last, row.language, row.form) == (first, last, language, form)
        ]
        return max(earlier, default=0) + 1

    def _shelved(self) -> dict[str, shelf.Shelved]:
        return shelf.editions_of(self._access.data_dir, self.id)
