"""From seconds of audio to flagged records."""

from noisecore.flags import Flag
from noisecore.records import Records
from station.calibration.response_file import read_response
from station.calibration.sensitivity import Sensitivity
from station.capture.live import LiveSource
from station.capture.source import Second, Source
from station.config import AudioTable
from station.meter.dropouts import Dropouts
from station.meter.meter import Meter
from station.meter.screening import Screening
from station.meter.stream import measure_record
from station.microphone_faults import fault
from station.tagger.tagging import GuardedModel, tagged


class Recorder:
    def __init__(
        self,
        audio: AudioTable,
        source: Source,
        sensitivity: Sensitivity,
        tagger: GuardedModel | None = None,
    ) -> None:
        self.tagger = tagger
        self.audio = audio
        self._source = source
        self._sensitivity = sensitivity
        self._screening = Screening(source.clips_at_full_scale)
        self._response = read_response(audio.response_file) if audio.response_file else None
        self._meter = Meter(source.rate_hz, sensitivity.full_scale_db, self._response)
        #: What was wrong with the microphone in the last second.
        self.fault: str | None = None
        self.faulty_s = 0
        self._dropouts = Dropouts()

    def record(self, second: Second) -> Records:
        if isinstance(self._source, LiveSource):
            self._sensitivity.is_unmixed = self._source.is_unmixed
        if second.break_before:
            self._meter = Meter(self._meter.rate_hz, 0.0, self._response)
        self._meter.full_scale_db = self._sensitivity.full_scale_db
        record = measure_record(
            self._meter, self._screening, second.samples, second.start_ms, whole=second.whole
        )
        record = self._dropouts.cleaned(record, second.samples)
        conditions = {
            Flag.SIMULATED: self.audio.simulated,
            Flag.UNCALIBRATED: self._sensitivity.problem is not None,
            Flag.INCOMPLETE: second.overflowed,
            Flag.UNDER_RANGE: record.column("LAeq")[0] < self.audio.under_range_db,
        }
        record = record.with_flag(Flag(sum(flag for flag, holds in conditions.items() if holds)))
        if self.tagger:
            record = tagged(record, second.samples, self._meter.rate_hz, self.tagger.scores)
        self.fault = fault(second.samples, record)
        self.faulty_s = self.faulty_s + 1 if self.fault else 0
        return record.with_flag(Flag.MIC_FAULT, self.fault is not None)
