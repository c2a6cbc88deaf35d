"""The real logs, as they are and as people save them again."""

import csv
import zipfile
from dataclasses import replace
from datetime import date, datetime, time, timedelta, timezone

import numpy as np
import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from aggregator.intake.importers.log_file import LogFile
from aggregator.intake.importers.options import LogOptions
from aggregator.intake.tables.time_columns import TimeOptions
from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.records import merge
from noisecore.text import detect_encoding
from tests.support import cli
from tests.support.data import ROME, ms, stored

LAEQ_DB = {
    "levels/noisemonitor/test_data_laeq1s.csv": 49.74,
    "levels/noisemonitor/test_data_laeq1m.csv": 50.76,
    "levels/openoise/PTFA.csv": 45.7,
    "levels/openoise/dataset_impulsive2.csv": 70.02,
    "levels/flanders/standardfile01db.txt": 46.89,
    "levels/flanders/standardfilebenk.txt": 46.82,
    "meters/bk_2250/GL75-021_LoggedBB.txt": 27.50,
    "meters/sentry/sentry_example.csv": 75.78,
    "meters/cirrus/det_global_1000ms_semicolon_1dec.csv": 35.44,
}
SPELLINGS = (
    *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M:%S", "%d.%m.%Y %H.%M.%S"),
    *("%m/%d/%Y %I:%M:%S %p", "%d-%b-%Y %H:%M:%S", "%d/%m/%y %H:%M:%S", "%Y/%m/%d %H:%M:%S"),
)
START = datetime.fromisoformat("2025-03-13T23:58:00")
# One of the loggers ignores summer time.
CET = timezone(timedelta(hours=1))
LEVELS_DB = [50.5, 61.0, 47.3, 55.2]


def read(path, sheet=None, zone=ROME):
    return merge(list(LogFile(path, LogOptions(TimeOptions(zone, sheet=sheet))).records()))


def laeq_db(records):
    levels_db = records.matrix(["LAeq"])[:, 0]
    known = np.isfinite(levels_db)
    return 10 * np.log10(
        np.average(10 ** (levels_db[known] / 10), weights=records.duration_ms[known])
    )


@pytest.mark.parametrize("name", LAEQ_DB)
def test_real_logs_give_their_published_level(shared_data, name):
    records = read(shared_data / name, zone=CET)
    if "impulsive" in name:
        # Its stamps waver by a millisecond, and the published value weights all rows alike.
        records = replace(records, duration_ms=np.full(len(records), 99))
    allowed_db = 0.05 if "PTFA" in name else 0.006
    assert laeq_db(records) == pytest.approx(LAEQ_DB[name], abs=allowed_db)


def test_a_real_log_that_lost_its_seconds_says_so(shared_data):
    with pytest.raises(InputError, match=r"no LAeq column.*repeated stamps"):
        read(shared_data / "levels/noisemonitor/test_data_freq.csv")


resaving = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=30)
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
line_ends = st.sampled_from(["\n", "\r\n", "\r"])


@resaving
@given(st.sampled_from(sorted(LAEQ_DB)[2:]), encodings, line_ends, st.booleans())
def test_real_logs_in_other_encodings(shared_data, tmp_path, name, encoding, end, titled):
    content = (shared_data / name).read_bytes()
    lines = content.decode(detect_encoding(content)).splitlines()[:300]
    (tmp_path / "plain").write_text("\n".join(lines))
    text = end.join(["Località: prova", ""] * titled + lines)
    (tmp_path / "saved").write_bytes(text.encode(encoding, errors="replace"))
    plain, saved = read(tmp_path / "plain"), read(tmp_path / "saved")
    assert np.array_equal(saved.start_ms, plain.start_ms)
    assert np.array_equal(saved.codes, plain.codes)


@resaving
@given(encodings, line_ends, st.sampled_from(",;\t|"), st.sampled_from(SPELLINGS), st.booleans())
def test_a_real_log_in_other_spellings(shared_data, tmp_path, encoding, end, mark, spelling, comma):
    clean = read(shared_data / "levels/noisemonitor/test_data_laeq1m.csv", zone=CET)[:3000]
    with (tmp_path / "saved").open("w", encoding=encoding, newline="") as file:
        rows = csv.writer(file, delimiter=mark, lineterminator=end)
        rows.writerow(["Date", "LAeq"])
        for start_ms, [level_db] in zip(clean.start_ms, clean.matrix(["LAeq"]), strict=True):
            stamp = datetime.fromtimestamp(start_ms / 1000, ROME).strftime(spelling)
            rows.writerow([stamp, f"{level_db:.2f}".replace(".", "," if comma else ".")])
    saved = read(tmp_path / "saved")
    assert np.array_equal(saved.start_ms, clean.start_ms)
    assert np.array_equal(saved.codes, clean.codes)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def history(cells, *heads):
    minutes = (START + timedelta(minutes=n) for n in range(len(LEVELS_DB)))
    return [["Survey"], [], heads, *map(cells, minutes, LEVELS_DB)]


