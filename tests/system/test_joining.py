"""Joining and revoking, with a real Mosquitto that is started once by hand and never signalled."""

import http.client
import json
import os
import re
import ssl
import stat
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

import noisewatch
from aggregator.daemon import service as aggregator
from aggregator.intake import broker_roles
from aggregator.model.config import AggregatorConfig
from aggregator.outputs.web import joining as route
from aggregator.store import admissions, log, presence, stations
from aggregator.store.authority import Authority
from aggregator.store.database import Store
from noisecore import joining
from noisecore.config import MqttTable, load
from noisecore.errors import InputError, NoisewatchError
from noisecore.join_code import JoinCode
from noisecore.mqtt import Connection
from noisewatch.setup.join import asking
from noisewatch.setup.join.enrolling import Choices, enrol
from station import service as station
from station.calibration.sensitivity import Sensitivity
from station.config import StationConfig
from tests.support import cli
from tests.support.servers import AudioServer, Process, free_port, listens, program, wait_for


class Server:
    def __init__(self, folder):
        self.folder, self.path = folder, folder / "aggregator.toml"
        self.port, self.password_port, http_port = free_port(), free_port(), free_port()
        ports = ["--mqtt-port", self.port, "--http-port", http_port]
        ports += ["--password-port", self.password_port]
        cli.succeed(
            "setup", "--host", "127.0.0.1", "--dir", folder, *ports, "--no-services", "--yes"
        )
        self.config = load(self.path, AggregatorConfig)
        self.authority = Authority(self.config.fleet.authority_dir)
        add = [program("mosquitto_passwd"), "-b", folder / "broker/passwords", "old", "secret"]
        assert subprocess.call(add) == 0
        conf = folder / "mosquitto.conf"
        assert re.search(r"(?m)^listener \d+ 127.0.0.1$", conf.read_text())
        command = [program("mosquitto"), "-c", conf]
        self.broker = Process(command, folder / "mosquitto.log")

    def open(self):
        return noisewatch.open(self.config.aggregator.data_dir, config=self.path)

    def store(self):
        return Store(self.config.aggregator.data_dir)

    def invite(self, name, **options):
        with self.open() as network:
            return JoinCode.parse(network.invite(name, **options))

    def revoke(self, name):
        with self.open() as network:
            return network.revoke(name)


@pytest.fixture(scope="module")
def running_server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("server"))
    stop, ready = threading.Event(), threading.Event()
    thread = threading.Thread(target=aggregator.run, args=(server.config, stop, ready.set))
    with server.broker:
        wait_for(lambda: listens(server.port))
        thread.start()
        try:
            assert ready.wait(40), server.broker.log
            wait_for(lambda: listens(server.config.fleet.http_port))
            yield server
        finally:
            stop.set()
            thread.join()


@pytest.fixture
def server(running_server, monkeypatch):
    """Every test asks from the same address, and none is held up by the failures of another."""
    monkeypatch.setattr(route, "WINDOW_S", 0)
    return running_server


def join(code, folder, **choices):
    return enrol(code, folder, folder / "data", Choices("USB", **choices), lambda _: None)


@contextmanager
def connected(mqtt, *topics, name="test"):
    with Connection(mqtt, name, topics or ["noisewatch/none/none"]) as connection:
        wait_for(lambda: connection.ready or connection.problem)
        yield connection


def passed_on(server, sender, *topics):
    """Those of the topics on which the broker passes on what this client writes."""
    with connected(server.config.mqtt, "noisewatch/#") as listener:
        for topic in topics:
            sender.publish(topic, b"")
        time.sleep(0.4)
        return [each.topic for each in listener.receive() if not each.payload]


def can_write(server, mqtt, name):
    with connected(mqtt, name=name) as sender:
        return bool(passed_on(server, sender, f"noisewatch/{name}/live"))


def measure(config, start):
    """Two seconds from a file, until the aggregator has confirmed them."""
    path = config.station.data_dir.with_name("sound.wav")
    soundfile.write(path, np.random.default_rng(1).normal(0, 0.01, 96000), 48000)
    audio = config.audio.model_copy(update={"device": None, "file": path, "start": start})
    with station.running(config.model_copy(update={"audio": audio})) as service:
        wait_for(lambda: service.step() or service.is_done)


