import json
import sqlite3
import threading
from contextlib import closing, contextmanager

import pytest

from aggregator.daemon import service, standby
from aggregator.model.config import AggregatorConfig
from aggregator.store.database import FILE_NAME
from tests.support.data import ms, put, random_records
from tests.support.servers import Client, wait_for


@contextmanager
def vanished(data):
    data.rename(data.with_name("away"))
    yield
    assert not data.exists()
    data.with_name("away").rename(data)


@contextmanager
def damaged(data):
    whole = (data / FILE_NAME).read_bytes()
    (data / FILE_NAME).write_bytes(b"x" * 100 + whole[100:])
    yield
    (data / FILE_NAME).write_bytes(whole)


@contextmanager
def locked(data):
    with closing(sqlite3.connect(data / FILE_NAME, isolation_level=None)) as db:
        db.execute("BEGIN IMMEDIATE")
        yield


@pytest.mark.parametrize(
    ("fault", "cause", "at_start"),
    [(vanished, "is gone", False), (damaged, "is damaged", True), (locked, "is locked", False)],
)
def test_a_failing_store_is_told_once_with_its_cause_and_then_cleared(
    tmp_path, broker, monkeypatch, fault, cause, at_start
):
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path))
    monkeypatch.setattr(standby, "_TRY_EVERY_S", 0.2)
    put(data := tmp_path / "data", random_records(ms("2025-06-02T10:00"), 10))
    config = AggregatorConfig(
        aggregator={"data_dir": data}, mqtt={"port": broker.port}, alerts={"silent_after_s": 2}
    )
    stop, ready = threading.Event(), threading.Event()
    thread = threading.Thread(target=service.run, args=(config, stop, ready.set), daemon=True)
    with Client(broker.port) as client:
        try:
            if not at_start:
                thread.start()
                assert ready.wait(30)
            with fault(data):
                if at_start:
                    thread.start()
                wait_for(lambda: client.heard("alerts"), 40)
            wait_for(lambda: len(client.heard("alerts")) > 1, 40)
        finally:
            stop.set()
            thread.join(20)
    told = list(map(json.loads, client.heard("alerts")))
    assert [(each["subject"], each["state"]) for each in told] == [
        ("store", "raised"),
        ("store", "cleared"),
    ]
    assert cause in told[0]["message"]
