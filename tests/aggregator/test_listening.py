"""Asking for a clip, with a real broker and the test in the station's place."""

import json
import random
import threading
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest

from aggregator import api
from aggregator.api.listening import WHY_NONE
from aggregator.intake import clips
from aggregator.model.config import AggregatorConfig
from aggregator.outputs import web
from aggregator.results.trace.fingerprint import fingerprint
from aggregator.store import presence, stations
from aggregator.store.authority import Authority
from aggregator.store.database import Store
from noisecore.clips import Part, seal
from noisecore.commands import PART_BYTES, unpack_command
from noisecore.errors import InputError
from noisecore.health import Health, Obedience
from noisecore.mqtt import Connection
from tests.aggregator.outputs.test_web_people import START_MS, as_role, ask, fill, running
from tests.support.data import put
from tests.support.passages import log_with, train
from tests.support.servers import free_port, wait_for

AUDIO = random.Random(1).randbytes(100_000)
KEEPS = Obedience(token="t", counter=0, allows_upgrades=False, settings={}, keeps_clips=True)


@pytest.fixture
def net(tmp_path):
    put(tmp_path, log_with(START_MS, 1200, {600: train}))
    key = Authority(tmp_path / "authority").create().key().public_key()

    def opened(port):
        fleet = {"authority_dir": tmp_path / "authority", "host": "localhost"}
        return api.Network(tmp_path, AggregatorConfig(mqtt={"port": port}, fleet=fleet))

    with Store(tmp_path) as store, api.Network(tmp_path) as plain:
        own, station = plain.station("s"), stations.get(store, "s")
        yield SimpleNamespace(event=own.events()[0].id, **locals())


def tell(net, commands, online=True):
    numbers = {name: 0 for name, field in Health.model_fields.items() if field.is_required()}
    told = numbers | {"time": "", "version": "0.1.0", "alarms": {}, "commands": commands}
    with net.store.writing():
        presence.note_health(net.store, net.station.key, Health(**told))
        presence.note_online(net.store, net.station.key, online)


def why(station, event, **options):
    with pytest.raises(api.NoClipError) as caught:
        station.clip(event, **options)
    return caught.value.why


@contextmanager
def lossy_station(mqtt, key):
    """It leaves the first request for each part unanswered, and sends each answer twice."""
    stop, asked = threading.Event(), set()

    def serve():
        while not stop.is_set():
            for message in link.receive(0.05):
                command, _ = unpack_command(message.payload, key)
                offset, action = command.offset, command.action
                span = {"start_ms": action.peak_ms - 5000, "end_ms": action.peak_ms + 6000}
                part = Part(size_bytes=len(AUDIO), offset=offset, **span)
                sealed = seal(part, AUDIO[offset:][:PART_BYTES], action.key)
                for _ in range(2 * (offset in asked)):
                    link.publish("noisewatch/s/answers", sealed)
                asked.add(offset)

    with Connection(mqtt, "s", ["noisewatch/s/commands"]) as link:
        wait_for(lambda: link.ready)
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()


def test_a_clip_comes_whole_over_a_bad_link_and_changes_no_reports_inputs(net, broker, monkeypatch):
    monkeypatch.setattr(clips, "_REPEAT_S", 0.1)
    tell(net, KEEPS)
    span_ms = START_MS, START_MS + 1_200_000
    before = fingerprint(net.store, net.station, *span_ms)
    with net.opened(broker.port) as network:
        assert why(network.station("s"), net.event, timeout_s=0.3) == "no_answer"
        with lossy_station(network.settings.mqtt, net.key):
            assert network.station("s").clip(net.event, author="ada").audio == AUDIO
    [entry] = net.own.log(kind=["listening"])
    assert (entry.author, entry.details) == ("ada", f"event={net.event}")
    assert fingerprint(net.store, net.station, *span_ms) == before


def test_what_the_server_knows_is_said_without_asking_the_station(net):
    assert why(net.own, net.event) == "no_station"
    for commands, online, expected in (
        (None, True, "no_commands"),
        (KEEPS.model_copy(update={"keeps_clips": False}), True, "off"),
        (KEEPS, False, "offline"),
        (KEEPS, True, "no_authority"),
    ):
        tell(net, commands, online)
        assert why(net.own, net.event) == expected
    with net.opened(free_port()) as network, pytest.raises(InputError, match="cannot be reached"):
        network.station("s").clip(net.event)


def test_neither_a_viewer_nor_the_public_of_a_public_site_may_ask(tmp_path):
    path = f"/api/stations/open/events/{fill(tmp_path)}/clip"
    with running(tmp_path, sites={"open": {"public": True}}) as served:
        roles = "public", "viewer", "operator"
        answers = [ask(served, path, "POST", {}, as_role(role)) for role in roles]
    assert [answer.status for answer in answers] == [401, 403, 404]
    assert json.loads(answers[2].text)["why"] == "no_station"


def test_the_page_has_words_for_every_cause():
    script = (Path(web.__file__).with_name("static") / "listen.js").read_text()
    assert [cause for cause in WHY_NONE if f"  {cause}: t(" not in script] == []
