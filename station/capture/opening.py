"""The source that the configuration asks for."""

import logging
import math
import time

from noisecore.times import DEFAULT_ZONE, FUTURE_MS, MINUTE_MS, find_zone, parse_instant
from station.audio_file import AudioFile
from station.capture.device import DeviceReader
from station.capture.live import LiveSource
from station.capture.replay import ReplaySource
from station.capture.source import Source
from station.clock import Clock
from station.config import StationConfig

log = logging.getLogger(__name__)

# The aggregator's clock may be a little behind the station's.
_LONGEST_LEAD_MS = FUTURE_MS - MINUTE_MS


def open_source(config: StationConfig, clock: Clock) -> Source:
    audio = config.audio
    if audio.file is None:
        reader = DeviceReader(audio.device or "", audio.rate_hz, audio.channel or 1)
        return LiveSource(reader, audio.rate_hz, clock)
    file = AudioFile(audio.file, audio.channel)
    if audio.start:
        zone = find_zone(str(config.site.get("timezone", DEFAULT_ZONE)))
        start_ms = parse_instant(audio.start, zone, "audio.start")
    else:
        start_ms = int(time.time()) * 1000 - _backdating_ms(file.duration_s, audio.speed)
    return ReplaySource(file, start_ms, audio.speed)


def _backdating_ms(duration_s: float, speed: float) -> int:
    """Without it, a fast replay would run so far ahead that its records came from the future."""
    lead_s = math.ceil(duration_s - (duration_s / speed if speed else 0))
    if lead_s * 1000 <= _LONGEST_LEAD_MS:
        return 0
    log.warning(
        "this replay outruns the clock, so it is stamped from %d s ago; audio.start sets its time",
        lead_s,
    )
    return lead_s * 1000
