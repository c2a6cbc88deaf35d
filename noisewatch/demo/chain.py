"""Synthesised audio through the real station, the embedded broker and the real aggregator."""

import socket
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import soundfile

from aggregator.daemon import service as aggregator_service
from aggregator.model.config import AggregatorConfig, AggregatorTable
from noisecore.config import MqttTable
from noisecore.errors import NoisewatchError
from noisecore.times import to_text
from noisewatch.demo.history import STATION_ID
from noisewatch.simulator.audio import PASCAL_DB, synthesise
from noisewatch.simulator.soundscape import Soundscape
from station import service as station_service
from station.config import AudioTable, StationConfig, StationTable

_RATE_HZ = 48000
_PATIENCE_S = 120


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def running_aggregator(
    data_dir: Path, port: int | None, stop: threading.Event
) -> Iterator[MqttTable]:
    """If it fails, it sets `stop`, and its error is raised on leaving."""
    config = AggregatorConfig(
        aggregator=AggregatorTable(data_dir=data_dir, embedded_broker=True, http_port=port),
        mqtt=MqttTable(port=free_port()),
    )
    ready = threading.Event()

    def ended(_: Future[None]) -> None:
        stop.set()
        ready.set()

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(aggregator_service.run, config, stop, ready.set)
        running.add_done_callback(ended)
        try:
            ready.wait(_PATIENCE_S)
            yield config.mqtt
        finally:
            stop.set()
            running.result()


def replay(
    sound: Soundscape, mqtt: MqttTable, stop: threading.Event, card: Path | None = None
) -> None:
    with tempfile.TemporaryDirectory(prefix="noisewatch-demo-") as folder:
        file = Path(folder, "site.wav")
        soundfile.write(file, synthesise(sound, _RATE_HZ), _RATE_HZ, subtype="FLOAT")
        audio = AudioTable(
            file=file,
            full_scale_db=PASCAL_DB,
            start=to_text(sound.start_s * 1000),
            speed=0,
            simulated=True,
        )
        station = StationTable(id=STATION_ID, data_dir=card or Path(folder))
        timer = threading.Timer(_PATIENCE_S, stop.set)
        timer.start()
        try:
            config = StationConfig(station=station, audio=audio, mqtt=mqtt)
            if not station_service.run(config, stop):
                raise NoisewatchError("the demo was stopped before its audio had a receipt")
        finally:
            timer.cancel()
