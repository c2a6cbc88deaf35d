"""The source that the configuration asks for."""

import time

from noisecore.times import DEFAULT_ZONE, find_zone, parse_instant
from station.audio_file import AudioFile
from station.capture.device import DeviceReader
from station.capture.live import LiveSource
from station.capture.replay import ReplaySource
from station.capture.source import Source
from station.clock import Clock
from station.config import StationConfig


def open_source(config: StationConfig, clock: Clock) -> Source:
    audio = config.audio
    if audio.file is None:
        reader = DeviceReader(audio.device or "", audio.rate_hz, audio.channel or 1)
        return LiveSource(reader, audio.rate_hz, clock)
    start_ms = int(time.time()) * 1000
    if audio.start:
        zone = find_zone(str(config.site.get("timezone", DEFAULT_ZONE)))
        start_ms = parse_instant(audio.start, zone, "audio.start")
    return ReplaySource(AudioFile(audio.file, audio.channel), start_ms, audio.speed)