def test_two_commands_lead_to_a_level_that_the_server_has_confirmed(server, tmp_path):
    code = cli.succeed("fleet", "add", "via-roma", "--config", server.path).stdout
    assert len(code.split()) == 1
    time_s = np.arange(120 * 48000) / 48000
    with AudioServer(tmp_path) as audio:
        options = ["--dir", tmp_path / "pi", "--no-services", "--yes", "--full-scale", 120]
        with audio.player(0.01 * np.sin(2 * np.pi * 1000 * time_s)):
            done = cli.succeed("station", "join", code.strip(), *options, env=audio.env)
    assert "The microphone is mic." in done.stderr
    # A sine of amplitude 0.01 lies 40 + 3.01 dB under an RMS of 1.
    assert "The server has confirmed LAeq 77.0 dB" in done.stdout, done.stdout + done.stderr
    key = tmp_path / "pi/station.key"
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    secret, key_line = JoinCode.parse(code).secret, key.read_text().split("\n")[1]
    # In another process: closing the store's file in this one would drop the aggregator's locks.
    search = [program("grep"), "-rqF", server.folder, "-e", key_line]
    assert subprocess.call([*search, "-e", code.strip()[-20:], "-e", secret.hex()]) == 1


def test_a_station_that_has_joined_takes_settings_until_it_is_revoked(server, tmp_path):
    config = join(server.invite("obedient"), tmp_path)
    sound = tmp_path / "sound.wav"
    soundfile.write(sound, np.random.default_rng(1).normal(0, 0.01, 60 * 48000), 48000)
    audio = config.audio.model_copy(update={"device": None, "file": sound, "speed": 2})
    with server.open() as network:
        given = network.fleet.set("obedient", {"batch_s": 30})
        with station.running(config.model_copy(update={"audio": audio})) as service:
            wait_for(lambda: service.step() or network.fleet.wait(given, 0)[0].state == "done")
        server.revoke("obedient")
        assert network.fleet.stations("obedient")[0].state == "revoked"
        with pytest.raises(InputError, match="is revoked"):
            network.fleet.check("obedient")


def test_a_missing_microphone_is_a_warning(server, tmp_path):
    options = ["--dir", tmp_path, "--no-services", "--yes", "--device", "not plugged in"]
    done = cli.succeed("station", "join", server.invite("deaf").text, *options)
    assert "FAILED" not in done.stdout
    assert "station calibrate --adjust" in done.stderr
    assert load(tmp_path / "station.toml", StationConfig).station.id == "deaf"


def test_the_broker_and_its_station_pass_the_strict_checks(server, tmp_path):
    mqtt = join(server.invite("strict"), tmp_path).mqtt
    context = ssl.create_default_context(cafile=mqtt.ca_file)
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    context.load_cert_chain(mqtt.cert_file, mqtt.key_file)
    assert Connection(mqtt, "strict", [])._client._ssl_context.verify_flags & ssl.VERIFY_X509_STRICT
    link = http.client.HTTPSConnection(mqtt.host, mqtt.port, context=context)
    link.connect()
    assert ("IP Address", "127.0.0.1") in link.sock.getpeercert()["subjectAltName"]
    link.close()
    verify = [program("openssl"), "verify", "-x509_strict", "-purpose", "sslclient"]
    verify += ["-CAfile", mqtt.ca_file, mqtt.cert_file]
    assert subprocess.call(verify) == 0


def test_a_used_expired_replaced_or_revoked_code_is_refused_and_leaves_nothing(server, tmp_path):
    used = server.invite("used")
    join(used, tmp_path / "first")
    expired, replaced = server.invite("late", valid_min=1e-5), server.invite("twice")
    revoked = server.invite("never")
    server.invite("twice")
    server.revoke("never")
    reasons = {used: "been used", expired: "expired", replaced: "replaced", revoked: "revoked"}
    for code, reason in reasons.items():
        with pytest.raises(InputError, match=reason):
            join(code, tmp_path / "second")
    assert not list((tmp_path / "second").iterdir())


def test_an_altered_code_or_another_server_is_refused_and_the_code_is_not_spent(server, tmp_path):
    code = server.invite("altered")
    with pytest.raises(InputError, match="unknown"):
        join(replace(code, secret=bytes(12)), tmp_path)
    other = Authority(tmp_path / "other").create()
    with pytest.raises(InputError, match="not the server that made this code"):
        join(replace(code, pin=bytes.fromhex(other.fingerprint)[:16]), tmp_path)
    assert not (tmp_path / "station.toml").exists()
    assert join(code, tmp_path).station.id == "altered"


def test_of_several_joins_at_once_one_wins(server, tmp_path):
    code = server.invite("race")
    with ThreadPoolExecutor(6) as pool:
        tries = [pool.submit(join, code, tmp_path / str(n)) for n in range(6)]
    assert sum(each.exception() is None for each in tries) == 1
    assert sum("been used" in str(each.exception()) for each in tries) == 5


def test_a_lost_answer_does_not_burn_the_code_for_the_same_key(server, tmp_path, monkeypatch):
    code, post = server.invite("modem"), asking._post

    def losing(*arguments):
        post(*arguments)
        raise NoisewatchError("the link dropped")

    with monkeypatch.context() as patch:
        patch.setattr(asking, "_post", losing)
        with pytest.raises(NoisewatchError, match="dropped"):
            join(code, tmp_path / "pi")
    with pytest.raises(InputError, match="been used"):
        join(code, tmp_path / "other")
    assert can_write(server, join(code, tmp_path / "pi").mqtt, "modem")


