import os
import re
import subprocess
import sys
from datetime import date, datetime
from pathlib import Path

import numpy as np
import pytest

import noisewatch
from aggregator.api.frames import plain_type
from noisewatch.cli import opening
from tests.support import cli
from tests.support.data import ROME, log_records, ms, put, write_config

MANUAL = Path(__file__).parents[3] / "docs" / "python.md"
QUERIES = (
    *("levels", "indices", "events", "event_counts", "rail", "airport", "airport_years", "assess"),
    *("uncertainty", "rating", "annoyance", "exclusions", "masks", "calibration", "log"),
    *("imports", "status"),
)


@pytest.mark.parametrize("query", [*QUERIES, "comply"])
def test_rows_have_the_columns_and_types_that_they_declare(network, query):
    south = network.station("south")
    south.mask("2025-06-02T06:40", "2025-06-02T06:45", "a lawnmower")
    south.record_check("2025-06-02T05:50", 94.1)
    table = getattr(network.stations(), query)()
    assert len(table)
    for row in table:
        for name, declared in table.types.items():
            is_number = plain_type(declared) is float and type(row[name]) is int
            assert is_number or isinstance(row[name], declared), (name, row[name])
            assert getattr(row, name) is row[name] or name in ("station", "cautions")
    assert table.to_polars().shape == table.to_pandas().shape == (len(table), len(table.columns))


@pytest.mark.parametrize("query", ["levels", "assess", "comply", "uncertainty"])
def test_the_command_line_prints_the_rows_of_the_api(network, folder, query):
    printed = cli.rows(query, "--data", folder, "--station", "north-1", "--station", "north-2")
    assert printed == getattr(network.stations("north-*"), query)().to_dicts()
    assert {row["station"] for row in printed} == {"north-1", "north-2"}


def test_each_station_is_answered_once_and_for_itself(network):
    rows = network.stations("north-2", "north-*").levels(by="total")
    assert [(row.station, round(row.LAeq, 2)) for row in rows] == [("north-2", 50), ("north-1", 60)]


def test_a_station_without_an_answer_is_named_and_spoils_no_other(network):
    table = network.stations().comply()
    assert {row.station for row in table} == {"north-1", "north-2"}
    assert any("south has no limits" in text for text in table.cautions)
    with pytest.raises(noisewatch.InputError, match="matches 'east-"):
        network.stations("north-1", "east-*")


def test_a_caution_is_on_just_the_rows_that_it_is_about(network):
    station = network.station("north-2")
    assert [row.cautions for row in station.levels()] == ["", "simulated"]
    assert [row.cautions for row in station.indices()] == ["", "simulated"]
    assert {row.cautions for row in station.uncertainty()} == {"simulated"}
    assert {row.cautions for row in station.uncertainty(last="2025-06-02")} == {""}
    assert station.tones().cautions == ["this is SIMULATED data"]


def test_settings_that_the_stored_results_do_not_follow_are_a_caution(folder, tmp_path):
    config = write_config(tmp_path / "c.toml", site={"events": {"threshold_db": 90}})
    with noisewatch.open(folder, config) as network:
        south = network.station("south")
        assert [row.cautions for row in south.events()] == ["stale_settings"]
        south.rebuild()
        assert (len(south.events()), south.events().cautions) == (0, [])


def test_a_check_that_was_far_off_is_a_caution_on_the_time_beside_it(network):
    station = network.station("north-1")
    station.record_check("2025-06-03T06:00", 96.0, adjusted=True)
    assert [row.cautions for row in station.levels()] == ["misreading", ""]


def test_frames_tell_the_repeated_autumn_hour_apart(tmp_path):
    put(tmp_path, log_records(ms("2025-10-26T01:00"), [40, 50, 60, 70], 3_600_000))
    with noisewatch.open(tmp_path) as network:
        table = network.station("s").levels(by="hour")
    expected = [ms("2025-10-26T01:00") + 3_600_000 * hour for hour in range(4)]
    assert table.to_polars()["start"].dt.epoch("ms").to_list() == expected
    assert [1000 * moment.timestamp() for moment in table.to_pandas()["start"]] == expected
    assert table.to_pandas()["LAeq"].tolist() == [40, 50, 60, 70]


