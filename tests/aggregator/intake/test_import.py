from datetime import datetime

import numpy as np
import pytest

from aggregator.intake.importers.log_file import LogFile
from aggregator.intake.importers.options import LogOptions
from aggregator.intake.tables import table
from aggregator.intake.tables.time_columns import TimeOptions
from noisecore.errors import InputError
from noisecore.records import merge
from tests.support import cli
from tests.support.data import PASCAL_DB, ROME, log_records, ms, stored, tone, wav

START = ms("2025-06-20T12:00")


def write_log(path, starts_ms, layout="%Y-%m-%d %H:%M:%S", level=lambda index: 40 + index % 30):
    stamps = (datetime.fromtimestamp(start / 1000, ROME).strftime(layout) for start in starts_ms)
    path.write_text("time,LAeq\n" + "".join(f"{s},{level(i)}\n" for i, s in enumerate(stamps)))
    return path


def read(path, **options):
    return merge(LogFile(path, LogOptions(TimeOptions(ROME), **options)).records())


@pytest.fixture(params=[2**21, 700], ids=["one chunk", "many chunks"])
def chunking(request, monkeypatch):
    monkeypatch.setattr(table, "_CHUNK_CHARACTERS", request.param)


@pytest.mark.parametrize("interval_ms", [100, 125, 1000, 60_000, 900_000, 3_600_000])
def test_a_log_keeps_its_interval_and_its_gaps(tmp_path, interval_ms, chunking):
    kept = np.delete(np.arange(200), [1, 2, 50, *range(80, 120), 198])
    starts = START + interval_ms * kept
    records = read(write_log(tmp_path / "a.csv", starts, "%Y-%m-%d %H:%M:%S.%f"))
    assert records.start_ms.tolist() == starts.tolist()
    assert set(records.duration_ms) == {interval_ms}


def test_the_interval_may_change_within_a_log(tmp_path, chunking):
    durations = [1000] * 120 + [60_000] * 60 + [1000] * 50
    records = read(write_log(tmp_path / "a.csv", START + np.cumsum([0, *durations[:-1]])))
    assert records.duration_ms.tolist() == durations


@pytest.mark.parametrize("layout", ["%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S%z", "%d/%m/%Y %H:%M"])
@pytest.mark.parametrize("day", ["2025-03-30", "2025-10-26"])
@pytest.mark.parametrize("direction", [1, -1], ids=["oldest first", "newest first"])
def test_local_times_run_through_a_clock_change(tmp_path, layout, day, direction, chunking):
    starts = ms(f"{day}T00:00") + 60_000 * np.arange(300)
    records = read(write_log(tmp_path / "a.csv", starts[::direction], layout, lambda i: 20 + i / 4))
    assert records.start_ms.tolist() == starts.tolist()
    assert records.column("LAeq").tolist() == (20 + np.arange(300) / 4)[::direction].tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time,LAeq\n", "found no table"),
        ("time,wind\n2025-06-20 12:00:00,3\n", "no LAeq column"),
        ("time,LAeq\n2025-06-20 12:00:00,50\n2025-06-20 12:00:01,loud\n", "line 3.*'loud'"),
        ("time,LAeq\n2025-06-20 12:00:00,50\n2025-06-31 12:00:01,50\n", "line 3"),
        ("time,LAeq\n2025-06-20 12:00:00,50,5\n2025-06-20 12:00:01,50,5\n", "decimal commas"),
        ("time,LAeq\n2025-06-20 12:00:00,50\n2025-06-20 12:00:00,51\n", "same time stamp"),
        ("time,LAeq\n2025-03-30 01:30:00,50\n2025-03-30 02:30:00,51\n", "--utc-offset"),
        ("time,LAeq\n2025-06-20,50\n2025-06-21,51\n", "at most 1 h"),
        ("time,LAeq\n03/04/2025 12:00:00,50\n03/04/2025 12:00:01,51\n", "--date-order"),
        ("time,LAeq_a,LAeq_b\n2025-06-20 12:00:00,50,51\n", "--column LAeq=2"),
    ],
)
def test_a_log_that_cannot_be_trusted_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "a.csv")


def test_an_import_is_all_or_nothing_and_never_overwrites(tmp_path):
    command = ("import", "--station", "s", "--data", tmp_path / "d", "--timezone", "Europe/Rome")
    first = write_log(tmp_path / "a.csv", START + 1000 * np.arange(20), level=lambda _: 50)
    later = write_log(tmp_path / "b.csv", START + 1000 * np.arange(5000, 5020))
    clash = write_log(tmp_path / "c.csv", START + 1000 * np.arange(15, 30), level=lambda _: 60)
    cli.succeed(*command, first)
    assert "nothing changed" in cli.succeed(*command, first).stderr
    assert "5 records conflict" in cli.refusal(*command, later, clash)
    assert stored(tmp_path / "d") == log_records(START, [50] * 20)


def test_a_station_remembers_its_first_zone(tmp_path):
    where = ("--station", "s", "--data", tmp_path / "d")
    first, second = (
        write_log(tmp_path / f"{n}.csv", [START + n, START + n + 1000]) for n in (0, 2000)
    )
    cli.succeed("import", first, *where, "--timezone", "Asia/Kolkata")
    cli.succeed("import", second, *where)
    [row] = cli.rows("levels", *where, "--by", "total")
    assert (row["start"], row["end"]) == ("2025-06-20T12:00:00+05:30", "2025-06-20T12:00:04+05:30")


def test_audio_files_are_imported_one_after_the_other(tmp_path):
    files = [wav(tmp_path / f"{db}.wav", tone(1000, db, 2.5)) for db in (60, 70)]
    where = ("--station", "s", "--data", tmp_path / "d")
    assert "--start" in cli.refusal("import", *files, *where)
    cli.succeed(
        "import", *files, *where, "--full-scale-db", PASCAL_DB, "--start", "2025-06-20 12:00"
    )
    [row] = cli.rows("levels", *where, "--by", "total")
    assert (row["LAeq"], row["seconds"]) == pytest.approx((10 * np.log10(5.5e6), 5), abs=0.01)


def pooled(tmp_path, path, scheme):
    where = ("--station", "s", "--data", tmp_path)
    cli.succeed("import", path, *where)
    return cli.rows("levels", *where, "--by", "total", "--scheme", scheme, "--min-coverage", 0)[0]


def test_the_published_lden_of_a_day_of_seconds(tmp_path, shared_data):
    row = pooled(tmp_path, shared_data / "levels/noisemonitor/test_data_laeq1s.csv", "eu")
    levels = [row[name] for name in ("LAeq", "Lday", "Levening", "Lnight", "Lden")]
    assert levels == pytest.approx([49.74, 49.66, 53.02, 46.38, 54.72], abs=0.0101)


def test_the_published_lden_of_eighty_days_of_hours(tmp_path, shared_data):
    row = pooled(tmp_path, shared_data / "levels/openoise/exampleHourlyData.csv", "it")
    parts = [round(row[name], 1) for name in ("Lday", "Levening", "Lnight")]
    assert parts == [69.8, 66.3, 57.6]
    # The published 69.4 follows from those rounded parts; unrounded, they give 69.34.
    energy = 14 * 10**6.98 + 2 * 10**7.13 + 8 * 10**6.76
    assert round(10 * np.log10(energy / 24), 1) == 69.4
    assert row["Lden"] == pytest.approx(69.4, abs=0.1)
