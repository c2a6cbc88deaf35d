import json
from datetime import date
from types import SimpleNamespace

import pytest

from aggregator.daemon.jobs.scheduler import Jobs
from aggregator.model.config import AggregatorConfig, AggregatorTable
from aggregator.outputs.web.server import serving
from aggregator.results.trace.reports import changes, read_trace
from aggregator.store import presence, shelf, stations
from aggregator.store.database import Store
from tests.support.data import log_records, ms, put
from tests.support.servers import free_port
from tests.system.test_web import ask


@pytest.fixture
def store(tmp_path):
    for name in ("s", "imported"):
        put(tmp_path, log_records(ms("2025-12-10T12:00"), [55.0] * 900), station=name)
    with Store(tmp_path) as opened:
        presence.note_online(opened, stations.get(opened, "s").key, True)
        yield opened


def run_job(store, when, **settings):
    config = AggregatorConfig(aggregator=AggregatorTable(**settings))
    Jobs(config, SimpleNamespace(ready=True), 0).report(store, ms(when))


def test_each_period_is_written_once_after_the_wait(store, monkeypatch):
    written = []

    def write(_store, chosen, first, last, out, language):
        written.append((chosen[0].id, out.name, first, last, language))
        out.write_text("report")

    monkeypatch.setattr("aggregator.outputs.report.writing.write_report", write)
    run_job(store, "2026-01-02T05:00")
    run_job(store, "2026-01-02T08:00", reports=False)
    assert written == []
    for when in ("2026-01-02T08:00", "2026-04-01T00:00"):
        run_job(store, when, report_languages=("it", "en"))
    month, year = ((date(2025, first, 1), date(2025, 12, 31)) for first in (12, 1))
    assert written == [
        ("s", "2025-12.pdf", *month, "it"),
        ("s", "2025-12.en.pdf", *month, "en"),
        ("s", "2025.pdf", *year, "it"),
        ("s", "2025.en.pdf", *year, "en"),
    ]


def test_a_scheduled_report_holds(store):
    run_job(store, "2026-01-03T00:00")
    [then] = read_trace(shelf.reports_of(store.data_dir, "s")["2025-12.pdf"]).stations
    assert changes(store, stations.get(store, "s"), then) == []


def test_only_reports_are_listed_and_served(store):
    (folder := shelf.folder_of(store.data_dir, "s")).mkdir(parents=True)
    for name in ("2025-12.pdf", "notes.pdf"):
        (folder / name).write_text("%PDF")
    (folder / "2024.pdf").symlink_to(store.path)
    with serving(AggregatorTable(data_dir=store.data_dir), port := free_port(), list):
        listed = json.loads(ask(port, "/api/reports")[1])
        assert listed == [{"station": "s", "name": "2025-12.pdf", "bytes": 4}]
        assert ask(port, "/api/stations/s/reports/2025-12.pdf") == (200, "%PDF")
        for path in (
            *("s/reports/notes.pdf", "s/reports/2024.pdf", "../reports/2025-12.pdf"),
            "s/reports/..%2F..%2Fnoisewatch.sqlite",
        ):
            assert ask(port, f"/api/stations/{path}")[0] == 404
