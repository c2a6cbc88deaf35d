"""A day of simulated audio through a real station, Mosquitto and aggregator: memory and traffic."""

import argparse
import socket
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
import soundfile

from noisewatch.simulator.audio import PASCAL_DB, synthesise
from noisewatch.simulator.passages import Scene
from noisewatch.simulator.soundscape import soundscape
from tests.support import cli
from tests.support.data import write_config
from tests.support.servers import Mosquitto, free_port, service

FULL_SCALE_DB = 110.0
# A TLS 1.3 record, a TCP/IPv4 header with timestamps, and the bare packet that acknowledges it.
PACKET_OVERHEAD = 22 + 52 + 52


def write_audio(path, hours):
    """Ten minutes of a busy morning, over and over. The station remembers none of it."""
    piece = synthesise(soundscape(Scene(), 1_750_140_000, 600))
    piece *= 10 ** ((PASCAL_DB - FULL_SCALE_DB) / 20)
    with soundfile.SoundFile(path, "w", 48000, 1, "PCM_16", format="RF64") as file:
        for _ in range(round(6 * hours)):
            file.write(piece)


def counting_relay(target_port, counts):
    """A port on loopback that passes one connection on to the broker, and counts its bytes."""
    listener = socket.create_server(("127.0.0.1", 0))

    def pump(source, sink, direction):
        while data := source.recv(65536):
            counts[direction] += len(data)
            sink.sendall(data)

    def serve():
        station, broker = listener.accept()[0], socket.create_connection(("127.0.0.1", target_port))
        threading.Thread(target=pump, args=(broker, station, "down"), daemon=True).start()
        pump(station, broker, "up")

    threading.Thread(target=serve, daemon=True).start()
    return listener.getsockname()[1]


def main(hours, folder):
    write_audio(folder / "day.wav", hours)
    counts, memory_mb = Counter(), []
    with Mosquitto(folder) as broker:
        hub = {"data_dir": "data", "http_port": free_port()}
        central = write_config(folder / "a.toml", mqtt={"port": broker.port}, aggregator=hub)
        config = write_config(
            folder / "s.toml",
            station={"id": "via-roma", "data_dir": "spool"},
            audio={"file": "day.wav", "full_scale_db": FULL_SCALE_DB, "speed": 0},
            mqtt={"port": counting_relay(broker.port, counts)},
        )
        with service("aggregator", central) as aggregator:
            aggregator.wait_for_log("connected")
            with service("station", config) as station:
                process = psutil.Process(station.popen.pid)
                while station.running:
                    memory_mb.append(process.memory_info().rss / 1e6)
                    time.sleep(0.5)
    [row] = cli.rows("levels", "--config", central, "--station", "via-roma", "--by", "total")
    tenths = [f"{part.max():.1f}" for part in np.array_split(np.array(memory_mb), 10)]
    month = 30.44 * 86400 / row["seconds"] / 1e6
    packets = 2 * row["seconds"] / 10
    print(f"Stored {row['seconds']:.0f} s of {hours * 3600:.0f} s")
    print(f"Station memory in each tenth of the run, MB: {' '.join(tenths)}")
    print(f"MQTT a month: {counts['up'] * month:.0f} MB up, {counts['down'] * month:.0f} MB down")
    total = counts.total() + packets * PACKET_OVERHEAD
    print(f"With TLS and TCP/IP added by calculation: {total * month:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24, help="each takes 350 MB of disk")
    with tempfile.TemporaryDirectory() as scratch:
        main(parser.parse_args().hours, Path(scratch))
