"""The demo's station, hearing the simulated site as time goes by."""

import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

from noisecore.arrays import Floats
from noisecore.config import MqttTable
from noisewatch.demo.history import SCENE, STATION_ID
from noisewatch.simulator.audio import PASCAL_DB, synthesise
from noisewatch.simulator.soundscape import soundscape
from station import service
from station.capture.replay import ReplaySource
from station.config import AudioTable, StationConfig, StationTable

_PIECE_S = 20


@dataclass(frozen=True)
class _EndlessSound:
    start_s: int
    rate_hz: int = 48000
    clips_at_full_scale: bool = False

    def seconds(self) -> Iterator[Floats]:
        for start_s in count(self.start_s, _PIECE_S):
            yield from synthesise(soundscape(SCENE, start_s, _PIECE_S)).reshape(-1, self.rate_hz)


def run_station(
    start_s: int, mqtt: MqttTable, stop: threading.Event, card: Path | None = None
) -> None:
    source = ReplaySource(_EndlessSound(start_s), 1000 * start_s, 1, time.time() - start_s)
    with TemporaryDirectory(prefix="noisewatch-demo-") as folder:
        config = StationConfig(
            station=StationTable(
                id=STATION_ID, data_dir=card or Path(folder), batch_s=2, live_topic=True
            ),
            audio=AudioTable(device="simulator", full_scale_db=PASCAL_DB, simulated=True),
            mqtt=mqtt,
        )
        service.run(config, stop, source)
