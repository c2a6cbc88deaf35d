"""Audio files, read a second at a time."""

import logging
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from noisecore.arrays import Floats
from noisecore.errors import InputError
from noisecore.records import Records
from station.calibration.response_file import read_response
from station.meter.dropouts import Dropouts
from station.meter.meter import MAX_RATE_HZ, MIN_RATE_HZ, Meter
from station.meter.screening import Screening
from station.meter.stream import SHORTEST_MS, RecordStream
from station.tagger.tagging import Scorer, tagged

log = logging.getLogger(__name__)

_UNBOUNDED_SUBTYPES = ("FLOAT", "DOUBLE", "VORBIS", "OPUS", "MPEG")
_LOSSY_SUBTYPES = ("VORBIS", "OPUS", "MPEG", "ULAW", "ALAW")


class _Stream(soundfile.SoundFile):  # type: ignore[misc]
    """soundfile seeks after every read, and each seek makes an MP3 decoder click."""

    def seekable(self) -> bool:
        return False


class AudioFile:
    """One channel of a recording. Channels count from 1."""

    def __init__(
        self, path: Path, channel: int | None = None, response_file: Path | None = None
    ) -> None:
        if not path.is_file():
            raise InputError(f"{path}: no such file; check the path")
        try:
            info = soundfile.info(path)
        except (soundfile.LibsndfileError, TypeError) as error:
            raise InputError(
                f"{path}: not readable as audio ({getattr(error, 'error_string', error)});"
                " use WAV, FLAC, Ogg or MP3"
            ) from error
        self.path = path
        self._response = read_response(response_file) if response_file else None
        self.rate_hz: int = info.samplerate
        self.duration_s: float = info.duration
        self.clips_at_full_scale = not info.subtype.startswith(_UNBOUNDED_SUBTYPES)
        self._channel = channel or 1
        surplus = _surplus_bytes(path, info.extra_info)
        if surplus > self.rate_hz:
            log.warning(
                "%s is longer than its header says, as after a power cut; only %.1f s are measured."
                " `sox --ignore-length` writes a whole copy",
                *(path, self.duration_s),
            )
        if self.duration_s * 1000 < SHORTEST_MS:
            raise InputError(f"{path}: the file holds less than {SHORTEST_MS} ms of sound")
        if not MIN_RATE_HZ <= self.rate_hz <= MAX_RATE_HZ:
            raise InputError(
                f"{path}: its sample rate of {self.rate_hz} Hz is outside {MIN_RATE_HZ} to"
                f" {MAX_RATE_HZ} Hz; resample it to 48000 Hz"
            )
        if self._channel > info.channels:
            raise InputError(f"{path}: no channel {channel}; the file has {info.channels}")
        if channel is None and info.channels > 1:
            log.warning("%s has %d channels; measuring channel 1", path, info.channels)
        if self.rate_hz < 44100:
            log.warning("%s holds nothing above %g kHz", path, self.rate_hz / 2000)
        if info.subtype.startswith(_LOSSY_SUBTYPES):
            log.warning("%s is compressed with loss, which hides any overload", path)
        if surplus < 0:
            log.warning("%s is shorter than its header says; measuring what is there", path)

    def seconds(self) -> Iterator[Floats]:
        """Blocks of one second; the last may be shorter."""
        position_s = 0
        try:
            with _Stream(self.path) as file:
                while len(block := file.read(self.rate_hz, always_2d=True)):
                    samples = block[:, self._channel - 1]
                    if not np.abs(samples).max() < 1e12:
                        raise InputError(
                            f"{self.path}: second {position_s} holds samples that are not finite"
                            " numbers; cut that part out"
                        )
                    yield samples
                    position_s += 1
        except soundfile.LibsndfileError as error:
            raise InputError(
                f"{self.path}: damaged after {position_s} s ({error.error_string});"
                " copy the file again, or cut it there"
            ) from error

    def records(
        self,
        full_scale_db: float,
        start_ms: int = 0,
        *,
        shortest_ms: int = SHORTEST_MS,
        scorer: Scorer | None = None,
        for_storing: bool = False,
    ) -> Iterator[Records]:
        """The file's seconds, and what is left at its end if that lasts `shortest_ms`.

        `for_storing` takes out what digital silence would do to minima and percentiles.
        """
        stream = RecordStream(
            Meter(self.rate_hz, full_scale_db, self._response),
            Screening(self.clips_at_full_scale),
            start_ms,
        )
        dropouts = Dropouts()
        for samples in self.seconds():
            if len(records := stream.feed(samples)):
                records = dropouts.cleaned(records, samples) if for_storing else records
                yield tagged(records, samples, self.rate_hz, scorer) if scorer else records
        if len(last := stream.finish()) and last.duration_ms[0] >= shortest_ms:
            yield last


def _surplus_bytes(path: Path, account: str) -> int:
    """How much longer the file is than its header says, by libsndfile's account of it."""
    found = re.search(r"^ *(?:RIFF|FORM|riff|Riff size) *: (\d+)", account, re.M)
    # Writers to a pipe leave the size at its largest.
    if not found or 0x7FFF0000 <= int(found[1]) <= 0xFFFFFFFF:
        return 0
    return path.stat().st_size - int(found[1])
