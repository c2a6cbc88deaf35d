import csv
import io
import tempfile
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aggregator.intake.importers.native import NativeFile, is_native
from aggregator.outputs.export.seconds import seconds_sheet
from aggregator.outputs.export.sheet import Sheet, from_rows
from aggregator.outputs.export.writing import write_csv, write_file
from aggregator.store import blocks, stations
from aggregator.store.database import Store
from noisecore.errors import InputError
from noisecore.records import MISSING, Records, merge
from tests.support import cli
from tests.support.data import ROME, levels_of, ms, put, random_records, stored
from tests.support.passages import log_with, train

AUTUMN_MS = ms("2025-10-26T02:59:00+02:00")
NAMES = ["LAeq", "LAF", "LAF_t0", "LZeq_31.5", "LZeq_oct_125", "tag_train", "L90"]


def awkward_records(rng, start_ms):
    count = rng.integers(1, 30)
    names = tuple(rng.permutation(NAMES)[: rng.integers(1, len(NAMES))].tolist())
    duration_ms = rng.choice([1, 100, 437, 1000, 3_600_000], count)
    end_ms = start_ms + np.cumsum(duration_ms + rng.choice([0, 0, 1, 50_000], count))
    codes = rng.integers(-32767, 32768, (count, len(names)), dtype=np.int16)
    codes[rng.random(codes.shape) < 0.3] = MISSING
    flags = rng.integers(0, 2**16, count, dtype=np.uint16) * (rng.random(count) < 0.5)
    return Records(end_ms - duration_ms, duration_ms, flags, names, codes)


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.sampled_from(["Europe/Rome", "America/St_Johns", "UTC"]))
def test_any_records_come_back_exactly(seed, zone):
    rng = np.random.default_rng(seed)
    first = awkward_records(rng, AUTUMN_MS)
    batches = [first, awkward_records(rng, int(first.end_ms[-1]))]
    with tempfile.TemporaryDirectory() as folder, Store(Path(folder), create=True) as store:
        station = stations.ensure(store, "s", zone, None)
        with store.writing():
            for batch in batches:
                blocks.add(store, station.key, batch)
        for name, italian in (("a.csv", False), ("b.csv", True), ("c.parquet", False)):
            sheet = seconds_sheet(store, station, (0, 2**42), lambda _: None)
            write_file(sheet, Path(folder, name), italian=italian)
            back = merge(NativeFile(Path(folder, name)).records(lambda _: None))
            assert back == merge(batches)
            assert set(back.names) == set(merge(batches).names)


@pytest.mark.parametrize(("name", "options"), [("a.csv", ["--italian"]), ("a.parquet", [])])
def test_the_commands_carry_a_station_through_the_autumn_hour(tmp_path, name, options):
    old, new, file = tmp_path / "old", tmp_path / "new", tmp_path / name
    put(old, random_records(AUTUMN_MS, 120))
    cli.succeed("export", "--station", "s", "--data", old, "--out", file, *options)
    cli.succeed("import", file, "--station", "s", "--data", new)
    assert stored(new) == stored(old)
    if options:
        lines = file.read_text("utf-8").splitlines()
        assert lines[0].startswith("\ufefftime;time_offset;duration_ms;flags;LAeq;")
        assert lines[60].startswith("26/10/2025 02:59:59;UTC+02:00;1000;;")
        assert lines[61].startswith("26/10/2025 02:00:00;UTC+01:00;1000;;")
        assert "." not in lines[1]


def test_rollups_and_events_agree_with_the_queries(tmp_path):
    put(tmp_path, log_with(ms("2025-06-02T10:00"), 1800, {600: train}))
    export = ("export", "--station", "s", "--data", tmp_path, "--what")
    text = cli.succeed(*export, "rollups", "--from", "2025-06-02T10:05").stdout
    cut, whole = csv.DictReader(io.StringIO(text))
    [row] = levels_of(tmp_path, start_ms=ms("2025-06-02T10:05"), end_ms=ms("2025-06-02T10:15"))
    assert cut["start"] == "2025-06-02T10:05:00+02:00"
    for name in ("LAeq", "LAFmax", "L10", "seconds", "coverage"):
        assert float(cut[name]) == pytest.approx(row[name], abs=0.006)
    assert float(whole["seconds"]) == 900
    cli.succeed(*export, "events", "--out", tmp_path / "e.parquet")
    [event] = pl.read_parquet(tmp_path / "e.parquet").to_dicts()
    assert (event["source"], event["peak_time"].minute) == ("train", 10)


def test_text_stays_text_and_numbers_stay_numbers():
    file = io.BytesIO()
    rows = [{"service": "=1+1;è", "delay_s": -3}]
    write_csv(
        from_rows(rows, {"service": pl.String(), "delay_s": pl.Float64()}), file, italian=True
    )
    assert file.getvalue().decode("utf-8-sig") == 'service;delay_s\n"\'=1+1;è";-3,0\n'


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_a_failed_export_leaves_the_earlier_file(tmp_path, name):
    def parts():
        yield pl.DataFrame({"LAeq": [50.0]})
        raise InputError("unreadable")

    (tmp_path / name).write_text("earlier")
    with pytest.raises(InputError):
        write_file(Sheet(pl.Schema({"LAeq": pl.Float64()}), parts()), tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("name", "cell", "end", "encoding"),
    [
        ("", "", "\r", "utf-16"),
        (",", ",", "\r\n", "utf-8-sig"),
        (",note", ',"dog, barking"', "\n", "utf-8"),
        (",my note", "", "\n", "cp1252"),
    ],
)
def test_an_export_may_be_saved_again(tmp_path, name, cell, end, encoding):
    rows = [f"2025-06-02T10:00:0{n}+02:00,1000,overload,5{n}{cell}" for n in range(2)]
    path = tmp_path / "a.csv"
    path.write_bytes(end.join([f"time,duration_ms,flags,LAeq{name}", *rows, ""]).encode(encoding))
    assert is_native(path)
    records = merge(NativeFile(path).records(lambda _: None))
    assert (records.names, records.flags.tolist()) == (("LAeq",), [1, 1])
    assert records.column("LAeq").tolist() == [50, 51]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("2025-06-02T10:00:01+02:00,1000,,loud", "LAeq is neither"),
        ("2025-06-02T10:00:01+02:00,1000,,999", "LAeq is neither"),
        ("2025-06-02T10:00:01+02:00,1000,windy,50", "'windy' is not a flag"),
        ("2025-06-02T10:00:01+02:00,0,,50", "duration_ms"),
        ("2025-06-02T10:00:01,1000,,50", "time is not"),
        ("2025-06-02T10:00:00+02:00,1000,,50", "it starts before"),
        ("2025-06-02T10:00:01+02:00,10", "it does not have 4 fields"),
    ],
)
def test_a_damaged_export_is_refused(tmp_path, line, cause):
    path = tmp_path / "a.csv"
    path.write_text(f"time,duration_ms,flags,LAeq\n2025-06-02T10:00:00+02:00,1000,,50\n{line}\n")
    file = NativeFile(path)
    with pytest.raises(InputError, match=f"record 2: {cause}"):
        list(file.records(lambda _: None))
    assert not file.is_foreign_to(ROME)
