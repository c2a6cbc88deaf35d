"""A running station and its commands, with the test in the server's place on a real broker."""

import sqlite3
import threading
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass

import numpy as np
import pytest
import soundfile

from aggregator.store.authority import Authority
from noisecore import settable, wire
from noisecore.commands import Command, Set, Upgrade, pack_command, unpack_answer
from noisecore.config import validate
from noisecore.errors import InputError
from noisecore.release import read_label
from noisewatch import releasing
from station import service
from station.calibration.sensitivity import Sensitivity
from station.config import StationConfig
from station.fleet import launcher, settings
from station.fleet.agent import Agent
from station.fleet.saved import Candidate, Commanded, Releases
from station.spool.entry import Entry, Kind
from station.spool.spool import Spool
from tests.support.releases import wheel
from tests.support.servers import Client, wait_for


@dataclass
class Bench:
    config: StationConfig
    authority: Authority
    client: Client

    @contextmanager
    def running(self):
        self.agent = Agent(self.config)
        count = self.client.heard("status").count(b"online")
        with service.running(self.config, agent=self.agent) as self.service:
            self.until(lambda: self.client.heard("status").count(b"online") > count)
            yield

    def until(self, condition):
        return wait_for(lambda: self.service.step() or condition())

    def signed(self, number, action, part=b"", key=None, **other):
        fields = {"station": "north", "token": self.agent.obedience.token} | other
        command = Command(number=number, author="tester", action=action, **fields)
        return pack_command(command, key or self.authority.key(), part)

    def ask(self, *payloads):
        count = len(self.client.heard("answers"))
        for payload in payloads:
            self.client.publish("noisewatch/north/commands", payload)
        return unpack_answer(self.until(lambda: self.client.heard("answers")[count:])[0])

    def outcome(self, number, *, confirming=True):
        def found():
            if confirming and (batches := self.client.heard("records")):
                receipt = wire.pack_receipt([wire.digest(each) for each in batches[-20:]])
                self.client.publish("noisewatch/north/receipts", receipt)
            answers = map(unpack_answer, self.client.heard("answers"))
            return [each for each in answers if each.number == number and each.state != "working"]

        return self.until(found)[0]


@pytest.fixture
def bench(tmp_path, broker):
    authority = Authority(tmp_path / "authority").create()
    sound = tmp_path / "sound.wav"
    soundfile.write(sound, np.random.default_rng(1).normal(0, 0.01, 100 * 16000), 16000)
    station = {"id": "north", "data_dir": "card", "authority_file": authority.certificate_file}
    station |= {"allow_upgrades": True, "release_key_file": releasing.make_key(tmp_path / "key")}
    tables = {"station": station, "mqtt": {"port": broker.port}}
    tables["audio"] = {"file": sound, "speed": 4, "full_scale_db": 120}
    with Client(broker.port) as client:
        yield Bench(validate(StationConfig, tables, "", tmp_path), authority, client)


def release(folder, version="90.0", key="key", requires=(), tag="py3-none-any"):
    made = wheel(folder, "noisewatch", version, {}, requires, tag)
    path = releasing.sign([made], folder / key, folder / str(time.time_ns()))
    with path.open("rb") as file:
        return read_label(file), file.read()


def test_only_its_authority_commands_it_and_nothing_works_twice(bench, tmp_path):
    slow, quick = (Set(settings={"station.batch_s": each}) for each in (60, 2))
    stranger = Authority(tmp_path / "other").create().key()
    with bench.running():
        first = bench.signed(10, slow)
        ignored = [
            bench.signed(5, quick, key=stranger),
            bench.signed(6, quick, station="south"),
            bench.signed(7, quick).replace(b'batch_s":2', b'batch_s":3'),
            b"\xff\n{}",
        ]
        assert bench.ask(*ignored, first).number == 10
        assert bench.outcome(10).state == "done"
        bench.ask(bench.signed(11, quick))
        assert bench.outcome(11).state == "done"
        assert bench.ask(first).state == "done"
        assert bench.ask(bench.signed(9, slow)).state == "refused"
        assert settings.in_force(bench.config).station.batch_s == 2
    (bench.config.station.data_dir / Commanded.NAME).unlink()
    with bench.running():
        forbidden = bench.signed(12, Set(settings={"station.data_dir": "elsewhere"}))
        answer = bench.ask(first, forbidden)
        assert (answer.number, answer.state) == (12, "refused")
    assert settings.in_force(bench.config) == bench.config


@pytest.mark.parametrize("is_stopped", [True, False])
def test_a_full_scale_without_a_receipt_gives_way_to_the_adjustment(bench, is_stopped):
    folder = bench.config.station.data_dir
    folder.mkdir()
    Sensitivity(folder, bench.config.audio).confirm(121.5, 94)
    command = Set(settings={"audio.full_scale_db": 130}, patience_s=5)
    with bench.running():
        bench.ask(bench.signed(1, command))
        assert bench.service.full_scale_db == 130
        if not is_stopped:
            assert "no receipt" in bench.outcome(1, confirming=False).detail
            assert bench.service.full_scale_db == 121.5
    with bench.running():
        assert bench.service.full_scale_db == 121.5
        assert bench.ask(bench.signed(1, command)).state == "undone"


def test_an_edit_at_the_station_holds_over_a_setting_from_afar(bench):
    with bench.running():
        bench.ask(bench.signed(1, Set(settings={"station.batch_s": 60, "audio.under_range_db": 9})))
        bench.outcome(1)
    station = bench.config.station.model_copy(update={"batch_s": 5})
    found = settings.in_force(bench.config.model_copy(update={"station": station}))
    assert (found.station.batch_s, found.audio.under_range_db) == (5, 9)


