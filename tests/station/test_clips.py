"""What a station cuts, keeps and drops, and that nothing from afar makes it keep any."""

import io
import threading
import time

import numpy as np
import pytest
import soundfile
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey
from hypothesis import given
from hypothesis import strategies as st

from noisecore import settable
from noisecore.clips import Part, seal, unseal
from noisecore.commands import Listen, Set
from noisecore.config import validate
from noisecore.errors import FormatError, InputError
from noisecore.records import Records
from noisecore.times import DAY_MS
from station import machine
from station.clips import keeper
from station.clips.encoding import encode
from station.clips.folder import Folder
from station.clips.trigger import Trigger
from station.config import ClipsTable, StationConfig
from station.fleet import settings
from station.fleet.saved import Override
from tests.station.test_commands import bench  # noqa: F401

ON = ClipsTable(enabled=True)
NOW_MS = 1_750_000_000_000


def record(at_s, level_db, people=-8.0):
    values = {"LAeq": level_db, "LAFmax": level_db, "tag_people": people}
    values = {name: value for name, value in values.items() if value is not None}
    return Records.from_matrix(
        np.array([at_s * 1000]), tuple(values), np.array([[*values.values()]])
    )


def cuts_of(levels_db, people=None, clips=ON):
    trigger, cuts = Trigger(clips), []
    for at_s, level_db in enumerate(levels_db):
        if level_db is not None:
            heard = record(at_s, level_db, (people or {}).get(at_s, -8.0))
            cuts += trigger.add(np.full(4, at_s), heard)
    return cuts + trigger.end()


