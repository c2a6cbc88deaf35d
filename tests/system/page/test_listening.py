"""Clips from a real station process with the real tagger, through Mosquitto, to Chromium."""

import io
import time
from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect
from scipy import signal

import noisewatch
from aggregator.store.authority import Authority
from tests.support import cli
from tests.support.data import write_config
from tests.support.servers import Client, Mosquitto, free_port, service, wait_for

RATE_HZ, PITCH_HZ = 16000, 700
# A real voice, which comes with alsa-utils.
SPEECH = "/usr/share/sounds/alsa/Front_Center.wav"


def street():
    """Quiet, with a passage at 40 s that has a tone in it, and one at 80 s with words over it."""
    at_s = np.arange(120 * RATE_HZ) / RATE_HZ
    noise = signal.lfilter([0.3], [1, -0.9], np.random.default_rng(1).normal(size=len(at_s)))
    first, second = (np.exp(-(((at_s - peak_s) / 3) ** 2)) for peak_s in (40.5, 80.5))
    sound = noise * (3e-4 + 0.02 * first + 0.005 * second)
    sound += 0.004 * first * np.sin(2 * np.pi * PITCH_HZ * at_s)
    words = signal.resample_poly(soundfile.read(SPEECH)[0], 1, 3)
    sound[80 * RATE_HZ :][: len(words)] += 0.1 * words
    return sound


@pytest.fixture(scope="module")
def net(tmp_path_factory, yamnet):
    folder, port = tmp_path_factory.mktemp("clips"), free_port()
    authority = Authority(folder / "authority").create()
    # The silence keeps the station running, as a recording that has ended would not.
    with soundfile.SoundFile(folder / "street.flac", "w", RATE_HZ, 1, "PCM_24") as file:
        file.write(street())
        file.write(np.zeros(4800 * RATE_HZ, np.int16))
    start = datetime.fromtimestamp(int(time.time()) - 7200, UTC).isoformat()
    with Mosquitto(folder) as broker, Client(broker.port) as bystander:
        config = write_config(
            folder / "both.toml",
            mqtt={"port": broker.port},
            aggregator={"data_dir": "data", "http_port": port, "reports": False},
            fleet={"authority_dir": "authority", "host": "localhost"},
            station={"id": "north", "data_dir": "card", "spool_cap_mb": 16}
            | {"authority_file": str(authority.certificate_file)},
            audio={"file": "street.flac", "start": start, "speed": 30, "full_scale_db": 120},
            tagger={"model": str(yamnet)},
            clips={"enabled": True},
        )
        with service("aggregator", config) as aggregator:
            aggregator.wait_for_log("connected to the broker")
            with service("station", config) as station, noisewatch.open(config=config) as network:
                wait_for(lambda: [row for row in network.fleet.stations() if row.takes_commands])
                north = network.station("north")
                wait_for(lambda: (span := north.span()) and (span[1] - span[0]).seconds >= 120)
                url, events = f"http://127.0.0.1:{port}/", north.events()
                yield SimpleNamespace(**locals())
                assert "ignoring a message" not in aggregator.log


def listenings(net):
    return [(row.author, row.reason) for row in net.north.log(kind=["listening"])]


def test_an_operator_plays_a_clip_and_is_logged(net, page):
    before = len(listenings(net))
    page.goto(f"{net.url}#/site/north?event={net.events[1].id}")
    page.get_by_role("button", name="Listen", exact=True).click()
    expect(page.locator(".listen")).to_contain_text("Voices were heard")
    page.locator("#passages").get_by_role("button", name=f"{net.events[0].peak_time:%M:%S}").click()
    expect(page.locator(".listen")).not_to_contain_text("Voices were heard")
    page.get_by_role("button", name="Listen", exact=True).click()
    expect(page.locator(".listen")).to_contain_text("Playing 11 s")
    assert len(listenings(net)) == before + 1


def test_the_clip_is_the_events_sound_and_stays_nowhere_on_its_way(net, tmp_path):
    out, asked = tmp_path / "a.mp3", ("--station", "north", "--event", net.events[0].id)
    signed = ("--author", "ada", "--reason", "complaint")
    cli.succeed("clip", *asked, *signed, "--out", out, "--config", net.config)
    audio = out.read_bytes()
    sound, rate_hz = soundfile.read(io.BytesIO(audio))
    assert (sound[: 11 * rate_hz].reshape(11, -1) ** 2).sum(1).argmax() in (4, 5, 6)
    assert np.abs(np.fft.rfft(sound[5 * rate_hz : 6 * rate_hz])).argmax() == PITCH_HZ
    assert listenings(net)[-1] == ("ada", "complaint")
    piece = audio[20_000:20_032]
    stored = [path.read_bytes() for path in (net.folder / "data").rglob("*") if path.is_file()]
    assert not any(piece in each for each in [*stored, *net.bystander.heard("answers")])
    with Client(net.broker.port) as late:
        wait_for(lambda: late.heard("health") and late.heard("status"))
        assert late.heard("answers") == late.heard("commands") == []


def test_where_there_is_no_clip_it_says_why_and_logs_no_listening(net):
    def why(event):
        with pytest.raises(noisewatch.NoClipError) as caught:
            net.north.clip(event.id)
        return caught.value.why

    before = listenings(net)
    assert why(net.events[1]) == "voices"
    kept = sorted((net.folder / "card" / "clips" / "north").iterdir())
    assert [(path.suffix, path.stat().st_size > 0) for path in kept] == [
        (".mp3", True),
        (".voices", False),
    ]
    net.station.stop()
    wait_for(lambda: net.network.fleet.stations()[0].state == "offline")
    assert (why(net.events[0]), listenings(net)) == ("offline", before)