def test_failed_attempts_are_limited_for_a_while(server, tmp_path, monkeypatch):
    code = server.invite("patient")
    asking._post(code, b"forgets the attempts before")
    monkeypatch.setattr(route, "WINDOW_S", 60)
    statuses = [asking._post(code, b"{}")[0] for _ in range(route.MOST_FAILURES)]
    assert statuses == [403] * (route.MOST_FAILURES - 1) + [429]
    with pytest.raises(NoisewatchError, match="too many attempts"):
        join(code, tmp_path)
    monkeypatch.setattr(route, "WINDOW_S", 0)
    assert join(code, tmp_path).station.id == "patient"


def test_a_station_writes_and_reads_only_what_is_its_own(server, tmp_path, monkeypatch):
    own = join(server.invite("north"), tmp_path / "north").mqtt
    other = join(server.invite("south"), tmp_path / "south").mqtt
    channels = ("live", "status", "answers", "receipts", "commands", "alerts")
    topics = [f"noisewatch/{name}/{each}" for name in ("north", "south") for each in channels]
    with connected(own, "#", "noisewatch/north/commands", "noisewatch/south/commands") as north:
        assert passed_on(server, north, *topics) == topics[:3]
        north.receive()
        with connected(server.config.mqtt) as sender:
            passed_on(server, sender, *topics)
        assert {each.topic for each in north.receive()} <= set(topics[3:5])
    assert not can_write(server, other, "north")
    with pytest.raises(InputError, match="for TLS"):
        Connection(own.model_copy(update={"key_file": other.key_file}), "north", [])
    monkeypatch.setattr(broker_roles, "_PATIENCE_S", 1)
    with server.store() as store, pytest.raises(NoisewatchError, match="does not answer"):
        broker_roles.apply(own, store)


def test_a_revoked_station_is_cut_off_and_stays_out_after_another_card_joins(server, tmp_path):
    stolen = join(server.invite("pole"), tmp_path / "stolen").mqtt
    topic = "noisewatch/pole/live"
    with connected(stolen, "noisewatch/pole/receipts") as thief:
        assert passed_on(server, thief, topic)
        cli.succeed("fleet", "revoke", "pole", "--config", server.path)
        assert not passed_on(server, thief, topic)
        new = join(server.invite("pole"), tmp_path / "new").mqtt
        wait_for(lambda: thief.sessions > 1)
        assert not passed_on(server, thief, topic)
        assert not thief.receive()
    assert can_write(server, new, "pole")


def test_a_station_with_a_password_works_until_it_is_revoked(server, tmp_path):
    (tmp_path / "password").write_text("secret")
    mqtt = MqttTable(
        port=server.password_port,
        password_file=tmp_path / "password",
        ca_file=server.authority.certificate_file,
    )
    join(server.invite("keyed"), tmp_path / "keyed")
    with server.store() as store:
        stations.ensure(store, "old")
        key_name = admissions.of(store, "keyed").key
    for name in ("aggregator", key_name, "nobody"):
        with connected(mqtt, name=name) as stranger:
            assert "refused" in stranger.problem
    with connected(mqtt, name="old") as old:
        assert passed_on(server, old, "noisewatch/old/live", "noisewatch/keyed/live") == [
            "noisewatch/old/live"
        ]
        server.revoke("old")
        assert not passed_on(server, old, "noisewatch/old/live")
    assert not can_write(server, mqtt, "old")
    with server.open() as network:
        network.lift_revocation("old")
    assert can_write(server, mqtt, "old")


def test_a_new_card_keeps_history_and_calibration_and_raises_no_alert(server, tmp_path):
    response = tmp_path / "response.txt"
    response.write_text("20 -1\n100 0\n1000 0\n10000 1.5\n20000 2\n")
    dead = join(server.invite("park"), tmp_path / "a", full_scale_db=117.3, response_file=response)
    Sensitivity(dead.station.data_dir, dead.audio).see_mixer("Mic 12 dB")
    measure(dead, "2025-06-02T10:00:00Z")
    new = join(server.invite("park"), tmp_path / "b")
    assert new.audio.full_scale_db == 117.3
    assert new.audio.response_file.read_text() == response.read_text()
    sensitivity = Sensitivity(new.station.data_dir, new.audio)
    sensitivity.see_mixer("Mic 0 dB")
    assert "gain has changed from [Mic 12 dB]" in sensitivity.problem
    measure(new, "2025-06-02T11:00:00Z")
    with server.store() as store:
        key = stations.get(store, "park").key
        card = json.loads((new.station.data_dir / "card.json").read_text())["lineage"]["card"]
        wait_for(lambda: presence.read(store, key).health.lineage.card == card)
        assert not log.read(store, key, ["identity"])
        assert len(log.read(store, key, ["admission"])) == 2
        assert not can_write(server, dead.mqtt, "park")
        # A copy of the new card's key, on a card that never joined, is still noticed.
        copy = new.station.model_copy(update={"data_dir": tmp_path / "copy"})
        measure(new.model_copy(update={"station": copy}), "2025-06-02T12:00:00Z")
        wait_for(lambda: log.read(store, key, ["identity"]))
    other = join(server.invite("park"), tmp_path / "c", is_same_microphone=False)
    assert (other.audio.full_scale_db, other.audio.response_file) == (None, None)


