"""What users stored with the first release opens whole. Nothing here rests on a verdict or on the
source of an event, which later rules may correct."""

import json
import shutil
import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import openpyxl
import pytest

from aggregator.deriving import derive
from aggregator.model import rules
from aggregator.model.config import AggregatorConfig
from aggregator.results.trace.checking import verify_report
from aggregator.store import blocks, slots, stations
from aggregator.store.database import FILE_NAME, VERSION, Store
from noisecore.config import load
from noisecore.notes import unpack_note
from noisecore.records import merge
from station.spool.entry import Kind
from station.spool.spool import Spool
from tests.support import cli
from tests.support.data import stored

INPUTS = (
    *("stations", "imports", "blocks", "seals", "log"),
    *("positions", "watched_minutes", "timetable", "weather"),
)
OLD_SERVICE = """
import sqlite3, sys, pathlib
from aggregator import derive
from aggregator.store import blocks, stations
from aggregator.store.database import Store
from noisecore.records import Records
store = Store(pathlib.Path(sys.argv[1]))
station = stations.get(store, "s")
print("open", flush=True)
sys.stdin.read()
with store.writing():
    blocks.add(store, station.key, Records.from_columns([1_800_000_000_000], {"LAeq": [50.0]}))
try:
    derive.refresh_some(store, station)
except sqlite3.OperationalError:
    print("refused")
"""


def ask(folder, sql):
    with closing(sqlite3.connect(folder / FILE_NAME)) as db:
        return db.execute(sql).fetchall()


def schema_of(folder):
    parts = (
        "SELECT m.name, p.* FROM sqlite_schema m, pragma_table_xinfo(m.name) p",
        "SELECT m.name, p.* FROM sqlite_schema m, pragma_index_xinfo(m.name) p",
        "SELECT m.name, p.* FROM sqlite_schema m, pragma_foreign_key_list(m.name) p",
        "SELECT * FROM pragma_table_list",
        "SELECT name, sql FROM sqlite_schema WHERE type != 'table'",
        "SELECT * FROM pragma_user_version, pragma_application_id, pragma_journal_mode",
    )
    return [sorted(ask(folder, sql), key=str) for sql in parts]


def assert_same_records(found, expected):
    assert len(found) == len(expected) > 0
    for name in ("start_ms", "duration_ms", "flags"):
        assert np.array_equal(getattr(found, name), getattr(expected, name))
    assert np.array_equal(found.with_names(expected.names).codes, expected.codes)


def test_the_store_keeps_every_input_and_gives_the_same_levels(made, data):
    columns = "SELECT group_concat(name) FROM pragma_table_info('{}')"
    queries = [f"SELECT {ask(data, columns.format(table))[0][0]} FROM {table}" for table in INPUTS]
    before = [ask(data, sql) for sql in queries]
    assert all(before)
    kinds = {kind for (kind,) in ask(data, "SELECT kind FROM log")}
    assert kinds >= {"mask", "undo", "label", "calibration", "model"}
    now = cli.rows("levels", "--data", data, "--station", "s", "--by", "hour")
    then = json.loads((made / "levels.json").read_text())
    for old, new in zip(then, now, strict=True):
        for name in ("LAeq", "LAFmax", "L90", "seconds", "excluded_s", "coverage"):
            assert new[name] == pytest.approx(old[name], abs=0.011), (name, old["start"])
    assert any(row["excluded_s"] for row in then)
    assert [ask(data, sql) for sql in queries] == before
    assert "records and results agree" in cli.succeed("verify", "--data", data).stdout


def test_a_migrated_store_has_the_schema_of_a_new_one(data, tmp_path):
    assert ask(data, "PRAGMA user_version") == [(1,)]
    with Store(data), Store(tmp_path / "new", create=True):
        assert ask(data, "PRAGMA user_version") == [(VERSION,)]
        assert schema_of(data) == schema_of(tmp_path / "new")


def test_its_results_are_derived_again_only_under_other_rules(data, monkeypatch):
    with Store(data) as store:
        for version, waiting in ((1, 0), (2, 24)):
            monkeypatch.setattr(rules, "RULES_VERSION", version)
            assert slots.count_stale(store, stations.get(store, "s").key) == waiting