def test_a_notebook_shows_cautions_and_keeps_a_users_text_as_text(network):
    station = network.station("north-2")
    station.mask(date(2025, 6, 3), datetime(2025, 6, 3, 7, tzinfo=ROME), "<script>x</script>")
    page = station.exclusions()._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page
    assert "SIMULATED" in page
    assert "SIMULATED" in repr(station.levels(by="hour"))
    assert "48 rows" in repr(station.levels(by="hour"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"by": "fortnight"}, "by must be one of"),
        ({"min_coverage": 70}, "between 0 and 1"),
        ({"min_coverage": np.nan}, "between 0 and 1"),
        ({"first": "June"}, "not a time or a date"),
    ],
)
def test_a_bad_argument_is_named(network, options, cause):
    with pytest.raises(noisewatch.InputError, match=cause):
        network.station("south").levels(**options)


def test_a_folder_without_data_is_refused_unless_it_is_to_be_made(tmp_path):
    with pytest.raises(noisewatch.InputError, match="holds no noisewatch data"):
        noisewatch.open(tmp_path / "none")
    assert not (tmp_path / "none").exists()


def test_decisions_made_together_are_all_stored_or_none(network):
    station = network.station("north-1")
    with pytest.raises(noisewatch.InputError), station.together():  # noqa: PT012
        station.mask("2025-06-02", "2025-06-02", "roadworks")
        station.unmask(99)
    assert not len(station.masks())


def test_the_manuals_example_runs_and_gives_what_it_says(tmp_path):
    hours = np.arange("2025-06-01T06", "2025-08-01T06", dtype="datetime64[h]")
    (tmp_path / "log.csv").write_text("time,LAeq\n" + "".join(f"{h}:00,55\n" for h in hours))
    code = "".join(re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL))
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    lden_db = 55 + 10 * np.log10((14 + 2 * 10**0.5 + 8 * 10) / 24)
    assert f"2025-06 {lden_db:.1f}\n2025-07 {lden_db:.1f}\n" in done.stdout
    assert (tmp_path / "june.pdf").read_bytes().startswith(b"%PDF")


def test_a_station_can_still_be_opened_as_before_the_api(folder):
    with opening.open_range(folder, None, "north-1", "2025-06-02", "2025-06-02") as opened:
        assert (opened[1].id, opened[2][0]) == ("north-1", ms("2025-06-02T06:00"))


@pytest.mark.parametrize("second", [["--station", "north-2"], ["--station", "n*"]])
@pytest.mark.parametrize(
    "command",
    [
        ["mask", "--from", "2025-06-02", "--to", "2025-06-02", "--reason", "x"],
        ["calibration", "--at", "2025-06-02T12:00", "--measured", "94"],
        ["withdraw", "1"],
    ],
)
def test_a_command_that_changes_one_station_refuses_two(network, folder, command, second):
    message = cli.refusal(*command, "--data", folder, "--station", "north-1", *second)
    assert "takes one station" in message
    assert not len(network.stations().log())


def test_comply_begins_with_a_summary_of_each_limit(folder, monkeypatch):
    monkeypatch.setenv("COLUMNS", "160")
    lines = cli.succeed(
        "comply", "--data", folder, "--station", "north-?", env=os.environ
    ).stdout.splitlines()
    assert lines[0].split()[:3] == ["station", "limit_name", "indicator"]
    assert " ".join(lines[2].split()) == "north-1 class-III night 50.00 60.00 0 2 0 0 exceeds"


def test_a_report_takes_a_month(folder, tmp_path):
    out = tmp_path / "r.json"
    cli.succeed(
        "report", "--data", folder, "--station", "north-*", "--month", "2025-06", "--out", out
    )
    assert out.read_text().count('"start": "2025-06-30T06:00:00+02:00"') >= 2
    assert "2025-06" in cli.refusal("report", "--station", "s", "--month", "6", "--out", out)


def test_a_misspelt_site_table_is_named(folder, tmp_path):
    config = write_config(tmp_path / "c.toml", **{"sites.suoth": {"facade": True}})
    done = cli.succeed("levels", "--data", folder, "--config", config, "--station", "south")
    assert "did you mean [sites.south]?" in done.stderr
