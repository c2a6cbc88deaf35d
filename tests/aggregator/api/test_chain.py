import math

import numpy as np
import pytest

import noisewatch
from aggregator.store import blocks, readings, stations
from aggregator.store.database import Store
from noisecore.records import Records
from tests.support import cli
from tests.support.data import log_records, ms, put, write_config

START, HOUR_MS = "2025-06-02T06:00", 3_600_000


@pytest.fixture
def station(tmp_path):
    """Four days at 54 dB, against limits of 60 dB by day and 50 dB by night."""
    put(tmp_path, log_records(ms(START), [54] * 96, HOUR_MS))
    site = {"limits": ["class-III"], "infrastructure": True}
    with noisewatch.open(tmp_path, write_config(tmp_path / "c.toml", site=site)) as network:
        yield network.station("s")


def daily(station, name):
    return [round(v, 2) if isinstance(v := row[name], float) else v for row in station.levels()]


def test_levels_before_a_check_that_was_far_off_are_flagged_and_get_no_verdict(station):
    assert station.assess()[0].verdict == "complies"
    station.record_check("2025-06-04T06:00", 88, adjusted=True)
    assert daily(station, "flags") == daily(station, "cautions") == ["misreading"] * 2 + [""] * 2
    assert {row.verdict for row in station.assess(last="2025-06-03")} == {"not enough data"}
    station.undo_check(station.calibration()[0].id)
    assert daily(station, "flags") == [""] * 4


def test_a_correction_from_a_check_mends_its_time_and_can_be_undone(station):
    station.record_check("2025-06-04T06:00", 88, adjusted=True)
    made = station.correct(reason="wrong gain", check=station.calibration()[0].id)
    assert daily(station, "LAeq") == [60, 60, 54, 54]
    assert (daily(station, "flags")[0], daily(station, "cautions")[0]) == ("", "corrected")
    periods = station.assess()
    assert (periods[1].verdict, periods[0].U) == ("exceeds", periods[4].U)
    station.undo_correction(made.id)
    assert (daily(station, "LAeq"), daily(station, "flags")[0]) == ([54] * 4, "misreading")


@pytest.mark.parametrize(("since", "first_db"), [(None, 60), ("2025-06-03", 54)])
def test_a_check_that_a_correction_explains_voids_no_cycle(station, since, first_db):
    station.record_check(START, 94)
    station.record_check("2025-06-04T06:00", 88, adjusted=True)
    assert daily(station, "seconds")[:2] == [0, 0]
    station.correct(since, reason="gain", check=station.calibration()[1].id)
    assert daily(station, "LAeq") == [first_db, 60, 54, 54]
    assert (station.calibration()[1].cycle_valid, daily(station, "flags")) == (True, [""] * 4)


def test_what_a_correction_leaves_wrong_stays_flagged(station):
    station.record_check("2025-06-05T06:00", 88, adjusted=True)
    station.correct("2025-06-03", "2025-06-03", "the wrong way", offset_db=-6)
    station.correct("2025-06-04", "2025-06-04", "gain", offset_db=6)
    assert daily(station, "flags") == ["misreading", "misreading", "", ""]


@pytest.mark.parametrize("offset_db", [0, math.nan, 600, 6])
def test_an_impossible_or_repeated_correction_is_refused(station, offset_db):
    station.correct("2025-06-03", "2025-06-03", "gain", offset_db=6)
    with pytest.raises(noisewatch.InputError, match=r"offset must|already covers"):
        station.correct("2025-06-02", "2025-06-03", "gain", offset_db=offset_db)
    assert daily(station, "LAeq") == [54, 60, 54, 54]


def test_a_correction_moves_levels_and_bands_but_no_tag_and_no_raw_record(tmp_path):
    columns = {"LAeq": 50, "LZeq_100": 40, "LAFmax": np.nan, "tag_train": -3}
    raw = Records.from_columns([ms(START)], columns)
    put(tmp_path, raw)
    at = "--data", tmp_path, "--station", "s", "--from", "2025-06", "--to", "2025-06"
    cli.succeed("correct", *at, "--offset", -2.5, "--reason", "gain")
    with Store(tmp_path) as store:
        own, span_ms = stations.get(store, "s"), (ms(START), ms(START) + 1000)
        assert blocks.read(store, own.key, *span_ms) == raw
        used = readings.read(store, own, *span_ms).matrix(tuple(columns))
    np.testing.assert_array_equal(used, [[47.5, 37.5, np.nan, -3]])


def test_each_time_has_the_facade_correction_that_held_then(station):
    [before] = station.levels(by="total")
    made = station.change_site("2025-06-04", "moved to the wall", facade=True, height_m=4)
    assert daily(station, "Lnight") == [54, 54, 51, 51]
    assert daily(station, "cautions") == [""] * 4
    effect_db = 10 * math.log10((1 + 10**-0.3) / 2)
    [total], long_term = station.levels(by="total"), station.uncertainty()[0]
    assert (total.cautions, total.LAeq) == ("moved", before.LAeq)
    for level_db in (
        total.Lden,
        *(long_term[n] for n in ("level", "level_at_least", "level_at_most")),
    ):
        assert level_db == pytest.approx(before.Lden + effect_db, abs=0.01)
    assert total.facade_correction_db == long_term.facade_correction_db == round(effect_db, 2)
    station.undo_site_change(made.id)
    assert station.levels(by="total")[0].Lden == before.Lden


def test_the_history_lists_changes_and_adjustments_in_time_order(station, tmp_path):
    at = "--data", tmp_path, "--station", "s"
    cli.succeed("site-change", *at, "--at", "2025-06-05", "--microphone", "B 2", "--reason", "wet")
    station.change_site("2025-06-03", "higher", height_m=6)
    station.record_check("2025-06-04T09:00", 93.7, adjusted=True)
    names = "kind", "height_m", "microphone", "offset_db"
    assert [tuple(row[name] for name in names) for row in cli.rows("site-history", *at)] == [
        ("settings", None, None, None),
        ("change", 6, None, None),
        ("adjustment", 6, None, 0.3),
        ("change", 6, "B 2", None),
    ]


def test_an_undated_move_is_said_to_hold_for_all_time(tmp_path, caplog):
    put(tmp_path, log_records(ms(START), [54], HOUR_MS))
    for height_m in (4, 6):
        config = write_config(tmp_path / "c.toml", site={"height_m": height_m})
        with noisewatch.open(tmp_path, config) as network:
            network.station("s").rebuild()
    assert caplog.text.count("taken to have always been so") == 1
