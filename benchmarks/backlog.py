"""Thirty days offline: what the spool takes on disk, and how fast it drains. Simulated records."""

import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from noisewatch.simulator.passages import Scene
from noisewatch.simulator.records import simulated_records
from noisewatch.simulator.soundscape import soundscape
from station.spool.entry import Entry
from station.spool.spool import Spool
from tests.support import cli
from tests.support.data import noise, wav, write_config
from tests.support.servers import Mosquitto, free_port, service

DAYS = 30


def main(folder):
    day = simulated_records(soundscape(Scene(), 1_750_000_000, 86400))
    with closing(Spool(folder)) as spool:
        for number in range(DAYS):
            records = replace(day, start_ms=day.start_ms + number * 86_400_000)
            spool.add(Entry.of(records[first : first + 5]) for first in range(0, 86400, 5))
        print(f"{DAYS} days take {spool.used_bytes() / 2**20:.0f} MB of spool")
    with Mosquitto(folder) as broker:
        config = write_config(
            folder / "config.toml",
            station={"id": "s", "data_dir": "."},
            audio={"file": wav(folder / "a.wav", noise(60, 1)), "full_scale_db": 94},
            mqtt={"port": broker.port},
            aggregator={"data_dir": "data", "http_port": free_port()},
        )
        with service("aggregator", config) as aggregator:
            aggregator.wait_for_log("connected")
            started_s = time.monotonic()
            cli.succeed("station", "run", "--config", config)
            took_s = time.monotonic() - started_s
    [row] = cli.rows("levels", "--config", config, "--station", "s", "--by", "total")
    seconds = row["seconds"]
    print(f"{seconds:.0f} s drained in {took_s:.0f} s: {seconds / took_s:.0f} x real time")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
