import json
import sqlite3
from contextlib import closing
from dataclasses import replace
from importlib.metadata import version

import pypdf
import pytest
import xlsxwriter

from aggregator.daemon.jobs.retention import apply_retention
from aggregator.deriving import derive
from aggregator.deriving.validity import masks
from aggregator.results.trace.fingerprint import fingerprint
from aggregator.results.trace.reports import changes, read_trace
from aggregator.results.trace.verifying import verify
from aggregator.store import blocks, log, stations
from aggregator.store.database import FILE_NAME, Store
from aggregator.store.log import LogEntry, Signature
from noisecore import codec
from noisecore.errors import InputError
from tests.support import cli
from tests.support.data import ms, put, random_records, write_config
from tests.support.passages import aircraft, log_with, train

START, END = ms("2025-06-02T22:00"), ms("2025-06-03T02:00")
SIGNED = Signature("anna", "works", END)
LAST = "WHERE id = (SELECT max(id) FROM blocks)"


@pytest.fixture
def store(tmp_path):
    put(tmp_path, log_with(START, 4 * 3600, {3000: train, 7190: aircraft, 9000: train}))
    with Store(tmp_path) as opened:
        derive.refresh(opened, stations.get(opened, "s"))
        yield opened


def trace_of(store):
    found = fingerprint(store, stations.get(store, "s"), START, END)
    return {"software": version("noisewatch"), "stations": [found]}


def report_of(store):
    (path := store.data_dir / "report.json").write_text(json.dumps({"trace": trace_of(store)}))
    return path


def problems_of(store):
    return verify(store, stations.get(store, "s"), 0, 2**41).problems


@pytest.mark.parametrize("span_ms", [(START, END), (START + 100_500, START + 1_000_000)])
def test_the_fingerprint_does_not_depend_on_packing(tmp_path, span_ms):
    records = random_records(START, 2000)
    reordered = records.with_names([*reversed(records.names), "unused"])
    found = []
    for name, batches in {
        "whole": [records],
        "pieces": [reordered[i : i + 130] for i in range(1900, -1, -100)],
        "shorter": [records[:500]],
    }.items():
        with Store(tmp_path / name, create=True) as store:
            station = stations.ensure(store, "s")
            for batch in batches:
                blocks.add(store, station.key, batch)
            found.append(fingerprint(store, station, *span_ms))
            derive.refresh(store, station)
            assert fingerprint(store, station, *span_ms) == found[-1]
    assert found[0] == found[1]
    assert found[0]["records"] != found[2]["records"]


def test_a_sound_store_passes_and_is_left_as_it_was(store):
    station = stations.get(store, "s")
    masks.mask(store, station, START + 2_900_000, START + 3_100_000, SIGNED)
    assert problems_of(store) == []
    derive.refresh(store, station)
    report = report_of(store)
    with closing(sqlite3.connect(store.data_dir / FILE_NAME)) as db:
        before = list(db.iterdump())
        result = cli.succeed("verify", "--data", store.data_dir, "--report", report)
        assert "still holds" in result.stdout
        assert list(db.iterdump()) == before


@pytest.mark.parametrize("damage", ["flip", "encode", "encode with digest", "delete"])
def test_an_altered_block_is_named_by_its_local_day(store, damage):
    data = store.value(f"SELECT data FROM blocks {LAST}")
    records = codec.decode(data)
    louder = codec.encode(replace(records, codes=records.codes + 100))
    flipped = data[:40] + bytes([data[40] ^ 1]) + data[41:]
    sql, values = {
        "flip": ("UPDATE blocks SET data = ?", [flipped]),
        "encode": ("UPDATE blocks SET data = ?", [louder]),
        "encode with digest": (
            "UPDATE blocks SET data = ?, digest = ?",
            [louder, blocks.digest_of(louder)],
        ),
        "delete": ("DELETE FROM blocks", []),
    }[damage]
    store.db.execute(f"{sql} {LAST}", values)
    if damage == "flip":
        result = cli.run("verify", "--data", store.data_dir)
        assert result.returncode == 1
        assert "s: 2025-06-03: a block" in result.stdout
    else:
        derive.invalidate(store, stations.get(store, "s"))
        derive.refresh(store, stations.get(store, "s"))
    [problem] = problems_of(store)
    assert problem.startswith("2025-06-03")
    assert "01:45" in problem


@pytest.mark.parametrize("table", ["rollups", "events", "details"])
def test_results_that_do_not_follow_from_the_records_fail(store, table):
    store.db.execute(f"DELETE FROM {table} WHERE slot = (SELECT min(slot) FROM {table})")
    [problem] = problems_of(store)
    assert problem.startswith("2025-06-02: the stored")


def test_retention_is_no_damage(store):
    station = stations.get(store, "s")
    blocks.add(store, station.key, random_records(END, 100))
    derive.refresh(store, station)
    apply_retention(store, station, 31, ms("2026-01-01T00:00"))
    derive.refresh(store, station)
    assert problems_of(store) == []


def test_a_report_names_what_has_changed_since(store):
    station, report = stations.get(store, "s"), report_of(store)
    [then] = read_trace(report).stations
    log.append(store, station.key, LogEntry("notice", START, END, "s", "restarted"), END)
    blocks.add(store, station.key, random_records(END, 10))
    assert changes(store, station, then) == []
    store.db.execute(
        "INSERT INTO weather (station, time_ms, sensor, wind_m_s) VALUES (?, ?, 'mast', 9)",
        (station.key, START + 1000),
    )
    assert changes(store, station, then) == ["2025-06-02: the decisions or feeds have changed"]
    masks.mask(store, station, END - 60_000, END, SIGNED)
    config = write_config(store.data_dir / "c.toml", site={"facade": True})
    result = cli.run("verify", "--data", store.data_dir, "--config", config, "--report", report)
    assert result.returncode == 1
    for text in ("changed: facade", "2025-06-03: the decisions", "no longer holds"):
        assert text in result.stdout


def test_the_trace_is_read_from_each_format(store, tmp_path):
    text = json.dumps(trace_of(store))
    pdf = pypdf.PdfWriter()
    pdf.add_attachment("noisewatch-trace.json", text.encode())
    pdf.write(tmp_path / "r.pdf")
    with xlsxwriter.Workbook(tmp_path / "r.xlsx") as book:
        sheet = book.add_worksheet("trace")
        for row, first in enumerate(range(0, len(text), 300)):
            sheet.write_string(row, 0, text[first : first + 300])
    for name in ("r.pdf", "r.xlsx"):
        assert read_trace(tmp_path / name) == read_trace(report_of(store))


@pytest.mark.parametrize("name", ["r.pdf", "r.xlsx", "r.json", "r.txt"])
def test_a_file_without_a_trace_is_refused(tmp_path, name):
    (tmp_path / name).write_text("[]")
    with pytest.raises(InputError, match=name):
        read_trace(tmp_path / name)
