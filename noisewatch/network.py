"""`noisewatch.open`: the aggregator's API, with files coming in and going out."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Literal

from aggregator import api
from aggregator.api.access import When, as_text
from aggregator.api.feeds import as_paths
from aggregator.api.selection import choice, names
from aggregator.store.database import Store
from noisecore.errors import InputError

if TYPE_CHECKING:
    from aggregator.intake.importers.staging import Outcome
    from aggregator.outputs.mirror.copier import Copier


def open(
    data_dir: str | Path | None = None,
    config: str | Path | None = None,
    *,
    create: bool = False,
    reporter: api.Reporter | None = None,
) -> "Network":
    """Open a data folder: by default the config's, or ./noisewatch-data.

    The settings in `config` hold for queries without being stored, as on the command line.
    `create` makes the folder if there is none, for a first import.
    """
    network = Network(data_dir, config, reporter=reporter)
    if create:
        Store(network.data_dir, create=True).close()
    network.stations()
    return network


class Network(api.Network):
    """A data folder and the stations in it."""

    def import_files(
        self,
        files: str | Path | Iterable[str | Path],
        station: str,
        *,
        timezone: str | None = None,
        dry_run: bool = False,
        start: str | datetime | None = None,
        full_scale_db: float | None = None,
        channel: int | None = None,
        response_file: str | Path | None = None,
        tagger: str | Path | None = None,
        columns: Mapping[str, str] | None = None,
        only: Mapping[str, str] | None = None,
        interval: str | None = None,
        stamp: str | None = None,
        date_order: str | None = None,
        first_date: date | None = None,
        utc_offset: str | None = None,
        encoding: str | None = None,
        separator: str | None = None,
        exclude_marked: bool = False,
        sheet: str | None = None,
    ) -> "Outcome":
        """Store logs or recordings under a station, which may be new: all of them, or nothing.

        The options are those of `noisewatch import`.
        """
        from aggregator.intake.importers.hints import LogHints
        from aggregator.intake.importers.intervals import Position
        from aggregator.intake.tables.dates import DateOrder
        from noisewatch.import_job import AudioHints, ImportJob

        response, model = (Path(path) if path else None for path in (response_file, tagger))
        logs = LogHints(
            {what.lower(): name for what, name in (columns or {}).items()},
            interval,
            choice(Position, stamp, "stamp") if stamp else None,
            choice(DateOrder, date_order, "date_order") if date_order else None,
            datetime.combine(first_date, time()) if first_date else None,
            utc_offset,
            encoding,
            separator,
            exclude_marked,
            sheet,
            [f"{name}={value}" for name, value in (only or {}).items()],
        )
        job = ImportJob(
            self.data_dir,
            station,
            self.settings,
            timezone,
            dry_run=dry_run,
            reporter=self._access.reporter,
        )
        audio = AudioHints(full_scale_db, as_text(start), channel, response, model)
        outcome = job.run(as_paths(files), audio, logs)
        if not dry_run:
            # This names a `[sites.ID]` that was meant for the station, and is misspelt.
            self._access.find(station)
        return outcome

    def export(
        self,
        station: str,
        out: str | Path | BinaryIO,
        first: When | None = None,
        last: When | None = None,
        *,
        what: Literal["seconds", "rollups", "events"] = "seconds",
        italian: bool = False,
    ) -> int:
        """Write a .csv or .parquet file, or CSV to an open one, and say how many rows it has."""
        from aggregator.outputs.export import writing
        from aggregator.outputs.export.choosing import chosen_sheet

        if what not in ("seconds", "rollups", "events"):
            raise InputError(f"what must be seconds, rollups or events, not {what!r}")
        if isinstance(out, str | Path):
            writing.check_target(out := Path(out), italian=italian)
            # When a card goes read-only, the temporary folder often goes with it.
            self._access.spare_folder = out.parent
        chosen, reporter = self.station(station), self._access.reporter
        if what != "seconds":
            self._access.refresh(self._access.configured(self._access.find(station)))
        with (
            reporter.progress("Exporting") as progress,
            chosen_sheet(chosen, what, first, last, progress) as (sheet, rows),
        ):
            write = writing.write_file if isinstance(out, Path) else writing.write_csv
            count = write(sheet, out, italian=italian)  # type: ignore[arg-type]
        for text in rows.cautions if count else [f"{station} has no {what} in this range"]:
            reporter.warn(text)
        return count

    def report(
        self,
        stations: str | Iterable[str],
        out: str | Path,
        first: When,
        last: When | None = None,
        *,
        language: str = "en",
        number: str | None = None,
    ) -> Path:
        """Write a .pdf, .xlsx or .json of a year, a month or a day, or from `first` to `last`."""
        from aggregator.outputs.report.writing import write_report

        access, out = self._access, Path(out)
        chosen = [access.configured(station) for station in self._select(names(stations))]
        if not chosen:
            raise InputError(f"{self.data_dir} has no stations yet")
        days = self.station(chosen[0].id).days(first, first if last is None else last)
        if not 1970 < days[0].year <= days[1].year < 2099:
            raise InputError("a report must lie within the years 1971 to 2098")
        for station in chosen:
            for text in self.station(station.id).settings_cautions():
                access.reporter.warn(f"{station.id}: {text}")
            access.refresh(station)
        write_report(access.store, chosen, *days, out, language, number)
        return out

    def survey_report(
        self,
        station: str,
        out: str | Path,
        observed: Sequence[tuple[When, When]],
        measured: Sequence[tuple[When, When]] = (),
        *,
        limit: str | None = None,
        weather: str = "",
        language: str = "en",
    ) -> Path:
        """Write a .pdf, .xlsx or .json of an attended survey. `weather` is as seen on the spot."""
        from aggregator.outputs.report.survey import write_survey

        found = self.station(station)
        write_survey(
            lambda: found.survey_figures(observed, measured, limit), Path(out), weather, language
        )
        return Path(out)

    def transfer(self, station: str, to: str | Path) -> None:
        """Move a station, with its records, log and settings, to another data folder."""
        from aggregator.outputs.mirror.handover import hand_over
        from aggregator.store.transfer import transfer

        self._access.find(station)
        with Store(Path(to), create=True) as target:
            transfer(
                self._access.store,
                target,
                station,
                lambda: hand_over(self.data_dir, target.data_dir, station),
            )

    def mirror(self, *, refill: bool = False) -> "Copier":
        """Copy what is waiting to the config's InfluxDB. The result has the counts."""
        from aggregator.outputs.mirror.service import catch_up

        if self.settings.influxdb is None:
            raise InputError("the config has no table [influxdb]; add one with url and database")
        self.stations().update()
        with self._access.reporter.progress("Copying") as progress:
            return catch_up(
                self._access.store, self.settings.influxdb, refill=refill, on_progress=progress
            )
