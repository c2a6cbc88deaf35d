"""One run of an import of logs and exports: all of them are stored, or nothing."""

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from aggregator.api.access import Reporter
from aggregator.api.commit import Staging
from aggregator.intake.importers.hints import LogHints
from aggregator.intake.importers.staging import Outcome
from aggregator.intake.tables.local_time import SkippedHourError
from aggregator.model.config import AggregatorConfig
from aggregator.store import blocks, stations
from aggregator.store.database import FILE_NAME, Store
from noisecore.errors import InputError
from noisecore.times import DEFAULT_ZONE, find_zone
from noisecore.topics import check_station_id

if TYPE_CHECKING:
    from aggregator.intake.importers.options import LogOptions

_DEFAULT_ZONE_WITHOUT_SUMMER_TIME = "Etc/GMT-1"
_AUDIO_BEGINNINGS = (b"RIFF", b"RF64", b"BW64", b"riff", b"fLaC", b"OggS", b"FORM", b"caff", b"ID3")


class LogImport:
    def __init__(
        self,
        data_dir: Path,
        station_id: str,
        settings: AggregatorConfig,
        zone_name: str | None,
        *,
        dry_run: bool = False,
        reporter: Reporter | None = None,
    ) -> None:
        self._tell = reporter or Reporter()
        self._dry_run = dry_run
        self._data_dir = data_dir
        self._station_id = check_station_id(station_id)
        self._site = site = settings.site_of(station_id)
        known = site.timezone if site else None
        if not known and (data_dir / FILE_NAME).is_file():
            with Store(data_dir) as store:
                station = stations.find(store, station_id)
                is_bound = station and (
                    not zone_name or station.site.timezone or blocks.span(store, station.key)
                )
            known = station.zone.key if station and is_bound else None
        self._zone_is_guessed = not (zone_name or known or settings.default_zone)
        self._zone = find_zone(zone_name or known or settings.default_zone or DEFAULT_ZONE)
        if known and known != self._zone.key:
            self._tell.warn(
                f"times are read in {self._zone}, but {station_id} keeps the days of {known}"
            )

    def run_logs(self, files: Sequence[Path], logs: LogHints, start: str | None = None) -> Outcome:
        return self._take(files, lambda staging: self._stage_tables(staging, files, logs, start))

    def origin_of(self, path: Path) -> str:
        """What the store remembers a file by."""
        return str(path)

    def _take(self, files: Sequence[Path], stage: Callable[[Staging], None]) -> Outcome:
        for path in files:
            if not path.is_file():
                raise InputError(f"{path}: no such file; check the path")
        try:
            return self._run(stage)
        except SkippedHourError:
            if not self._zone_is_guessed or self._zone.key != DEFAULT_ZONE:
                raise
            self._tell.warn(
                f"the log runs through an hour that {self._zone} skips; keeping to its own clock"
            )
            self._zone = find_zone(_DEFAULT_ZONE_WITHOUT_SUMMER_TIME)
            return self._run(stage)

    def _run(self, stage: Callable[[Staging], None]) -> Outcome:
        with closing(Staging(self._zone)) as staging:
            stage(staging)
            if self._dry_run:
                outcome = staging.rehearse(self._data_dir, self._station_id)
            else:
                outcome = staging.commit(self._data_dir, self._station_id, self._site)
        if self._zone_is_guessed:
            self._tell.warn(f"no --timezone was given, so the new station is in {self._zone}")
        if self._dry_run:
            self._tell.say(
                f"Dry run: {outcome.new_records} of {outcome.records} records are new; none stored."
            )
        elif outcome.import_id is None:
            self._tell.say(
                f"{self._station_id} already has all {outcome.records} records; nothing changed."
            )
        else:
            self._tell.say(
                f"Import {outcome.import_id}: stored {outcome.new_records} new records of"
                f" {outcome.records} for {self._station_id}."
            )
        return outcome

    def _stage_tables(
        self, staging: Staging, paths: Sequence[Path], logs: LogHints, start: str | None
    ) -> None:
        if paths and (tables := self._stage_exports(staging, paths, logs)):
            # Recordings and exports, which are staged by now, have it.
            has_laeq = bool(staging.files)
            self._stage_logs(staging, tables, logs.options(self._zone, start), has_laeq)

    def _stage_exports(self, staging: Staging, paths: Sequence[Path], logs: LogHints) -> list[Path]:
        """Take the files that `export` wrote, and return the rest."""
        from aggregator.intake.importers.native import NativeFile, is_native

        exports = [path for path in paths if is_native(path)]
        for path in exports:
            file = NativeFile(path)
            with self._tell.progress(str(path)) as progress:
                staging.add(self.origin_of(path), file.true_records(progress))
            if self._zone_is_guessed and file.is_foreign_to(self._zone):
                raise InputError(
                    f"{path}: its times are not those of {self._zone}; say where the site is with"
                    " --timezone"
                )
            self._tell.say(f"{path}: a noisewatch export of {file.rows} records")
            if file.untrue:
                self._tell.warn(
                    f"{path}: {file.untrue} records are left out, since they lie in the future or"
                    " hold a level that no sound has"
                )
            if file.left_out:
                self._tell.warn(
                    f"{path}: these columns hold no levels and are left out: {file.left_out}"
                )
            if any(vars(logs).values()):
                self._tell.warn(f"{path}: an export is read as it is, without the options for logs")
        return [path for path in paths if path not in exports]

    def _stage_logs(
        self, staging: Staging, paths: Sequence[Path], options: "LogOptions", has_laeq: bool
    ) -> None:
        from aggregator.intake.importers.account import account, foreign_offset
        from aggregator.intake.importers.log_file import LogFile

        for path in paths:
            log = LogFile(path, options)
            with self._tell.progress(str(path)) as progress:
                staging.add(self.origin_of(path), log.records(progress))
            if (offset := foreign_offset(log)) and self._zone_is_guessed:
                raise InputError(
                    f"{path}: its times are in {offset}; say where the site is with --timezone"
                )
            self._tell.say(f"{path}")
            for topic, text in account(log, self._zone).items():
                self._tell.say(f"  {topic + ':':<10}{text}")
            for text in log.warnings():
                self._tell.warn(f"{path}: {text}")
            has_laeq |= log.has_laeq
        if not has_laeq and not staging.completes(self._data_dir, self._station_id):
            raise InputError(
                f"{paths[0]}: no LAeq column. Import it together with the file of broadband levels,"
                " or name the column with --column LAeq=NAME"
            )


def is_audio(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(4)
    return head.startswith(_AUDIO_BEGINNINGS) or path.suffix.lower() in (".wav", ".flac", ".mp3")
