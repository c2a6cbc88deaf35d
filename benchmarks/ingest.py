"""Simulated stations sending full records in 10 s batches through Mosquitto to the real service.

The argument is how many. They share one connection and one sound, and have half an hour of history.
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import paho.mqtt.client as mqtt
import psutil

from aggregator.store import blocks, slots, stations
from aggregator.store.database import Store
from noisecore import codec, wire
from noisewatch.simulator.passages import Scene
from noisewatch.simulator.records import simulated_records
from noisewatch.simulator.soundscape import soundscape
from tests.support.data import write_config
from tests.support.servers import Mosquitto, service, wait_for

ROUNDS, HISTORY_S = 7, 1800


def prepare(folder, count):
    start_s = int(time.time()) // 900 * 900 - HISTORY_S
    records = simulated_records(soundscape(Scene(), start_s, HISTORY_S + 450 + 10 * ROUNDS))
    past = [
        (int(part.start_ms[0]), int(part.end_ms[-1]), codec.encode(part))
        for part in slots.split_by_slot(records[: -10 * ROUNDS])
    ]
    with Store(folder, create=True) as store, store.writing():
        for number in range(count):
            key = stations.ensure(store, f"s{number}").key
            for block in past:
                blocks.add_encoded(store, key, *block, None)
        # As in the steady state, only the slot that is being filled is left to derive.
        store.db.execute("DELETE FROM stale")
    live = records[-10 * ROUNDS :]
    return [wire.pack_batch(live[10 * n : 10 * n + 10]) for n in range(ROUNDS)]


def load(port, count, batches):
    """Seconds from each batch to its receipt."""
    sent, delays_s = {}, []

    def on_message(_client, _data, message):
        for digest in wire.unpack_receipt(message.payload):
            delays_s.append(time.monotonic() - sent[message.topic.split("/")[1], digest])

    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.on_message = on_message
    client.connect("127.0.0.1", port)
    client.subscribe("noisewatch/+/receipts")
    client.loop_start()
    began_s = time.monotonic()
    for n in range(count * ROUNDS):
        time.sleep(max(began_s + 10 * n / count - time.monotonic(), 0))
        station, batch = f"s{n % count}", batches[n // count]
        sent[station, wire.digest(batch)] = time.monotonic()
        client.publish(f"noisewatch/{station}/records", batch)
    while len(delays_s) < len(sent) and time.monotonic() < began_s + 10 * ROUNDS + 15:
        time.sleep(0.1)
    client.loop_stop()
    return delays_s


def main(folder, count):
    batches = prepare(folder, count)
    with Mosquitto(folder) as broker:
        tables = {"mqtt": {"port": broker.port}, "aggregator": {"data_dir": "."}}
        config = write_config(folder / "config.toml", **tables)
        with service("aggregator", config) as aggregator:
            wait_for(lambda: "connected" in aggregator.log, 120)
            [process] = [p for p in psutil.Process().children() if str(config) in p.cmdline()]
            before_s, began_s = sum(process.cpu_times()[:2]), time.monotonic()
            delays_s = load(broker.port, count, batches)
            took_s = time.monotonic() - began_s
            cores = (sum(process.cpu_times()[:2]) - before_s) / took_s
            memory_mb = process.memory_info().rss / 1e6
    with Store(folder) as store:
        derived = store.value("SELECT count(DISTINCT station) FROM rollups")
    median_s, worst_s = np.percentile(delays_s, [50, 100])
    print(
        f"{count} stations: {len(delays_s)} of {count * ROUNDS} batches confirmed, after"
        f" {median_s:.2f} s (at worst {worst_s:.1f} s); {cores:.2f} cores, {memory_mb:.0f} MB;"
        f" {derived} stations derived in {took_s:.0f} s"
    )


if __name__ == "__main__":
    for stations_count in map(int, sys.argv[1:] or (1000, 4000)):
        with TemporaryDirectory() as scratch:
            main(Path(scratch), stations_count)
