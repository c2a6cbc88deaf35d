"""Two aggregators on one broker and one InfluxDB, and one whose store another program holds."""

import numpy as np

from aggregator.model.config import AggregatorTable
from aggregator.outputs.mirror import share
from aggregator.store import presence, stations
from aggregator.store.database import Store
from noisecore import wire
from tests.support import cli
from tests.support.data import log_records, ms, put, stored, write_config
from tests.support.influx import Influx
from tests.support.servers import Client, service, wait_for

START_MS = ms("2025-06-02T10:00")


def test_each_owns_its_share_and_a_station_moves_with_its_history(broker, tmp_path):
    def aggregator(name, **patterns):
        (tmp_path / name).mkdir(exist_ok=True)
        config = write_config(
            tmp_path / name / "config.toml",
            mqtt={"port": broker.port},
            aggregator={"data_dir": ".", "reports": False, **patterns},
            influxdb={"url": influx.url, "database": "both"},
        )
        return service("aggregator", config)

    def send(station, minute):
        records = log_records(START_MS + 60_000 * minute, np.full(60, 55.0))
        client.publish(f"noisewatch/{station}/records", wire.pack_batch(records))

    def mirrored():
        rows = influx.rows("SELECT count(LAeq) FROM levels GROUP BY station", "both")
        return {row["station"]: row["count"] for row in rows}

    def run(one, two, minute, seconds):
        with one, two, Client(broker.port, "noisewatch/+/receipts") as listener:
            for own in (one, two):
                own.wait_for_log("connected", minute + 1)
            for station in ("east-1", "north-1", "south-1"):
                send(station, minute)
            wait_for(lambda: mirrored() == {"north-1": seconds, "south-1": seconds}, 90)
            assert len(listener.messages) == 2

    a, b = tmp_path / "a", tmp_path / "b"
    with Influx(tmp_path) as influx, Client(broker.port) as client:
        influx.rows('CREATE DATABASE "both"', "both")
        north = ["north-*"]
        run(
            aggregator("a", stations=north),
            aggregator("b", except_stations=[*north, "east-*"]),
            0,
            60,
        )
        assert [row["station"] for row in cli.rows("status", "--data", a)] == ["north-1"]

        span = "--from", "2025-06-02T10:00", "--to", "2025-06-02T10:01", "--reason", "test"
        # So that the numbers in the two logs collide.
        earlier = "--from", "2025-01-01", "--to", "2025-01-02", "--reason", "test"
        cli.succeed("mask", "--data", b, "--station", "south-1", *earlier)
        cli.succeed("mask", "--data", a, "--station", "north-1", *span)
        [entry] = cli.rows("log", "--data", a, "--station", "north-1", "--kind", "mask")
        cli.succeed("mask", "--data", a, "--station", "north-1", "--undo", entry["id"], *span[4:])
        cli.succeed("transfer", "--data", a, "--station", "north-1", "--to", b)
        run(
            aggregator("a", stations=["west-*"]),
            aggregator("b", except_stations=["west-*", "east-*"]),
            1,
            120,
        )

    assert len(stored(b, "north-1")) == 120
    [total] = cli.rows("levels", "--data", b, "--station", "north-1", "--by", "total")
    assert (total["seconds"], total["excluded_s"]) == (120, 0)
    assert "north-1" in cli.refusal("levels", "--data", a, "--station", "north-1")
    cli.succeed("verify", "--data", b)


def test_a_mirror_leaves_a_station_alone_while_it_is_anothers_and_sends_it_again_after(tmp_path):
    def fill(folder, *patterns):
        with Store(folder) as store:
            presence.note_heard(store, stations.get(store, "s").key, START_MS)
            share.remember(store, AggregatorTable(stations=patterns))
        influx.fill(folder)
        return {row["LAeq"] for row in influx.rows("SELECT LAeq FROM levels")}

    a, b = tmp_path / "a", tmp_path / "b"
    put(a, log_records(START_MS, np.full(60, 55.0)), station="s")
    put(b, log_records(START_MS, np.full(60, 66.0)), station="s")
    with Influx(tmp_path) as influx:
        assert fill(a, "s") == {55}
        assert fill(b, "s") == {66}
        health = influx.rows("SELECT * FROM health")
        span = "--from", "2025-06-01", "--to", "2025-06-03", "--reason", "test"
        cli.succeed("mask", "--data", a, "--station", "s", *span)
        cli.succeed("rebuild", "--data", a, "--station", "s")
        assert fill(a, "other") == {66}
        assert len(influx.rows("SELECT LAeq FROM minutes")) == 1
        assert influx.rows("SELECT * FROM health") == health
        assert fill(a, "s") == {55}
        assert not influx.rows("SELECT LAeq FROM minutes")


def test_a_batch_that_met_a_locked_store_is_confirmed_without_being_sent_again(broker, tmp_path):
    tables = {"mqtt": {"port": broker.port}, "aggregator": {"data_dir": "."}}
    config = write_config(tmp_path / "config.toml", **tables)
    with service("aggregator", config) as aggregator, Client(broker.port) as client:
        aggregator.wait_for_log("connected")
        with Store(tmp_path) as store, store.writing():
            client.publish("noisewatch/s/records", wire.pack_batch(log_records(START_MS, [55.0])))
            aggregator.wait_for_log("cannot write to the store")
            assert not client.heard("receipts")
        wait_for(lambda: client.heard("receipts"))
    assert len(stored(tmp_path)) == 1


def test_a_station_takes_along_what_its_mirror_had_sent(tmp_path):
    a, b = tmp_path / "a", tmp_path / "b"
    put(a, log_records(START_MS, np.full(120, 55.0)))
    with Store(b, create=True) as store:
        stations.ensure(store, "s")
    with Influx(tmp_path) as influx:
        influx.fill(a)
        cli.succeed("transfer", "--data", a, "--station", "s", "--to", b)
        span = "--from", "2025-06-02T10:00", "--to", "2025-06-02T10:01", "--reason", "test"
        cli.succeed("mask", "--data", b, "--station", "s", *span)
        influx.fill(b)
        assert len(influx.rows("SELECT LAeq FROM minutes")) == 1


def test_a_damaged_block_is_not_moved_and_spoils_no_other(tmp_path):
    put(tmp_path, log_records(START_MS, np.full(1800, 55.0)))
    with Store(tmp_path) as store:
        store.db.execute("UPDATE blocks SET data = zeroblob(99) WHERE start_ms = ?", (START_MS,))
    where = "--data", tmp_path, "--station", "s"
    assert "damaged" in cli.refusal("transfer", *where, "--to", tmp_path / "b")
    assert "count as missing" in cli.succeed("rebuild", *where).stderr
    assert cli.rows("levels", *where, "--by", "total")[0]["seconds"] == 900
    assert cli.run("verify", *where).returncode == 1
