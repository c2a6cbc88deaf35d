import os
import signal
from contextlib import closing

import numpy as np
import psutil
import pytest
import soundfile

from noisecore.columns import TAGS
from station.tagger.front_end import patch
from station.tagger.model import Model
from station.tagger.tagging import GuardedModel
from tests.support import cli
from tests.support.data import PASCAL_DB, noise, stored, wav, write_config
from tests.support.servers import free_port, service

AUDIO = ("--full-scale-db", PASCAL_DB, "--start", "2025-06-02T10:00")


def test_real_trains_score_higher_as_trains_than_real_cars_and_buses(shared_data, yamnet):
    model, scores = Model(yamnet), {"train": [], "road": []}
    for label, own in scores.items():
        for path in (shared_data / "audio" / label).iterdir():
            samples, rate_hz = soundfile.read(path)
            own.append(model.scores(patch(samples[2 * rate_hz : 3 * rate_hz], rate_hz))[0])
    assert np.greater.outer(scores["train"], scores["road"]).mean() > 0.9


def test_a_real_siren_is_recognised_and_the_evidence_shown(tmp_path, shared_data, yamnet):
    samples, rate_hz = soundfile.read(shared_data / "audio/other/1-54084-A.ogg")
    sound = np.pad(samples[: 5 * rate_hz], 10 * rate_hz) + noise(40, 25, rate_hz)
    where = ("--station", "s", "--data", tmp_path)
    cli.succeed(
        "import", wav(tmp_path / "a.wav", sound, rate_hz), *where, *AUDIO, "--tagger", yamnet
    )
    [event] = cli.rows("events", *where)
    assert (event["source"], "tagger: sirens" in event["evidence"]) == ("other", True)
    assert "tagged by YAMNet 8-bit 6033a308" in cli.succeed("imports", *where).stdout


@pytest.mark.parametrize("works", [True, False])
def test_a_station_sends_scores_and_measures_on_without_them(tmp_path, broker, yamnet, works):
    (tmp_path / "broken.onnx").write_text("no model")
    config = write_config(
        tmp_path / "c.toml",
        station={"id": "s", "data_dir": "spool"},
        audio={"file": wav(tmp_path / "a.wav", noise(60, 6)), "full_scale_db": 94, "speed": 0},
        tagger={"model": yamnet if works else "broken.onnx"},
        mqtt={"port": broker.port},
        aggregator={"data_dir": "data", "http_port": free_port()},
    )
    with service("aggregator", config) as aggregator:
        aggregator.wait_for_log("connected")
        log = cli.succeed("station", "run", "--config", config).stderr
    records = stored(tmp_path / "data")
    assert np.isfinite(records.column("LAeq")).sum() == 6
    assert np.isfinite(records.matrix(TAGS)).all() == works
    assert ("not the 8-bit YAMNet" in log) != works
    entries = cli.succeed("log", "--station", "s", "--data", tmp_path / "data").stdout
    assert ("tagged by YAMNet 8-bit" in entries) == works


def test_a_hung_tagger_is_ended_and_has_no_telemetry(yamnet):
    features = patch(noise(60, 1), 48000)
    with closing(GuardedModel(yamnet, patient=True)) as model:
        assert len(model.scores(features)) == len(TAGS)
        [child] = [p for p in psutil.Process().children() if "station.tagger.model" in p.cmdline()]
        assert child.environ()["ORT_DISABLE_TELEMETRY"] == "1"
        os.kill(child.pid, signal.SIGSTOP)
        assert model.scores(features) is None
        assert not child.is_running()


def test_an_altered_model_is_not_installed(tmp_path, yamnet):
    (tmp_path / "model.onnx").write_bytes(yamnet.read_bytes())
    (tmp_path / "model.data").write_bytes(yamnet.with_suffix(".data").read_bytes() + b" ")
    assert "not the known" in cli.refusal("tagger", "install", tmp_path, "--to", tmp_path / "new")
    assert not (tmp_path / "new").exists()