@pytest.mark.parametrize(
    "given",
    [
        {"mqtt.host": "elsewhere"},
        {"response_file": "x"},
        {"allow_upgrades": "true"},
        {"batch_s": "0"},
        {"batch_s": True},
        {"full_scale_db": "nan"},
        {"device": "a\nb"},
        {"batch_s": 1, "station.batch_s": 2},
        {},
    ],
)
def test_what_is_not_on_the_list_or_out_of_range_is_refused(given):
    with pytest.raises(InputError):
        settable.checked(given)


def test_a_release_that_is_unsigned_altered_old_or_incomplete_is_refused(bench, tmp_path):
    releasing.make_key(tmp_path / "stranger")
    label, archive = release(tmp_path)
    cases = [
        ("not signed", label.model_copy(update={"signature": ""}), archive),
        ("not signed", label.model_copy(update={"version": "91"}), archive),
        ("not signed", *release(tmp_path, key="stranger")),
        ("not what was signed", label, archive[::-1]),
        ("no newer", *release(tmp_path, "0.0.1")),
        ("needs absent>=1", *release(tmp_path, requires=["absent>=1"])),
        ("no wheel of noisewatch suits", *release(tmp_path, tag="cp27-cp27m-win32")),
    ]
    with bench.running():
        for number, (why, offered, content) in enumerate(cases, 1):
            bench.ask(bench.signed(number, Upgrade(release=offered), content))
            answer = bench.outcome(number)
            assert (answer.state, why in answer.detail) == ("refused", True), answer.detail
    station = bench.config.station.model_copy(update={"allow_upgrades": False})
    bench.config = bench.config.model_copy(update={"station": station})
    with bench.running():
        assert "not allowed" in bench.ask(bench.signed(20, Upgrade(release=label), archive)).detail
    assert Releases.read(station.data_dir) == Releases()


def test_a_release_goes_on_after_a_restart_from_where_it_was(bench, tmp_path):
    label, archive = release(tmp_path)
    upgrade = Upgrade(release=label)
    with bench.running():
        for _ in range(2):
            assert bench.ask(bench.signed(1, upgrade, archive[:100])).has_bytes == 100
    with bench.running():
        assert bench.ask(bench.signed(1, upgrade)).has_bytes == 100
        bench.ask(bench.signed(1, upgrade, archive[100:], offset=100))
        bench.until(lambda: bench.agent.must_hand_over)
    assert Releases.read(bench.config.station.data_dir).candidate.version == "90.0"


def candidate(folder, program):
    """A spool with one note, and a release whose whole program is given."""
    releasing.make_key(folder / "key")
    label, _ = release(folder)
    upgrade = Upgrade(release=label, trial_s=1, patience_s=5)
    offered = Candidate(**label.model_dump(), number=1, upgrade=upgrade)
    (offered.folder(folder) / "noisewatch").mkdir(parents=True)
    (offered.folder(folder) / "noisewatch/__init__.py").write_text(program)
    with closing(Spool(folder)) as spool:
        spool.add([Entry(Kind.NOTE, b"before", 0)], {"runs": [[0, 1000]]})
    return Releases(candidate=offered).write(folder)


def notes_in(folder):
    with closing(Spool(folder)) as spool:
        for _ in range(10):
            spool.salvage_some()
        return [spool.get(key).payload for key, _ in spool.index(Kind.NOTE, 9)], spool.state


def test_a_release_that_ruins_the_spool_and_hangs_is_ended_and_loses_nothing(tmp_path):
    ruin = f"open({str(tmp_path / 'spool.sqlite')!r}, 'w').write('ruined' * 999)"
    candidate(tmp_path, f"import time; {ruin}; time.sleep(99)")
    assert launcher.run_releases(tmp_path, tmp_path / "none", threading.Event()) is None
    answer = Releases.read(tmp_path).answer
    assert (answer.state, "hung" in answer.detail) == ("undone", True)
    assert notes_in(tmp_path)[0] == [b"before"]
    assert not list((tmp_path / "releases").iterdir())


def migrate_after_a_note(folder):
    with closing(Spool(folder)) as spool:
        spool.add([Entry(Kind.NOTE, b"meanwhile", 0)], {"runs": [[0, 2000]]})
    with closing(sqlite3.connect(folder / "spool.sqlite")) as db:
        db.executescript("ALTER TABLE entries RENAME TO later; PRAGMA user_version = 99")


def test_a_power_cut_during_a_trial_leads_back_with_what_was_spooled_meanwhile(tmp_path):
    launcher._begin_trial(tmp_path, candidate(tmp_path, ""))
    migrate_after_a_note(tmp_path)
    assert launcher.run_releases(tmp_path, tmp_path / "none", threading.Event()) is None
    assert "lost power" in Releases.read(tmp_path).answer.detail
    assert notes_in(tmp_path) == ([b"before", b"meanwhile"], {"runs": [[0, 2000]]})


def test_a_release_that_keeps_crashing_after_its_trial_gives_way(tmp_path, monkeypatch):
    monkeypatch.setattr(launcher, "_MOST_FAILURES", 2)
    Releases(current=candidate(tmp_path, "raise SystemExit(3)").candidate).write(tmp_path)
    migrate_after_a_note(tmp_path)
    assert launcher.run_releases(tmp_path, tmp_path / "none", threading.Event()) is None
    assert Releases.read(tmp_path).current is None
    assert notes_in(tmp_path)[0] == [b"before", b"meanwhile"]
