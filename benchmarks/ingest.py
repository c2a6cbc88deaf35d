"""Simulated stations sending full records in 10 s batches through Mosquitto to the real service.

They share one connection and one sound, and have over half an hour of history.
"""

import argparse
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import paho.mqtt.client as mqtt
import psutil

from aggregator.deriving import derive
from aggregator.store import blocks, progress, slots, stations
from aggregator.store.database import Store
from noisecore import wire
from noisecore.times import LATEST_MS
from noisewatch.simulator.passages import Scene
from noisewatch.simulator.records import simulated_records
from noisewatch.simulator.soundscape import soundscape
from tests.support.data import write_config
from tests.support.influx import Influx
from tests.support.servers import Mosquitto, service, wait_for

BATCH_S, ROUNDS, GRACE_S = 10, 7, 5
# Two whole slots and half of the one that is being filled, which is the mean.
HISTORY_S = 2250
LOOK_EVERY_S = 0.1


def prepare(folder, count):
    """Give every station the same derived history, and return the batches that follow it."""
    start_s = int(time.time()) // 900 * 900 - 1800
    records = simulated_records(soundscape(Scene(), start_s, HISTORY_S + BATCH_S * ROUNDS))
    with Store(folder, create=True) as store, store.writing():
        first = stations.ensure(store, "s0")
        for part in slots.split_by_slot(records[:HISTORY_S]):
            blocks.add(store, first.key, part)
        derive.refresh(store, first)
        store.db.execute("DELETE FROM unmirrored")
        for number in range(1, count):
            stations.ensure(store, f"s{number}")
        # Or at some times of day the run would begin by closing a period for every station.
        for station in stations.every(store):
            progress.put(store, f"closed {station.id}", LATEST_MS)
        for table in ("blocks", "seals", "rollups", "details", "events"):
            names = [row[1] for row in store.db.execute(f"PRAGMA table_info({table})")]
            values = ({"id": "NULL", "station": "s.id"}.get(name, f"t.{name}") for name in names)
            store.db.execute(
                f"INSERT INTO {table} SELECT {', '.join(values)} FROM stations s, {table} t"
                " WHERE t.station = ?1 AND s.id != ?1",
                (first.key,),
            )
    firsts = range(HISTORY_S, len(records), BATCH_S)
    return [wire.pack_batch(records[at : at + BATCH_S]) for at in firsts]


class Network:
    """Sends the batches, and times each to its receipt and to its results."""

    def __init__(self, port, store):
        self.receipts_s, self.lags_s = [], []
        self._store = store
        self._sent_s = {}
        self._confirmed = defaultdict(list)
        self._next_look_s = 0.0
        self._client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        self._client.on_message = self._on_receipt
        self._client.connect("127.0.0.1", port)
        self._client.subscribe("noisewatch/+/receipts")

    def run(self, count, batches):
        self._client.loop_start()
        began_s = time.monotonic()
        for n in range(count * ROUNDS):
            self._wait(began_s + BATCH_S * n / count)
            station, batch = f"s{n % count}", batches[n // count]
            self._sent_s[station, wire.digest(batch)] = time.monotonic()
            self._client.publish(f"noisewatch/{station}/records", batch)

    def finish(self):
        """Wait for the last receipts, and return the ages of the batches still without results."""
        ended_s = time.monotonic()
        waiting = [ended_s - s for sent_s in list(self._confirmed.values()) for s in sent_s]
        while self._sent_s and time.monotonic() < ended_s + GRACE_S:
            time.sleep(LOOK_EVERY_S)
        self._client.disconnect()
        self._client.loop_stop()
        return waiting

    def _on_receipt(self, _client, _data, message):
        station = message.topic.split("/")[1]
        for digest in wire.unpack_receipt(message.payload):
            sent_s = self._sent_s.pop((station, digest))
            self.receipts_s.append(time.monotonic() - sent_s)
            self._confirmed[station].append(sent_s)

    def _wait(self, until_s):
        time.sleep(max(until_s - time.monotonic(), 0))
        if time.monotonic() < self._next_look_s:
            return
        self._next_look_s = time.monotonic() + LOOK_EVERY_S
        # Counted first: a batch that is confirmed during the query may not be derived yet.
        counts = {station: len(sent_s) for station, sent_s in list(self._confirmed.items())}
        sql = "SELECT name FROM stations WHERE id NOT IN (SELECT station FROM stale)"
        for (station,) in self._store.db.execute(sql).fetchall():
            for _ in range(counts.get(station, 0)):
                self.lags_s.append(time.monotonic() - self._confirmed[station].pop(0))


def cpu_s(process):
    return sum(process.cpu_times()[:2])


def peak_mb(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def main(folder, count, mirror):
    batches = prepare(folder, count)
    with ExitStack() as stack:
        running = {"Mosquitto": (broker := stack.enter_context(Mosquitto(folder)))}
        tables = {"mqtt": {"port": broker.port}, "aggregator": {"data_dir": "."}}
        if mirror:
            running["InfluxDB"] = influx = stack.enter_context(Influx(folder))
            tables["influxdb"] = {"url": influx.url, "database": "noise"}
        config = write_config(folder / "config.toml", **tables)
        running["aggregator"] = aggregator = stack.enter_context(service("aggregator", config))
        wait_for(lambda: "connected" in aggregator.log, 120)
        store = stack.enter_context(Store(folder))
        network = Network(broker.port, store)
        processes = {name: psutil.Process(each.popen.pid) for name, each in running.items()}
        before_s, began_s = {n: cpu_s(p) for n, p in processes.items()}, time.monotonic()
        network.run(count, batches)
        took_s = time.monotonic() - began_s
        print(f"{count} simulated stations for {took_s:.0f} s")
        for name, process in processes.items():
            cores = (cpu_s(process) - before_s[name]) / took_s
            print(f"  {name}: {cores:.2f} cores, at most {peak_mb(process):.0f} MB")
        waiting_s = network.finish()
        if mirror:
            print(f"  {store.value('SELECT count(*) FROM unmirrored')} slots wait for the mirror")
    for name, seconds in (
        ("confirmed", network.receipts_s),
        ("with results", network.lags_s),
        ("still without results", waiting_s),
    ):
        median_s, most_s, worst_s = np.percentile(seconds or [np.nan], [50, 95, 100])
        print(
            f"  {len(seconds)} of {count * ROUNDS} batches {name} after {median_s:.2f} s"
            f" (95%: {most_s:.1f} s, worst: {worst_s:.1f} s)"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stations", type=int, nargs="*", default=[1000, 4000])
    parser.add_argument("--mirror", action="store_true", help="also copy to a real InfluxDB")
    arguments = parser.parse_args()
    for stations_count in arguments.stations:
        with TemporaryDirectory() as scratch:
            main(Path(scratch), stations_count, arguments.mirror)
