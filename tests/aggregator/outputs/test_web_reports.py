import json
from datetime import date
from functools import partial

import numpy as np
import pytest
from fastapi import HTTPException

from aggregator import api
from aggregator.model.config import AggregatorTable
from aggregator.outputs.report.issuing import issue
from aggregator.outputs.web.server import serving
from aggregator.outputs.web.tasks import MOST_OPEN, Tasks
from aggregator.store import shelf
from tests.support.data import log_records, ms, put
from tests.support.servers import free_port, wait_for
from tests.system.test_web import JSON, STATION, ask

DAYS = date(2025, 6, 2), date(2025, 6, 3)


@pytest.fixture
def folder(tmp_path):
    put(tmp_path, log_records(ms("2025-06-02T00:00"), np.full(96, 60.0), 3_600_000), station="s")
    return tmp_path


def test_a_mask_marks_a_report_and_its_new_edition_lies_beside_it(folder):
    make = partial(issue, api.Reporter(), folder, "s", DAYS, "en", "xlsx")
    old = make()["name"]
    with api.Network(folder) as network:
        station = network.station("s")
        content = station.stored_report(old).read_bytes()
        station.mask("2025-06-05T10:00", "2025-06-05T11:00", "outside the report")
        assert station.report_standing(old).state == "unchanged"
        station.mask("2025-06-03T10:00", "2025-06-03T11:00", "road works")
        assert station.report_standing(old).changes.startswith("2025-06-03: the decisions")
        new = make()["name"]
        assert [(row.name, row.edition) for row in station.stored_reports()] == [(new, 2), (old, 1)]
        assert [station.report_standing(n).state for n in (old, new)] == ["changed", "unchanged"]
        assert station.stored_report(old).read_bytes() == content
        assert not network.scheduled_reports()


def test_a_scheduled_report_is_the_first_edition_of_the_language_that_it_is_in(folder):
    from pypdf import PdfWriter
    from pypdf.generic import NameObject, TextStringObject

    (reports := shelf.folder_of(folder, "s")).mkdir(parents=True)
    pdf = PdfWriter()
    pdf.root_object[NameObject("/Lang")] = TextStringObject("it")
    pdf.write(reports / "2025-06.pdf")
    with api.Network(folder) as network:
        station, june = network.station("s"), (date(2025, 6, 1), date(2025, 6, 30))
        assert [station.next_edition(*june, code, "pdf") for code in ("it", "en")] == [2, 1]
        assert station.report_standing("2025-06.pdf").state == "unknown"


def test_a_report_is_never_written_over(tmp_path):
    for name in ("draft", "kept"):
        (tmp_path / name).write_text(name)
    with pytest.raises(FileExistsError):
        shelf.place(tmp_path / "draft", tmp_path / "kept")
    assert (tmp_path / "kept").read_text() == "kept"


def test_an_order_without_data_fails_with_its_reason_and_leaves_nothing(folder):
    with serving(AggregatorTable(data_dir=folder), port := free_port(), list):

        def order(**body):
            return ask(port, f"{STATION}/reports", "POST", json.dumps(body), JSON)[0]

        def tasks():
            return json.loads(ask(port, f"{STATION}/report-tasks")[1])

        assert order(**{"from": "June"}) == 400
        assert order(**{"from": "2025", "form": "../x"}) == 422
        assert [order(**{"from": "2020", "form": "xlsx"}) for _ in range(2)] == [202, 202]
        wait_for(lambda: tasks()[0]["state"] == "failed")
        [task] = tasks()
    assert "no data from 2020-01-01 to 2020-12-31" in task["problem"]
    assert not list(shelf.folder_of(folder, "s").iterdir())


def test_tasks_are_bounded_in_number_and_in_time():
    tasks = Tasks(longest_s=0.01)
    slow = tasks.add({}, repr)
    wait_for(lambda: not slow.is_open)
    assert (slow.state, "took over" in slow.problem) == ("failed", True)
    tasks.close()
    tasks = Tasks()
    for number in range(MOST_OPEN):
        tasks.add({"number": str(number)}, repr)
    with pytest.raises(HTTPException, match="429"):
        tasks.add({}, repr)
    tasks.close()
