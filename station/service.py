"""`station run`: measure, spool and send."""

import logging
import threading
import time
from contextlib import ExitStack, closing

from noisecore.mqtt import Connection
from noisecore.records import Records, merge
from noisecore.times import DEFAULT_ZONE, find_zone, parse_instant
from noisecore.topics import Channel
from station.audio_file import AudioFile
from station.capture.device import DeviceReader
from station.capture.live import LiveSource
from station.capture.replay import ReplaySource
from station.capture.source import Source
from station.clock import Clock, SystemClock
from station.config import StationConfig
from station.live_topic import live_message
from station.recorder import Recorder
from station.spool.entry import Entry
from station.spool.spool import Spool
from station.uplink import Uplink

log = logging.getLogger(__name__)


def open_source(config: StationConfig, clock: Clock) -> Source:
    audio = config.audio
    if audio.file is None:
        reader = DeviceReader(audio.device or "", audio.rate_hz, audio.channel or 1)
        return LiveSource(reader, audio.rate_hz, clock)
    zone = find_zone(str(config.site.get("timezone", DEFAULT_ZONE)))
    start_ms = int(time.time()) * 1000
    if audio.start:
        start_ms = parse_instant(audio.start, zone, "audio.start")
    return ReplaySource(AudioFile(audio.file, audio.channel), start_ms, audio.speed)


def run(config: StationConfig, stop: threading.Event) -> bool:
    """Whether everything measured has a receipt."""
    clock = SystemClock(config.station.wait_for_clock)
    source = open_source(config, clock)
    name, topics = config.station.id, config.mqtt.topics
    config.station.data_dir.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        spool = stack.enter_context(closing(Spool(config.station.data_dir)))
        connection = stack.enter_context(
            Connection(config.mqtt, name, [topics.of(name, Channel.RECEIPTS)])
        )
        uplink = Uplink(spool, connection, topics, name, config.station.batch_s)
        recorder = Recorder(config.audio, source)
        pending: list[Records] = []
        while True:
            for second in source.close() if stop.is_set() else source.read(0.1):
                pending.append(recorder.record(second))
                if config.station.live_topic:
                    connection.publish(
                        topics.of(name, Channel.LIVE), live_message(name, pending[-1])
                    )
            ending = source.ended or stop.is_set()
            if len(pending) >= min(5, config.station.batch_s) or (pending and ending):
                spool.add([Entry.of(merge(pending))])
                pending = []
            uplink.step(clock.now_s(), flush=ending)
            if stop.is_set() or (source.ended and spool.is_empty()):
                return spool.is_empty()
