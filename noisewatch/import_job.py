"""One run of `import`: audio goes through the station's meter, logs through the table reader."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from aggregator.api.commit import Staging
from aggregator.api.log_import import LogImport, is_audio
from aggregator.intake.importers.hints import LogHints, clock_zone
from aggregator.intake.importers.staging import Outcome
from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.records import Records
from noisecore.times import parse_instant, to_text

__all__ = ["AudioHints", "ImportJob", "LogHints", "clock_zone"]


@dataclass(frozen=True)
class AudioHints:
    full_scale_db: float | None
    start: str | None
    channel: int | None
    response_file: Path | None
    tagger: Path | None


class ImportJob(LogImport):
    def run(self, files: Sequence[Path], audio: AudioHints, logs: LogHints) -> Outcome:
        def stage(staging: Staging) -> None:
            if recordings := [path for path in files if is_audio(path)]:
                self._stage_audio(staging, recordings, audio)
            others = [path for path in files if path not in recordings]
            self._stage_tables(staging, others, logs, audio.start)

        return self._take(files, stage)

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
