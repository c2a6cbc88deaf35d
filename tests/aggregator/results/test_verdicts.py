"""Verdicts that must not depend on the range, the order of limits, or what was left out."""

from math import log10

import numpy as np
import pytest

from aggregator.model.limits import find_limit
from aggregator.model.site import Site
from aggregator.results.assessment.assess import period_limit
from aggregator.results.assessment.compliance import Judge
from aggregator.results.assessment.differential import differential
from aggregator.results.assessment.weeks import measured_weeks
from aggregator.results.indicators.airport import airport_days
from aggregator.store import stations
from aggregator.store.database import Store
from noisecore.columns import BAND_FMIN
from noisecore.times import to_text
from tests.support import cli
from tests.support.data import log_records, ms, put
from tests.support.passages import aircraft, log_with, train

DAY, HOUR = ms("2025-06-02T06:00"), 3_600_000


def verdicts(folder, limit, start_ms=DAY, end_ms=DAY + 24 * HOUR):
    with Store(folder) as store:
        judge = Judge(store, stations.get(store, "s"), start_ms, end_ms, 0.7)
        return list(judge.verdicts(find_limit(limit)))


@pytest.mark.parametrize("seed", range(20))
def test_weeks_hold_each_measured_day_once(seed):
    counts = np.random.default_rng(seed).random(60) < (seed + 1) / 20
    held = np.zeros(60, dtype=int)
    for week in measured_weeks(counts, 5):
        assert counts[week.start]
        assert week.stop - week.start <= 7
        held[week] += 1
    assert (held[counts] == 1).all()


def test_a_stray_day_does_not_split_a_survey():
    counts = np.array([1, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1], dtype=bool)
    assert list(measured_weeks(counts, 5)) == [slice(0, 4), slice(4, 11)]


@pytest.mark.parametrize("days_before", range(1, 8))
def test_a_survey_from_midnight_to_midnight_is_one_week_in_any_range(tmp_path, days_before):
    put(tmp_path, log_records(DAY - 6 * HOUR, np.repeat([63] * 6 + [72], 24), HOUR))
    rows = verdicts(tmp_path, "road-Db", DAY - 24 * HOUR * days_before, DAY + 720 * HOUR)
    assert [row["note"] for row in rows] == ["valid days: 7", "valid nights: 7"]
    assert rows[0]["level"] == round(20 * log10((6 * 10**6.3 + 10**7.2) / 7)) / 2


@pytest.mark.parametrize("time", ["2025-06-02T05:00", "2025-06-03T07:00"])
@pytest.mark.parametrize(
    ("read_db", "verdict"), [(93.9, "complies"), (93, "too close to call"), (91, "not enough data")]
)
def test_the_error_of_a_lone_check_widens_the_uncertainty(tmp_path, time, read_db, verdict):
    put(tmp_path, log_records(DAY, [63.5] * 24, HOUR), site=Site(infrastructure=True))
    check = "--at", time, "--measured", read_db
    cli.succeed("calibration", "--station", "s", "--data", tmp_path, *check)
    day, _ = verdicts(tmp_path, "class-IV")
    assert day["verdict"] == verdict
    assert day["U"] == pytest.approx(2 * (0.25 + max(94 - read_db, 0.5) ** 2 / 3) ** 0.5)


@pytest.mark.parametrize(("limits", "verdict"), [((), "exceeds"), (("rail-strip-A",), "complies")])
def test_within_its_strip_a_railway_is_not_charged_to_the_zoning(tmp_path, limits, verdict):
    trains = dict.fromkeys(range(600, 57000, 1800), train)
    put(tmp_path, log_with(DAY, 57600, trains), site=Site(limits=limits))
    timetable = tmp_path / "due.csv"
    due = (f"{to_text(DAY + 1000 * second)},train\n" for second in trains)
    timetable.write_text("time,source\n" + "".join(due))
    cli.succeed("feed", "timetable", timetable, "--station", "s", "--data", tmp_path, "--no-learn")
    assert verdicts(tmp_path, "class-III")[0]["verdict"] == verdict


def test_the_limit_on_all_sources_goes_first_in_any_order():
    for names in (("road-Da", "rail-strip-A", "class-IV"), ("class-IV", "road-Da")):
        assert period_limit(Site(limits=names)).name == "class-IV"


@pytest.mark.parametrize(("residual_hum_db", "penalty_db"), [(20, 3), (50, 0)])
def test_a_tone_that_stays_with_the_source_off_is_not_its_own(
    tmp_path, residual_hum_db, penalty_db
):
    bands = dict.fromkeys(BAND_FMIN, 20) | {"LZFmin_1000": np.repeat([50, residual_hum_db], 60)}
    put(tmp_path, log_records(DAY, [52] * 120, 60_000, **bands))
    with Store(tmp_path) as store:
        spans = (DAY, DAY + HOUR), (DAY + HOUR, DAY + 2 * HOUR)
        row = differential(store, stations.get(store, "s"), *spans, "open", 0.7)
    assert row["differential"] == penalty_db


@pytest.mark.parametrize("missing_h", [4, 6])
def test_missing_time_is_not_silence_in_lvaj(tmp_path, missing_h):
    midnight_ms = DAY - 6 * HOUR
    day = log_with(midnight_ms, 86400, dict.fromkeys(range(6 * 3600 + 900, 82800, 1800), aircraft))
    put(tmp_path / "whole", day)
    put(tmp_path / "part", day[: 10 * 3600], day[(10 + missing_h) * 3600 :])
    found = []
    for name in ("whole", "part"):
        with Store(tmp_path / name) as store:
            found += airport_days(store, stations.get(store, "s"), midnight_ms, DAY, 0.7)
    whole, part = found
    share = 1 - missing_h / 17
    expected = whole["LVAj"] + np.array([0, 10 * log10(share)]) if share >= 0.7 else [np.nan] * 2
    assert [part["LVAj"], part["LVAj_at_least"]] == pytest.approx(expected, abs=0.01, nan_ok=True)


@pytest.mark.parametrize(("level_db", "verdict"), [(66, "not enough data"), (52, "complies")])
def test_trains_hidden_in_minutes_do_not_make_the_zoning_exceed(tmp_path, level_db, verdict):
    put(tmp_path, log_records(DAY, [level_db] * 960, 60_000), site=Site(limits=("rail-strip-A",)))
    day, _ = verdicts(tmp_path, "class-III")
    assert day["verdict"] == verdict
    assert "cannot be left out" in day["note"]
