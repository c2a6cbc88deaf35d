"""The queue of commands, and the order in which the courier sends them."""

import time

import pytest

import noisewatch
from aggregator.api import decisions
from aggregator.daemon import courier
from aggregator.model.config import AggregatorConfig
from aggregator.store import presence, stations
from aggregator.store.authority import Authority
from aggregator.store.database import Store
from noisecore.commands import Answer, pack_answer, unpack_command
from noisecore.config import validate
from noisecore.errors import InputError
from noisecore.health import Health, Obedience
from noisecore.mqtt import Message
from noisewatch import releasing
from tests.support.releases import wheel


class Server:
    def __init__(self, folder):
        self.authority = Authority(folder / "authority").create()
        fleet = {"authority_dir": "authority", "host": "localhost"}
        config = validate(AggregatorConfig, {"fleet": fleet}, "", folder)
        self.store = Store(folder / "data", create=True)
        self.network = noisewatch.open(folder / "data", config=config)
        self.fleet = self.network.fleet
        self.courier = courier.Courier(config, self.store, self)
        releasing.make_key(folder / "key").rename(folder / "authority/release.pub")
        self.wheel = wheel(folder, "noisewatch", "90.0", {})
        self.release = releasing.sign([self.wheel], folder / "key", folder / "release")

    def hear(self, name, *, online=True, obeys=True, counter=0, allows_upgrades=True):
        counts = [name for name, field in Health.model_fields.items() if field.is_required()]
        told = dict.fromkeys(counts, 0) | {"time": "", "version": "0.1.0", "alarms": {}}
        own = Obedience(token="t", counter=counter, allows_upgrades=allows_upgrades, settings={})
        key = stations.ensure(self.store, name).key
        presence.note_health(self.store, key, Health(**told, commands=own if obeys else None))
        presence.note_online(self.store, key, online)

    def publish(self, _topic, payload):
        self.sent.append(unpack_command(payload, self.authority.key().public_key())[0])

    def step(self, name=None, **answer):
        self.sent = []
        topic = f"noisewatch/{name}/answers"
        self.courier.step([Message(topic, pack_answer(Answer(**answer)))] if name else [])
        return [command.station for command in self.sent]


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setattr(courier, "_LOOK_EVERY_S", 0)
    made = Server(tmp_path)
    with made.store, made.network:
        yield made


@pytest.mark.parametrize(("state", "then"), [("done", ["a", "c"]), ("undone", [])])
def test_the_others_get_a_release_only_after_the_first_has_passed(server, state, then):
    for name in "abc":
        server.hear(name, online=name != "a")
    server.hear("closed", allows_upgrades=False)
    given = server.fleet.upgrade(server.release)
    server.hear("a")
    assert [row.station for row in given] == ["b", "c", "a"]
    assert server.step() == ["b"]
    assert server.step("closed", number=given[0].number, state="done") == []
    assert sorted(server.step("b", number=given[0].number, state=state)) == then
    others = {row.state for row in server.fleet.wait(given, 0)[1:]}
    assert others == {"waiting" if then else "cancelled"}


def test_commands_wait_for_their_station_and_are_logged_once_with_their_author(server):
    server.hear("a", online=False)
    [first] = server.fleet.set("a", {"batch_s": "30"}, author="tester", reason="the SIM")
    [second] = server.fleet.check("a")
    assert server.step() == []
    server.hear("a")
    server.step()
    assert [command.number for command in server.sent] == [first.number]
    server.step("a", number=first.number, state="done", detail="\x1b[2J")
    assert [command.number for command in server.sent] == [second.number]
    server.step("a", number=first.number, state="undone")
    server.fleet.cancel("a")
    found = [(row.author, row.state, row.detail) for row in server.fleet.commands()]
    assert found == [("tester", "done", " [2J"), (decisions.user_name(), "cancelled", "")]


def test_a_restored_store_numbers_on_from_the_station_even_with_a_slow_clock(server):
    ahead_ms = int(time.time() + 86400) * 1000
    server.hear("a", counter=ahead_ms)
    assert [server.fleet.check("a")[0].number - ahead_ms for _ in range(2)] == [1, 2]


def test_a_station_that_takes_no_commands_is_told_of_with_the_way_in(server):
    server.hear("old", obeys=False)
    with pytest.raises(InputError, match=r"password.*fleet add old.*station join"):
        server.fleet.set("old", {"batch_s": 5})
    assert "taken by old" in server.fleet.stations().cautions[0]
    assert not server.fleet.commands()


def test_a_bad_release_is_refused_before_it_is_sent(server, tmp_path):
    server.hear("a")
    releasing.make_key(tmp_path / "other")
    foreign = releasing.sign([server.wheel], tmp_path / "other", tmp_path / "foreign")
    server.release.write_bytes(server.release.read_bytes()[:-1] + b"!")
    refused = {server.wheel: "not a signed", foreign: "release key", server.release: "altered"}
    for path, why in refused.items():
        with pytest.raises(InputError, match=why):
            server.fleet.upgrade(path)
    assert not server.fleet.commands()
