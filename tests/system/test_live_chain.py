"""Real processes, a real Mosquitto and a real PortAudio device."""

import json
from contextlib import closing

import numpy as np
import pytest

from noisecore import wire
from noisecore.flags import Flag
from station.card import Card
from station.spool.entry import Entry
from station.spool.spool import Spool
from tests.support import cli
from tests.support.data import PASCAL_DB, noise, random_records, stored, tone, wav, write_config
from tests.support.servers import Client, free_port, service, wait_for


def configure(folder, port, audio, station=None, aggregator=None):
    return write_config(
        folder / "config.toml",
        station={"id": "s", "data_dir": "spool", **(station or {})},
        audio=audio,
        mqtt={"host": "127.0.0.1", "port": port},
        aggregator={"data_dir": "data", "http_port": free_port(), **(aggregator or {})},
    )


def replay_of(folder, seconds):
    file = wav(folder / "a.wav", noise(70, seconds))
    return {"file": file, "full_scale_db": PASCAL_DB, "start": "2025-06-02T10:00:00Z", "speed": 0}


def test_sound_played_into_a_device_comes_out_of_levels(tmp_path, broker, audio_server):
    config = configure(
        tmp_path, broker.port, {"device": "mic", "full_scale_db": 110}, {"batch_s": 2}
    )
    sound = tone(2000, 80, 60, full_scale_db=110)
    with service("aggregator", config) as aggregator, audio_server.player(sound):
        aggregator.wait_for_log("connected")
        with service("station", config, audio_server.env) as station:
            wait_for(lambda: len(stored(tmp_path / "data")) >= 8, what="eight seconds")
            assert station.stop() == 0
        [row] = cli.rows("levels", "--config", config, "--station", "s", "--by", "total")
    # A-weighting adds 1.2 dB at 2 kHz.
    assert row["LAeq"] == pytest.approx(81.2, abs=0.05)
    assert row["seconds"] >= 8
    assert (stored(tmp_path / "data").start_ms % 1000 == 0).all()


def test_a_replay_stores_what_measure_prints_and_ends_only_on_receipts(tmp_path, broker):
    config = configure(tmp_path, broker.port, replay_of(tmp_path, 25.5))
    with Client(broker.port) as listener, service("station", config) as station:
        # The broker takes the batches, and nobody is there to store them.
        wait_for(lambda: len(listener.heard("records")) >= 2)
        assert station.running
        with service("aggregator", config):
            assert station.popen.wait(60) == 0
    records = stored(tmp_path / "data")
    measured = cli.rows("measure", tmp_path / "a.wav", "--full-scale-db", PASCAL_DB)
    expected = np.array([[row[name] for name in records.names] for row in measured], dtype=float)
    np.testing.assert_equal(records.matrix(records.names), expected)
    assert records.has(Flag.INCOMPLETE).tolist() == [False] * 25 + [True]


def test_the_aggregator_outlives_junk_and_the_live_topic_is_plain_json(tmp_path, broker):
    audio = replay_of(tmp_path, 30) | {"speed": 10}
    config = configure(tmp_path, broker.port, audio, {"live_topic": True})
    with service("aggregator", config) as aggregator, Client(broker.port) as client:
        aggregator.wait_for_log("connected")
        for junk in (b"", b"\xff" * 50, b"NW\x01" + bytes(10**6)):
            client.publish("noisewatch/s/records", junk)
        aggregator.wait_for_log("set aside", 3)
        cli.succeed("station", "run", "--config", config, timeout=60)
        live = json.loads(client.heard("live")[-1])
        assert {len(wire.unpack_batch(batch)) for batch in client.heard("records")[3:]} == {10}
        assert aggregator.stop() == 0
    assert live["LAeq"] == stored(tmp_path / "data").column("LAeq")[-1]
    assert (live["time"], len(live["LAF"])) == ("2025-06-02T10:00:29+00:00", 10)


def test_one_box_needs_no_mosquitto(tmp_path):
    audio = replay_of(tmp_path, 12)
    config = configure(tmp_path, free_port(), audio, aggregator={"embedded_broker": True})
    with service("aggregator", config) as aggregator:
        aggregator.wait_for_log("connected")
        cli.succeed("station", "run", "--config", config, timeout=60)
        assert aggregator.stop() == 0
    assert len(stored(tmp_path / "data")) == 12


def test_a_renamed_station_sends_its_backlog_under_the_former_id(tmp_path, broker):
    backlog = random_records(1_700_000_000_000, 10)
    (tmp_path / "spool").mkdir()
    with closing(Spool(Card(tmp_path / "spool", "former").spool_folder)) as spool:
        spool.add([Entry.of(backlog)])
    config = configure(tmp_path, broker.port, replay_of(tmp_path, 5))
    with service("aggregator", config) as aggregator:
        aggregator.wait_for_log("connected")
        cli.succeed("station", "run", "--config", config, timeout=60)
    assert stored(tmp_path / "data", "former") == backlog
    assert len(stored(tmp_path / "data")) == 5
