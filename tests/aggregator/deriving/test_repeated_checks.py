import json
from itertools import permutations

import pytest

from aggregator.deriving.validity import calibration
from aggregator.intake.ingest import store_note
from aggregator.model.config import AlertsTable
from aggregator.model.site import Site
from aggregator.results.conditions import _calibration as alerts
from aggregator.store import checks, stations
from aggregator.store.database import Store
from aggregator.store.log import Signature
from noisecore.errors import InputError
from noisecore.notes import Calibration
from tests.support import cli
from tests.support.data import levels_of, log_records, ms, put

DAY, MINUTE = ms("2025-06-02T06:00"), 60_000
END, SIGNED = DAY + 1440 * MINUTE, Signature("a", "it sat loose", 0)


def where(folder):
    return "--station", "s", "--data", folder


def check(minute, measured_db, **more):
    at_ms = END + minute * MINUTE
    return Calibration(
        start_ms=at_ms, end_ms=at_ms, reference_db=94, measured_db=measured_db, **more
    )


OPENING, LOOSE, REPEAT = check(-1450, 94), check(10, 92.8), check(12, 94)


def checked(folder, *notes, site=None):
    """A day between checks. Returns the ids in time order."""
    put(folder, log_records(DAY, [60] * 24, 60 * MINUTE), site=site)
    with Store(folder) as store, store.writing():
        station = stations.get(store, "s")
        for note in notes:
            store_note(store, station, note, 0)
        return [row.id for row in calibration.history(store, station)]


def supersede(folder, check_id):
    with Store(folder) as store:
        return calibration.supersede(store, stations.get(store, "s"), check_id, SIGNED)


def validity(folder):
    with Store(folder) as store:
        return [cycle.is_valid for cycle in checks.cycles(store, stations.get(store, "s"))]


def advice(folder):
    with Store(folder) as store:
        return list(calibration.repeat_advice(store, stations.get(store, "s")))


def drift_alert(folder):
    with Store(folder) as store:
        return alerts(store, stations.get(store, "s"), AlertsTable(), END)["calibration drifted"]


def test_a_confirmed_repeat_gives_the_cycle_back_until_that_is_undone(tmp_path):
    _, loose, _ = checked(tmp_path, OPENING, LOOSE, REPEAT)
    [voided] = cli.rows("levels", *where(tmp_path), "--by", "total")
    assert voided["note"] == "no valid data; 24 h voided by calibrator checks that differ"
    assert f"--supersede {loose}" in cli.succeed("calibration", *where(tmp_path)).stderr
    assert f"--supersede {loose}" in drift_alert(tmp_path)
    rows = cli.rows("calibration", *where(tmp_path), "--supersede", loose, "--reason", "loose")
    assert [(row["superseded"], row["cycle_valid"]) for row in rows] == [
        (False, None),
        (True, None),
        (False, True),
    ]
    assert (levels_of(tmp_path)[0]["seconds"], drift_alert(tmp_path)) == (86400, None)
    with pytest.raises(InputError, match="already superseded"):
        supersede(tmp_path, loose)
    cli.succeed("calibration", *where(tmp_path), "--undo", rows[1]["supersession_id"])
    assert levels_of(tmp_path)[0]["seconds"] == 0


def test_a_check_counts_again_when_its_repeat_is_taken_back(tmp_path):
    _, loose, repeat = checked(tmp_path, OPENING, LOOSE, REPEAT)
    cli.succeed("calibration", *where(tmp_path), "--supersede", loose)
    cli.succeed("calibration", *where(tmp_path), "--undo", repeat)
    assert levels_of(tmp_path)[0]["seconds"] == 0


@pytest.mark.parametrize(
    ("notes", "why"),
    [
        ([LOOSE], "no check follows it within 10 min"),
        ([LOOSE, check(21, 94)], "no check follows it within 10 min"),
        ([check(10, 92.8, adjusted=True), REPEAT], "adjusted"),
        ([LOOSE, check(10, 92.8, adjusted=True), REPEAT], "adjusted"),
        ([check(10, 92.8, full_scale_db=120), check(12, 94, full_scale_db=121.2)], "adjusted"),
    ],
)
def test_only_a_prompt_repeat_on_an_untouched_meter_supersedes(tmp_path, notes, why):
    ids = checked(tmp_path, OPENING, *notes)
    with pytest.raises(InputError, match=why):
        supersede(tmp_path, ids[1])
    assert (validity(tmp_path)[0], advice(tmp_path)) == (False, [])


def test_the_site_sets_the_minutes_and_the_repeat_itself_may_end_in_an_adjustment(tmp_path):
    notes = check(10, 92.8, full_scale_db=120), check(30, 94.2, adjusted=True, full_scale_db=119.8)
    supersede(tmp_path, checked(tmp_path, OPENING, *notes, site=Site(repeat_check_min=20))[1])
    assert validity(tmp_path) == [True]


def test_a_chain_of_repeats_does_not_stretch_the_minutes(tmp_path):
    ids = checked(tmp_path, OPENING, LOOSE, check(18, 92.8), check(26, 94))
    supersede(tmp_path, ids[1])
    supersede(tmp_path, ids[2])
    assert validity(tmp_path) == [False, False]


def test_nobody_is_advised_to_supersede_the_better_check(tmp_path):
    checked(tmp_path, OPENING, check(10, 94), check(12, 92.8))
    assert advice(tmp_path) == []


def test_the_order_of_arrival_does_not_matter(tmp_path):
    for number, notes in enumerate(permutations([OPENING, LOOSE, REPEAT])):
        supersede(tmp_path / str(number), checked(tmp_path / str(number), *notes)[1])
        assert validity(tmp_path / str(number)) == [True]
    supersede(tmp_path / "late", checked(tmp_path / "late", OPENING, LOOSE, REPEAT)[1])
    checked(tmp_path / "late", check(10, 92.8, adjusted=True))
    assert validity(tmp_path / "late")[0] is False


def test_a_supersession_moves_with_its_station_and_counts_for_a_report(tmp_path):
    here, there, report = tmp_path / "a", tmp_path / "b", tmp_path / "r.json"
    decision = supersede(here, checked(here, OPENING, LOOSE, REPEAT)[1])
    days = "--from", "2025-06-02", "--to", "2025-06-02"
    cli.succeed("report", *where(here), *days, "--out", report)
    listed = json.loads(report.read_text())["calibration"]
    assert [row["superseded"] for row in listed] == [False, True, False]
    put(there, log_records(DAY, [60]), station="other")
    with Store(there) as store, store.writing():
        store_note(store, stations.get(store, "other"), OPENING, 0)
    cli.succeed("transfer", *where(here), "--to", there)
    cli.succeed("verify", "--data", there, "--report", report)
    moved = cli.rows("calibration", *where(there))[1]["supersession_id"]
    assert moved not in (None, decision)
    cli.succeed("calibration", *where(there), "--undo", moved)
    result = cli.run("verify", "--data", there, "--report", report)
    assert "2025-06-02: the decisions" in result.stdout + result.stderr