def test_upgrades_pin_the_release_key_and_its_absence_does_not_spend_the_code(server, tmp_path):
    code = server.invite("upgraded")
    with pytest.raises(NoisewatchError, match="no release key"):
        join(code, tmp_path, allow_upgrades=True)
    (server.authority.folder / "release.pub").write_text("the key")
    assert (
        join(code, tmp_path, allow_upgrades=True).station.release_key_file.read_text() == "the key"
    )
    assert not join(server.invite("upgraded"), tmp_path).station.allow_upgrades


JOIN_AND_CONNECT = """
import logging, pathlib, sys, threading
from noisecore.join_code import JoinCode
from noisecore.mqtt import Connection
from noisewatch.setup.join.enrolling import Choices, enrol

logging.basicConfig(level="INFO")
folder = pathlib.Path(sys.argv[2])
config = enrol(JoinCode.parse(sys.argv[1]), folder, folder / "data", Choices("USB"), print)
with Connection(config.mqtt, "past", ["noisewatch/past/receipts"]):
    threading.Event().wait()
"""


def test_a_station_in_2019_joins_and_connects_once_its_clock_is_set(server, tmp_path):
    clock = tmp_path / "clock"
    clock.write_text("@2019-01-01 00:00:00")
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"))
    env = os.environ | {"LD_PRELOAD": str(library), "FAKETIME_TIMESTAMP_FILE": str(clock)}
    run = [sys.executable, "-c", JOIN_AND_CONNECT, server.invite("past").text, tmp_path]
    with Process(run, tmp_path / "log", env | {"FAKETIME_NO_CACHE": "1"}) as process:
        process.wait_for_log("not yet valid")
        clock.write_text("+0")
        process.wait_for_log("connected to the broker")


def test_what_is_revoked_while_the_broker_is_down_is_out_when_it_is_back(server, tmp_path):
    kept = join(server.invite("kept"), tmp_path / "kept").mqtt
    gone = join(server.invite("gone"), tmp_path / "gone").mqtt
    server.broker.kill()
    with pytest.raises(NoisewatchError, match="gone is revoked"):
        server.revoke("gone")
    server.broker.start()
    wait_for(lambda: listens(server.port))
    wait_for(lambda: not can_write(server, gone, "gone"))
    assert can_write(server, kept, "kept")


def test_a_station_that_joins_again_keeps_its_own_settings(server, tmp_path):
    path = tmp_path / "station.toml"
    example = '[station]\nid = "pi"\ndata_dir = "x"\nwait_for_clock = true\n'
    path.write_text(example + '[audio]\ndevice = "UMIK"\nfull_scale_db = 99\n')
    first = join(server.invite("again"), tmp_path)
    assert (first.station.wait_for_clock, first.audio.full_scale_db) == (True, None)
    path.write_text(path.read_text().replace("[audio]", "[audio]\nchannel = 2"))
    path.write_text(path.read_text() + "[clips]\nenabled = true\nunscreened = true\n")
    Sensitivity(first.station.data_dir, load(path, StationConfig).audio).confirm(121.5, 94)
    second = join(server.invite("again"), tmp_path)
    assert (first.clips.enabled, second.clips.enabled) == (False, True)
    sensitivity = Sensitivity(second.station.data_dir, second.audio)
    assert (second.audio.channel, sensitivity.known_db, sensitivity.problem) == (2, 121.5, None)


def test_a_bad_response_file_or_full_scale_does_not_spend_the_code(server, tmp_path):
    code = server.invite("careful")
    (tmp_path / "letter.txt").write_text("Dear customer")
    for bad in ({"response_file": tmp_path / "letter.txt"}, {"full_scale_db": float("nan")}):
        with pytest.raises(InputError):
            join(code, tmp_path / "a", **bad)
    assert join(code, tmp_path / "b").station.id == "careful"


def test_an_oversized_request_is_refused(server):
    assert asking._post(server.invite("large"), bytes(joining.MAX_BYTES + 1))[0] == 413