def spans_s(cuts):
    return [(cut.start_ms // 1000, cut.end_ms // 1000) for cut in cuts]


def config_with(folder, **tables):
    station = {"id": "north", "data_dir": ".", "authority_file": "ca.crt"}
    return validate(
        StationConfig, {"station": station, "audio": {"device": "x"}} | tables, "", folder
    )


PASSAGE = [45] * 20 + [60, 70, 80, 70, 60] + [45] * 20


def test_a_passage_gets_one_clip_of_five_seconds_either_side_of_its_peak():
    [cut] = cuts_of(PASSAGE)
    assert spans_s([cut]) == [(17, 28)]
    assert [second[0] for second in cut.samples] == list(range(17, 28))


@pytest.mark.parametrize("levels_db", [[75] * 40, [30] * 20 + [50] + [30] * 20])
def test_steady_noise_and_faint_sounds_get_none(levels_db):
    assert cuts_of(levels_db) == []


def test_a_clip_ends_at_a_gap():
    assert spans_s(cuts_of([45] * 20 + [80, 45, None] + [45] * 10)) == [(15, 22)]


@given(st.lists(st.sampled_from([40, 45, 70, 80, None]), max_size=60), st.integers(0, 59))
def test_no_second_with_voices_or_from_across_a_gap_is_in_any_clip(levels_db, voiced_s):
    cuts = cuts_of(levels_db, {voiced_s: 1.0})
    for cut, span_s in zip(cuts, spans_s(cuts), strict=True):
        expected = [] if voiced_s in range(*span_s) else list(range(*span_s))
        assert [second[0] for second in cut.samples] == expected


def test_a_second_that_the_tagger_missed_drops_the_clip_unless_the_owner_says_otherwise():
    lenient = ClipsTable(enabled=True, unscreened=True)
    assert cuts_of(PASSAGE, {27: None})[0].dropped == "unscreened"
    assert cuts_of(PASSAGE, {27: None}, lenient)[0].dropped is None
    assert cuts_of(PASSAGE, {27: None, 18: 0.0}, lenient)[0].dropped == "voices"


def test_clips_need_a_tagger_or_the_owners_word(tmp_path):
    with pytest.raises(InputError, match=r"needs a \[tagger\]"):
        config_with(tmp_path, clips={"enabled": True})


def test_a_faint_tone_comes_back_audible_and_at_its_pitch():
    tone = 1e-4 * np.sin(2 * np.pi * 1000 * np.arange(44100) / 44100)
    sound, rate_hz = soundfile.read(io.BytesIO(encode([tone, tone], 44100)))
    assert len(sound) / rate_hz == pytest.approx(2, abs=0.1)
    assert np.abs(np.fft.rfft(sound[:rate_hz])).argmax() == 1000
    assert 0.5 < np.abs(sound).max() < 1


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "disk_free_mb", lambda _: 5000)
    made = Folder(tmp_path, "north", ClipsTable(enabled=True, cap_mb=1, keep_days=2), 1024)
    for minutes in (4, 3, 2, 1):
        at_ms = NOW_MS - 60_000 * minutes
        made.add(at_ms, at_ms + 11_000, "mp3", bytes([minutes]) * 300_000, NOW_MS)
    return made


def find(folder, minutes, now_ms=NOW_MS):
    at_ms = NOW_MS - int(60_000 * minutes)
    return folder.find(at_ms, at_ms + 2000, at_ms + 4000, now_ms)


def test_the_oldest_go_for_size_and_all_for_age(folder, tmp_path):
    folder.open()
    assert (find(folder, 4), find(folder, 2.5)) == ("too_old", "not_cut")
    assert folder.read(find(folder, 3))[0] == 3
    assert len(list(tmp_path.rglob("*.mp3"))) == 3
    assert find(folder, 1, NOW_MS + 2 * DAY_MS) == "too_old"
    folder.prune(NOW_MS + 2 * DAY_MS)
    assert not list(tmp_path.rglob("*.mp3"))


def test_clips_give_way_to_a_whole_spool(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "disk_free_mb", lambda _: 1100)
    folder.add(NOW_MS, NOW_MS + 11_000, "mp3", b"x", NOW_MS)
    assert (find(folder, 0), list(tmp_path.rglob("*.mp3"))) == ("no_room", [])


def test_switching_clips_off_deletes_them(folder, tmp_path):
    keeper.Keeper(config_with(tmp_path), 8000, print).close()
    assert not list(tmp_path.rglob("*.mp3"))


def test_measuring_goes_on_while_the_encoder_hangs(tmp_path, monkeypatch, caplog):
    release, encoded = threading.Event(), []
    monkeypatch.setattr(keeper, "encode", lambda *_: encoded.append(release.wait(60)) or b"x")
    clips = keeper.Keeper(
        config_with(tmp_path, clips={"enabled": True, "unscreened": True}), 4, print
    )
    for at_s, level_db in enumerate(PASSAGE * 12, int(time.time())):
        clips.hear(np.zeros(4), record(at_s, level_db))
    assert (encoded, "a clip is lost" in caplog.text) == ([], True)
    release.set()
    clips.close()


def test_only_the_listener_opens_a_part():
    listener = X25519PrivateKey.generate()
    sealed = seal(Part(size_bytes=6), b"secret", listener.public_key().public_bytes_raw().hex())
    assert (b"secret" in sealed, unseal(sealed, listener)[1]) == (False, b"secret")
    for payload, key in ((sealed, X25519PrivateKey.generate()), (sealed[:20], listener)):
        with pytest.raises(FormatError):
            unseal(payload, key)


@pytest.mark.parametrize("name", ClipsTable.model_fields)
def test_no_setting_of_clips_comes_from_afar(name, tmp_path):
    for key in (name, f"clips.{name}"):
        with pytest.raises(InputError, match="cannot be set from afar"):
            settable.checked({key: True})
    config = config_with(tmp_path)
    override = Override(value=True, instead_of=getattr(config.clips, name))
    assert settings.laid_over(config, {f"clips.{name}": override}).clips == ClipsTable()


def test_no_signed_command_switches_clips_on_and_listening_takes_no_number(bench):  # noqa: F811
    listener = X25519PrivateKey.generate()
    key = listener.public_key().public_bytes_raw().hex()
    with bench.running():
        switch = Set(settings={"clips.enabled": True, "clips.unscreened": True})
        assert bench.ask(bench.signed(1, switch)).state == "refused"
        asked = bench.signed(9, Listen(start_ms=0, peak_ms=0, end_ms=NOW_MS, key=key))
        bench.client.publish("noisewatch/north/commands", asked)
        [answer] = bench.until(lambda: bench.client.heard("answers")[1:])
        assert unseal(answer, listener) == (Part(absence="off"), b"")
        assert (bench.agent.obedience.counter, bench.agent.obedience.keeps_clips) == (1, False)
    assert not (bench.config.station.data_dir / "clips").exists()