PLAIN = history(lambda at, level: [at, level], "Time", "LAeq")


@pytest.mark.parametrize(
    "rows",
    [
        PLAIN,
        history(lambda at, level: [at.date(), at.time(), level], "Date", "Time", "LAeq"),
        history(lambda at, level: [at, at, level], "Date", "Time", "LAeq"),
        history(
            lambda at, level: [datetime.combine(at, time()), at.time(), level],
            "Date",
            "Time",
            "LAeq",
        ),
        history(lambda at, level: [at - timedelta(milliseconds=3), level], "Time", "Leq\nA"),
        history(lambda at, level: [f"{at:%d/%m/%Y %H:%M};{level}"], "Time;LAeq"),
        history(lambda at, level: [at, timedelta(minutes=1), level], "Start", "Duration", "LAeq"),
    ],
)
def test_workbooks_whatever_their_name(tmp_path, rows):
    records = read(workbook(tmp_path / "log.csv", Log=rows))
    assert records.start_ms.tolist() == [ms("2025-03-13T23:58") + 60_000 * n for n in range(4)]
    assert records.matrix(["LAeq"])[:, 0] == pytest.approx(LEVELS_DB)
    assert set(records.duration_ms) == {60_000}


def test_the_time_history_is_found_and_rival_sheets_are_refused(tmp_path):
    summary = [["Model", "831"], ["Calibrated", date(2025, 1, 5)], ["LAeq", 56.0]]
    assert len(read(workbook(tmp_path / "a.xlsx", Summary=summary, History=PLAIN))) == 4
    two = workbook(tmp_path / "b.xlsx", North=PLAIN, South=PLAIN[:-1])
    with pytest.raises(InputError, match=r"'North', 'South'.*--sheet"):
        read(two)
    assert len(read(two, sheet="south")) == 3


def test_files_past_a_limit_or_damaged_are_refused(tmp_path):
    whole = workbook(tmp_path / "whole.xlsx", Log=PLAIN).read_bytes()
    with (
        zipfile.ZipFile(
            workbook(tmp_path / "big", Log=PLAIN), "a", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as package,
        package.open("xl/worksheets/sheet9.xml", "w") as part,
    ):
        for _ in range(513):
            part.write(bytes(2**20))
    workbook(tmp_path / "wide", Log=[["x"] * 2001])
    (tmp_path / "cut").write_bytes(whole[: len(whole) // 2])
    (tmp_path / "old").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(500))
    (tmp_path / "long").write_text("x" * 70_000)
    (tmp_path / "columns").write_text("a;" * 2001)
    causes = {"big": "512 MiB", "wide": "2000 columns", "cut": "damaged", "old": "save it as xlsx"}
    for name, cause in (causes | {"long": "65536", "columns": "2000 columns"}).items():
        with pytest.raises(InputError, match=cause):
            read(tmp_path / name)


def test_a_stray_byte_leaves_utf8_as_it_is():
    assert detect_encoding("Località più".encode() + b"\xb0 ") == "utf-8"
    assert detect_encoding("Località più ".encode("cp1252")) == "cp1252"


def test_dry_run_then_a_mistake_withdrawn_and_made_good(tmp_path):
    log, data = workbook(tmp_path / "log.xlsx", Log=PLAIN), tmp_path / "data"
    where = "--data", data, "--station", "s"
    assert "4 of 4 records are new" in cli.succeed("import", log, *where, "--dry-run").stderr
    assert not data.exists()
    cli.succeed("import", log, *where, "--timezone", "Europe/London")
    [mistake] = cli.rows("imports", *where)
    cli.succeed("withdraw", mistake["id"], *where, "--reason", "wrong zone")
    assert "no import" in cli.refusal("withdraw", mistake["id"], *where)
    cli.succeed("import", log, *where, "--timezone", "Europe/Rome")
    assert len(stored(data)) == 4
    [total] = cli.rows(
        "levels", *where, "--by", "total", "--from", "2025-03-13", "--to", "2025-03-14"
    )
    assert (total["seconds"], total["start"][-6:]) == (240, "+01:00")
    assert [row["reason"] for row in cli.rows("log", *where)] == ["wrong zone"]
    cli.succeed("verify", "--data", data)


def test_an_export_saved_again_keeps_its_flags(tmp_path):
    (tmp_path / "saved").write_text(
        "Time;Duration_ms;Flags;LAeq\n2025-06-20 10:00:00;1000;;50,5\n"
        "2025-06-20 10:00:01;1000;calibrator simulated;94\n"
    )
    assert read(tmp_path / "saved").flags.tolist() == [0, Flag.CALIBRATOR | Flag.SIMULATED]
