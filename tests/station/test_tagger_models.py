import hashlib
import json
import shutil
import threading
from contextlib import closing
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from noisecore.errors import InputError
from station.tagger import installing
from station.tagger.front_end import probe
from station.tagger.groups import YAMNET_PLACES, places_in
from station.tagger.model import Model
from station.tagger.model_files import class_names
from station.tagger.tagging import GuardedModel
from tests.support.tiny_onnx import tiny_model


@pytest.fixture
def hub(yamnet, monkeypatch):
    """Redirects as the hub does, to a model of CED's signature that is 90% sure of a train."""
    names = [*class_names(yamnet), *"abcdef"][::-1]
    scores = [0.9 if name == "Train" else 0.1 for name in names]
    graph = tiny_model("waveform", ["N", "samples"], "logits", scores)
    config = json.dumps({"id2label": dict(enumerate(names))}).encode()
    files = {"model.onnx": graph, "config.json": config}
    sizes = {name: len(data) for name, data in files.items()}
    pin = replace(
        installing.CED_TINY, size_bytes=len(graph), sha256=hashlib.sha256(graph).hexdigest()
    )
    monkeypatch.setattr(installing, "CED_TINY", pin)
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            place, name = self.path.rsplit("/", 1)
            if place == f"/mispeech/ced-tiny/resolve/{pin.revision}":
                self.send_response(302)
                self.send_header("Location", f"/cdn/{name}")
                self.end_headers()
            elif place == "/cdn" and name in files:
                self.send_response(200)
                self.send_header("Content-Length", str(sizes[name]))
                self.end_headers()
                self.wfile.write(files[name])
            else:
                self.send_error(404)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}", files
        server.shutdown()


def test_a_downloaded_ced_is_read_by_its_names_and_gives_log_odds(hub, tmp_path):
    assert installing.install(None, tmp_path, hub[0]).startswith("CED ")
    with closing(GuardedModel(tmp_path / "model.onnx", patient=True)) as model:
        assert model.scores(probe()) == pytest.approx(np.log([9] + [1 / 9] * 11), abs=0.02)


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("model.onnx", lambda data: data[:100], "cut short"),
        ("model.onnx", lambda data: data[::-1], "SHA-256"),
        ("config.json", lambda data: data[:100], "not a list of class names"),
        ("config.json", lambda data: data.replace(b'"Train"', b'"Tr4in"'), "lack 'Train'"),
    ],
)
def test_a_spoilt_download_leaves_nothing(hub, tmp_path, name, spoil, cause):
    endpoint, files = hub
    files[name] = spoil(files[name])
    with pytest.raises(InputError, match=cause):
        installing.install(None, tmp_path / "new", endpoint)
    assert not list(tmp_path.iterdir())


def test_a_float_yamnet_is_given_the_log_mel_values(tmp_path):
    graph = tiny_model("audio", [1, 1, 96, 64], "class_scores", [-1] * 521)
    (tmp_path / "float.onnx").write_bytes(graph)
    scores = Model(tmp_path / "float.onnx").scores(bytes([164]) * 96 * 64)
    assert scores == pytest.approx([20 * 0.04793788 - 1] * 12, abs=1e-3)


def test_a_yamnet_installed_without_class_names_scores_the_same(yamnet, tmp_path):
    assert places_in(class_names(yamnet)) == YAMNET_PLACES
    for name in ("model.onnx", "model.data"):
        shutil.copy(yamnet.parent / name, tmp_path)
    assert (Model(tmp_path / "model.onnx").scores(probe()) == Model(yamnet).scores(probe())).all()