def test_its_service_goes_on_storing_records_but_derives_nothing(release, data):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with release.start("-c", OLD_SERVICE, data, **pipes) as service:
        assert service.stdout.readline() == "open\n"
        with Store(data) as store:
            derive.refresh(store, station := stations.get(store, "s"))
            assert service.communicate()[0] == "refused\n"
            assert blocks.span(store, station.key)[1] == 1_800_000_001_000
            assert slots.count_stale(store, station.key) == 1


def test_the_spool_keeps_its_entries_and_state(made, data, tmp_path):
    with closing(Spool(shutil.copytree(made / "spool", tmp_path / "spool"))) as spool:
        found = {kind: [spool.get(i) for i, _ in spool.index(kind, 9)] for kind in Kind}
        assert (spool.state, spool.problem, spool.notices) == ({"dropped": 3}, None, [])
    [held], [note] = found[Kind.HELD], found[Kind.NOTE]
    records = merge(entry.records for entry in (*found[Kind.RECORDS], held))
    assert_same_records(records, stored(data)[:15])
    assert (held.boot_id, held.offset_ms, unpack_note(note.payload).reason) == ("boot", 1234, "up")


@pytest.mark.parametrize("name", ["plain.csv", "italian.csv", "seconds.parquet"])
def test_an_export_is_imported_without_loss(made, data, tmp_path, name):
    cli.succeed("import", made / name, "--data", tmp_path / "new", "--station", "s")
    assert_same_records(stored(tmp_path / "new"), stored(data)[:1200])


def test_the_configuration_means_what_it_did(made, data):
    settings = load(made / "aggregator.toml", AggregatorConfig)
    with Store(data) as store:
        assert settings.site_of("s").model_dump() == stations.get(store, "s").site.model_dump()
    assert settings.aggregator.keep_days == 400


@pytest.mark.parametrize("ending", ["json", "xlsx", "pdf"])
def test_a_report_holds_until_an_input_changes(made, data, ending):
    check = "verify", "--data", data, "--report", made / f"report.{ending}"
    said = cli.succeed(*check, "--config", made / "aggregator.toml").stdout
    assert "still holds" in said
    assert ("no figures to compare" in said) == (ending == "pdf")
    with Store(data) as store:
        store.db.execute("UPDATE weather SET wind_m_s = 2 WHERE wind_m_s > 5")
    result = cli.run(*check)
    assert result.returncode == 1
    assert "2025-06-03: the decisions or feeds have changed" in result.stdout


def test_other_figures_are_told_and_leave_the_exit_status_alone(made, data, tmp_path):
    report = json.loads((made / "report.json").read_text())
    today_db = report["summary"][0]["LAeq"]
    report["summary"][0]["LAeq"] = 12.5
    (path := tmp_path / "report.json").write_text(json.dumps(report))
    said = cli.succeed("verify", "--data", data, "--report", path).stdout
    assert f"LAeq is 12.5 in the report, and {today_db} today" in said


def test_the_workbook_and_the_json_are_compared_alike_under_later_rules(made, data, monkeypatch):
    monkeypatch.setattr(rules, "RULES_VERSION", rules.RULES_VERSION + 1)
    with Store(data) as store:
        checks = [verify_report(store, made / f"report.{ending}") for ending in ("json", "xlsx")]
    assert all(check.holds and check.has_other_rules for check in checks)
    first, second = (set(check.stations[0].figures_differing) for check in checks)
    assert first == second
    assert not {each.figure for each in first} & {"LAeq", "coverage"}


def test_a_workbook_whose_tables_were_edited_still_tells_of_its_inputs(made, data, tmp_path):
    book = openpyxl.load_workbook(made / "report.xlsx")
    book["summary"].insert_rows(1)
    book["sources"].delete_rows(1, 99)
    book["verdicts"].delete_cols(2)
    book.save(tmp_path / "edited.xlsx")
    with Store(data) as store:
        assert verify_report(store, tmp_path / "edited.xlsx").holds
