"""From seconds of audio to flagged records."""

from noisecore.flags import Flag
from noisecore.records import Records
from station.capture.source import Second, Source
from station.config import AudioTable
from station.meter.meter import Meter
from station.meter.screening import Screening
from station.meter.stream import measure_record

#: Stands in when nothing says how sensitive the microphone is. Such records are flagged.
ASSUMED_FULL_SCALE_DB = 120.0


class Recorder:
    def __init__(self, audio: AudioTable, source: Source) -> None:
        self._rate_hz = source.rate_hz
        self._screening = Screening(source.clips_at_full_scale)
        self._flags = Flag.SIMULATED if audio.simulated else Flag(0)
        self.full_scale_db = audio.full_scale_db or ASSUMED_FULL_SCALE_DB
        if audio.full_scale_db is None:
            self._flags |= Flag.UNCALIBRATED
        self._meter = Meter(self._rate_hz, self.full_scale_db)

    def record(self, second: Second) -> Records:
        if second.break_before:
            self._meter = Meter(self._rate_hz, self.full_scale_db)
        record = measure_record(
            self._meter, self._screening, second.samples, second.start_ms, whole=second.whole
        )
        return record.with_flag(self._flags | (Flag.INCOMPLETE if second.overflowed else 0))
