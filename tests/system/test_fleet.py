"""Commands from afar, with real Mosquitto, PortAudio, aggregator and station processes."""

import sqlite3
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

import noisewatch
from aggregator.store import blocks, stations
from aggregator.store.authority import Authority
from aggregator.store.database import Store
from noisecore.times import LATEST_MS
from noisewatch import releasing
from tests.support import cli
from tests.support.releases import MIGRATES_THE_SPOOL, station_wheel, wheel
from tests.support.servers import service, wait_for


@pytest.fixture
def net(tmp_path, broker, audio_server):
    authority = Authority(tmp_path / "authority").create()
    public = releasing.make_key(tmp_path / "release.key")
    mqtt = f"[mqtt]\nport = {broker.port}\n"
    config, own = tmp_path / "aggregator.toml", tmp_path / "station.toml"
    config.write_text(
        f'{mqtt}[aggregator]\ndata_dir = "data"\nreports = false\n'
        '[fleet]\nauthority_dir = "authority"\nhost = "localhost"\n'
    )
    own.write_text(
        f'{mqtt}[station]\nid = "north"\ndata_dir = "card"\nbatch_s = 1\nwait_for_clock = false\n'
        f'authority_file = "{authority.certificate_file}"\nallow_upgrades = true\n'
        f'release_key_file = "{public}"\n[audio]\ndevice = "mic"\nfull_scale_db = 120\n'
    )
    noise = np.random.default_rng(1).normal(0, 0.01, 48000 * 230)
    with (
        service("aggregator", config) as aggregator,
        audio_server.player(noise),
        service("station", own, audio_server.env) as station,
    ):
        aggregator.wait_for_log("connected to the broker")
        with noisewatch.open(config=config) as network:
            wait_for(lambda: [row for row in network.fleet.stations() if row.takes_commands])
            yield SimpleNamespace(
                folder=tmp_path, config=config, station=station, network=network, own=own
            )
            assert "Traceback" not in aggregator.log


def outcome(net, given):
    [row] = net.network.fleet.wait(given, 90)
    return row.state, row.detail


def records(net):
    with Store(net.folder / "data") as store:
        return blocks.read(store, stations.get(store, "north").key, 0, LATEST_MS)


def test_settings_are_changed_checked_and_taken_back(net):
    fleet, flags = net.network.fleet, ("--config", net.config)
    wait_for(lambda: len(records(net)) >= 3)
    [row] = cli.rows("fleet", "set", "north", "full_scale_db=126", "batch_s", 2, *flags)
    assert row["state"] == "done", net.station.log
    measured = records(net)
    [*_, change] = net.network.station("north").site_history()
    assert (change.full_scale_db, change.author) == (126, row["author"])
    is_after = measured.start_ms >= change.start.timestamp() * 1000
    steps_db = np.diff(measured.column("LAeq"))
    assert steps_db[is_after.argmax() - 1] == pytest.approx(6, abs=0.5)

    checked = cli.succeed("fleet", "check", "north", *flags)
    assert "full scale 126.00 dB" in checked.stdout
    assert "set audio.full_scale_db=126.0 station.batch_s=2" in checked.stderr
    assert {f.check: f.status for f in fleet.last_check("north").findings}["Config"] == "ok"
    since = records(net).overlapping(int(measured.start_ms[is_after.argmax() - 1]), LATEST_MS)
    assert (since.start_ms[1:] == since.end_ms[:-1]).all()

    net.station.stop()
    wait_for(lambda: fleet.stations()[0].state == "offline")
    given = fleet.set("north", {"device": "unplugged"}, patience_s=5)
    assert given[0].state == "waiting"
    net.station.start()
    state, detail = outcome(net, given)
    assert (state, "could not measure" in detail) == ("undone", True)
    count = len(records(net))
    wait_for(lambda: len(records(net)) > count)
    assert fleet.stations()[0].settings == "audio.full_scale_db=126.0 station.batch_s=2"


def test_a_bad_release_is_undone_with_its_records_and_a_good_one_stays(net):
    fleet, key = net.network.fleet, net.folder / "release.key"
    migrates = MIGRATES_THE_SPOOL
    kept = (
        "station/spool/kept.py",
        "INTO kept VALUES (?, ?, ?, ?, ?",
        "INTO kept VALUES (?, ?, ?, ?, ?, 0",
    )
    is_mute = (
        "station/uplink.py",
        "        return self._connection.publish(",
        "        return not (",
    )
    crashes = (
        "station/service.py",
        "            self._measured_s += 1\n",
        "            self._measured_s += 1\n            assert self._measured_s < 4\n",
    )
    bad = station_wheel(net.folder, "90.1", migrates, kept, is_mute, crashes)
    state, detail = outcome(net, fleet.upgrade(releasing.sign([bad], key, net.folder / "bad")))
    assert (state, "ended with status 1" in detail) == ("undone", True), net.station.log
    with closing(sqlite3.connect(net.folder / "card" / "spool.tried")) as tried:
        unsent = tried.execute("SELECT total(records) FROM entries WHERE kind = 0").fetchone()[0]
    assert unsent >= 4

    def is_all_explained():
        found, log = records(net), net.network.station("north").log(kind=["gap"])
        gaps = {(row.start.timestamp(), row.end.timestamp()) for row in log}
        pairs = zip(found.end_ms[:-1] / 1000, found.start_ms[1:] / 1000, strict=True)
        stopped = [row for row in log if "not running" in row.reason]
        return len(stopped) == 2 and gaps == {pair for pair in pairs if pair[0] != pair[1]}

    wait_for(is_all_explained)

    needs = ("station/service.py", "import logging\n", "import logging\nimport newcomer\n")
    wheels = [
        station_wheel(net.folder, "90.2", migrates, kept, needs, requires=["newcomer>=2", "numpy"]),
        wheel(net.folder, "newcomer", "2.0", {"newcomer.py": ""}),
    ]
    good = cli.succeed("fleet", "sign", *wheels, "--key", key, cwd=net.folder).stdout.strip()
    [row] = cli.rows("fleet", "upgrade", net.folder / good, "--trial", 2, "--config", net.config)
    assert row["state"] == "done", net.station.log
    wait_for(lambda: fleet.stations()[0].version == "90.2")

    net.station.kill()
    wait_for(lambda: fleet.stations()[0].state == "offline")
    net.station.start()
    state, detail = outcome(net, fleet.upgrade(net.folder / "bad", "north"))
    assert (state, "no newer than 90.2" in detail) == ("refused", True)
    assert not net.network.station("north").log(kind=["identity", "conflict"])
    assert net.station.stop() == 0
