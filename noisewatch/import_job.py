"""One run of `import`: audio goes through the station's meter, logs through the table reader."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING

from aggregator.api.access import Reporter
from aggregator.api.commit import Staging
from aggregator.intake.importers.intervals import Position
from aggregator.intake.importers.staging import Outcome
from aggregator.intake.tables.dates import DateOrder
from aggregator.intake.tables.local_time import SkippedHourError
from aggregator.model.config import AggregatorConfig
from aggregator.store import blocks, stations
from aggregator.store.database import FILE_NAME, Store
from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.records import MAX_DURATION_MS, Records
from noisecore.times import DEFAULT_ZONE, find_zone, parse_duration_ms, parse_instant, to_text
from noisecore.topics import check_station_id

if TYPE_CHECKING:
    from aggregator.intake.importers.options import LogOptions

_DEFAULT_ZONE_WITHOUT_SUMMER_TIME = "Etc/GMT-1"
_AUDIO_BEGINNINGS = (b"RIFF", b"RF64", b"BW64", b"riff", b"fLaC", b"OggS", b"FORM", b"caff", b"ID3")


@dataclass(frozen=True)
class AudioHints:
    full_scale_db: float | None
    start: str | None
    channel: int | None
    response_file: Path | None
    tagger: Path | None


@dataclass(frozen=True)
class LogHints:
    columns: Mapping[str, str]
    interval: str | None
    position: Position | None
    date_order: DateOrder | None
    first_date: datetime | None
    utc_offset: str | None
    encoding: str | None
    separator: str | None
    exclude_marked: bool
    sheet: str | None = None
    only: Sequence[str] = ()

    def options(self, zone: tzinfo, start: str | None = None) -> "LogOptions":
        from aggregator.intake.importers.options import LogOptions
        from aggregator.intake.tables.time_columns import TimeOptions

        interval_ms = parse_duration_ms(self.interval) if self.interval else None
        if self.interval and not 10 <= (interval_ms or 0) <= MAX_DURATION_MS:
            raise InputError(f"--interval {self.interval}: give 10ms to 1h, as in 1s or 15min")
        separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(
            self.separator or "", self.separator
        )
        if separator and (len(separator) != 1 or separator in '"\r\n'):
            raise InputError(f"--separator {separator}: give one character, tab or space")
        first_date = self.first_date.date() if self.first_date else None
        only = [text.partition("=") for text in self.only]
        if not all(equals for _, equals, _ in only):
            raise InputError("--only takes COLUMN=VALUE, as in --only 'Sensor=12'")
        zone = clock_zone(self.utc_offset) or zone
        return LogOptions(
            TimeOptions(
                zone,
                self.date_order,
                first_date,
                self.encoding,
                self.sheet,
            ),
            self.columns,
            interval_ms,
            self.position,
            separator,
            self.exclude_marked,
            {name: value for name, _, value in only},
            parse_instant(start, zone, "--start") if start else None,
        )


def clock_zone(utc_offset: str | None) -> tzinfo | None:
    if utc_offset is None:
        return None
    found = re.fullmatch(r"([-+]?)(0?\d|1[0-4])(?::?([0-5]\d))?", utc_offset.strip())
    if not found:
        raise InputError(f"--utc-offset {utc_offset}: write it as +01:00")
    offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return timezone(-offset if found[1] == "-" else offset)


class ImportJob:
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

    def run(self, files: Sequence[Path], audio: AudioHints, logs: LogHints) -> Outcome:
        for path in files:
            if not path.is_file():
                raise InputError(f"{path}: no such file; check the path")
        try:
            return self._run(files, audio, logs)
        except SkippedHourError:
            if not self._zone_is_guessed or self._zone.key != DEFAULT_ZONE:
                raise
            self._tell.warn(
                f"the log runs through an hour that {self._zone} skips; keeping to its own clock"
            )
            self._zone = find_zone(_DEFAULT_ZONE_WITHOUT_SUMMER_TIME)
            return self._run(files, audio, logs)

    def _run(self, files: Sequence[Path], audio: AudioHints, logs: LogHints) -> Outcome:
        with closing(Staging(self._zone)) as staging:
            recordings = [path for path in files if _is_audio(path)]
            if recordings:
                self._stage_audio(staging, recordings, audio)
            others = [path for path in files if path not in recordings]
            if others and (tables := self._stage_exports(staging, others, logs)):
                has_laeq = len(tables) < len(files)
                options = logs.options(self._zone, audio.start)
                self._stage_logs(staging, tables, options, has_laeq)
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

    def _stage_audio(self, staging: Staging, paths: Sequence[Path], hints: AudioHints) -> None:
        from station.audio_file import AudioFile
        from station.tagger.model import Model

        if hints.full_scale_db is None or hints.start is None:
            raise InputError(f"{paths[0]} is audio, which needs --full-scale-db and --start")
        start_ms = parse_instant(hints.start, self._zone, "--start")
        model = Model(hints.tagger) if hints.tagger else None
        scorer, credit = (model.scores, f" (tagged by {model.name})") if model else (None, "")
        for file in [AudioFile(path, hints.channel, hints.response_file) for path in paths]:
            end_ms = start_ms + round(file.duration_s * 1000)
            with self._tell.progress(str(file.path)) as progress:
                records = file.records(
                    hints.full_scale_db, start_ms, scorer=scorer, for_storing=True
                )
                staging.add(
                    f"{file.path}{credit}",
                    _watched(records, file.duration_s, progress, self._tell.warn),
                )
            self._tell.say(
                f"{file.path}: {to_text(start_ms, self._zone)} to {to_text(end_ms, self._zone)}"
            )
            start_ms = end_ms

    def _stage_exports(self, staging: Staging, paths: Sequence[Path], logs: LogHints) -> list[Path]:
        """Take the files that `export` wrote, and return the rest."""
        from aggregator.intake.importers.native import NativeFile, is_native

        exports = [path for path in paths if is_native(path)]
        for path in exports:
            file = NativeFile(path)
            with self._tell.progress(str(path)) as progress:
                staging.add(str(path), file.true_records(progress))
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
                staging.add(str(path), log.records(progress))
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


def _is_audio(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(4)
    return head.startswith(_AUDIO_BEGINNINGS) or path.suffix.lower() in (".wav", ".flac", ".mp3")


def _watched(
    batches: Iterator[Records],
    duration_s: float,
    progress: Callable[[float], None],
    warn: Callable[[str], None],
) -> Iterator[Records]:
    from station.calibration.recogniser import Recogniser

    done = overloaded = silent = 0
    recogniser = Recogniser()
    for records in batches:
        recogniser.add(records)
        done += len(records)
        overloaded += int(records.has(Flag.OVERLOAD).sum())
        silent += int(records.has(Flag.MIC_FAULT).sum())
        progress(done / duration_s)
        yield records
    if overloaded:
        warn(f"{overloaded} s are overloaded: the true level is higher")
    if silent:
        warn(f"{silent} s are digital silence, and count as missing")
    recogniser.flush()
    for tone in recogniser.take_ended():
        warn(
            f"what sounds like a calibrator from {to_text(tone.start_ms)} to {to_text(tone.end_ms)}"
            " counts in the levels; `mask` leaves it out"
        )
