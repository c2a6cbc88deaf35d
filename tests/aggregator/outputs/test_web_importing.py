import http.client
import json
import tempfile
from contextlib import closing
from urllib.parse import quote

import pytest
from fastapi import HTTPException

from aggregator import api
from aggregator.model.config import AggregatorConfig, AggregatorTable
from aggregator.outputs.web.guard import MAX_BODY_BYTES, MAX_UPLOAD_BYTES
from aggregator.outputs.web.server import serving
from aggregator.outputs.web.uploads import MOST_WAITING, Uploads
from aggregator.store.database import Store
from tests.support.servers import free_port, wait_for
from tests.system.test_web import JSON, ask

BYTES = {"Content-Type": "application/octet-stream"}
NAME = "../<b>=log.csv"
# Times of day alone, so that it needs a date; and longer than any other body may be.
LOG = "Time,LAeq\n" + "".join(f"10:{s // 60:02}:{s % 60:02},55.0\n" for s in range(1800))


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    (folder := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def port(tmp_path, temporary):
    Store(tmp_path, create=True).close()
    with serving(AggregatorTable(data_dir=tmp_path), port := free_port(), list):
        yield port


def test_a_log_is_stored_only_once_its_check_is_confirmed(port, tmp_path, temporary):
    def step(name, **body):
        status, text = ask(port, f"/api/uploads/{upload}/{name}", "POST", json.dumps(body), JSON)
        if status != 202:
            return status

        def task():
            return json.loads(ask(port, f"/api/uploads/tasks/{json.loads(text)['id']}")[1])

        wait_for(lambda: task()["state"] in ("done", "failed"))
        return task()

    assert len(LOG) > MAX_BODY_BYTES
    upload = json.loads(ask(port, f"/api/uploads?name={quote(NAME)}", "POST", LOG, BYTES)[1])["id"]
    refused = step("check", station="new")
    assert refused["problem"].startswith(NAME)
    assert "--date" in refused["problem"]
    assert step("confirm", check=refused["id"]) == 409
    passed = step("check", station="new", first_date="2025-06-02")
    assert "1800 used, 0 skipped" in "".join(passed["said"])
    assert "Europe/Rome" in "".join(passed["warnings"])
    assert step("confirm", check=refused["id"]) == 409
    with api.Network(tmp_path) as network:
        assert network.stations().ids == ()
        assert step("confirm", check=passed["id"])["result"]["new_records"] == 1800
        [stored] = network.station("new").imports()
        assert stored.files == f"{NAME} (uploaded by web)"
        assert stored.start.isoformat() == "2025-06-02T10:00:00+02:00"
    assert step("confirm", check=passed["id"]) == 404
    assert not list(temporary.iterdir())


@pytest.mark.parametrize(
    ("path", "kind", "length", "status"),
    [
        ("/api/uploads?name=a", BYTES, MAX_UPLOAD_BYTES + 1, 413),
        ("/api/uploads/a/check", JSON, MAX_BODY_BYTES + 1, 413),
        ("/api/uploads?name=a", {"Content-Type": "multipart/form-data"}, 10, 415),
    ],
)
def test_too_much_is_refused_before_any_of_it_is_sent(port, path, kind, length, status):
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as link:
        link.request("POST", path, headers=kind | {"Content-Length": str(length)})
        assert link.getresponse().status == status


def test_few_uploads_wait_and_abandoned_ones_are_cleared(tmp_path, temporary):
    with closing(Uploads(tmp_path, AggregatorConfig())) as uploads:
        for _ in range(MOST_WAITING):
            uploads.add("a.csv", "web").path.write_text(LOG)
        with pytest.raises(HTTPException, match="429"):
            uploads.add("a.csv", "web")
    assert not list(temporary.iterdir())
    with closing(Uploads(tmp_path, AggregatorConfig(), kept_s=0.05)) as uploads:
        path = uploads.add("a.csv", "web").path
        assert path.is_relative_to(temporary)
        wait_for(lambda: not list(temporary.iterdir()))
