import tempfile
from datetime import datetime, timedelta
from math import isnan, log10
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aggregator.formulas.long_term import lden
from aggregator.model.schemes import SCHEMES, find_scheme
from noisecore.columns import LAF_TENTHS
from noisecore.errors import InputError
from noisecore.flags import Flag
from tests.support import cli
from tests.support.data import levels_of, log_records, ms, put

HOUR = 3_600_000
DAY_OF_70_60_50 = [70] * 14 + [60] * 2 + [50] * 8


def test_lden_gives_the_worked_examples():
    assert lden(70, 60, 50) == pytest.approx(68.08, abs=0.005)
    assert lden(70, 60, 50, SCHEMES["eu"].hours) == pytest.approx(67.68, abs=0.005)


@pytest.mark.parametrize(
    "zone", ["Europe/Rome", "Asia/Kolkata", "Asia/Kathmandu", "America/St_Johns"]
)
def test_a_day_runs_from_six_to_six_in_any_zone(tmp_path, zone):
    zone = ZoneInfo(zone)
    put(tmp_path, log_records(ms("2025-06-02T06:00", zone), DAY_OF_70_60_50, HOUR), zone=zone)
    [day] = levels_of(tmp_path, "day")
    assert [day[n] for n in ("Lday", "Levening", "Lnight", "Lden", "coverage")] == pytest.approx(
        [70, 60, 50, 68.08, 1], abs=0.005
    )
    hours = levels_of(tmp_path, "hour")
    assert [row["LAeq"] for row in hours] == pytest.approx(DAY_OF_70_60_50)
    assert {row["start"].minute for row in hours} == {0}


@pytest.mark.parametrize(("day", "night_hours"), [("2025-03-29", 7), ("2025-10-25", 9)])
def test_a_clock_change_night_has_its_true_length_and_nominal_weight(tmp_path, day, night_hours):
    night = [50] * night_hours
    night[5] = 80
    put(tmp_path, log_records(ms(f"{day}T06:00"), [70] * 14 + [60] * 2 + night, HOUR))
    [row] = levels_of(tmp_path, "day")
    night_energy = (1e8 + (night_hours - 1) * 1e5) / night_hours
    assert row["Lnight"] == pytest.approx(10 * log10(night_energy))
    assert row["Lden"] == pytest.approx(10 * log10((14e7 + 2 * 10**6.5 + 80 * night_energy) / 24))
    assert (row["seconds"], row["coverage"]) == ((16 + night_hours) * 3600, 1)
    assert len(levels_of(tmp_path, "hour")) == 16 + night_hours


def test_a_leap_year_is_the_366_days_dated_in_it(tmp_path):
    put(tmp_path, log_records(ms("2024-01-01T05:00"), [90] + [50] * 366 * 24 + [90], HOUR))
    before, year, after = levels_of(tmp_path, "year")
    assert (year["seconds"], year["coverage"]) == (366 * 86400, 1)
    assert year["LAeq"] == pytest.approx(50)
    assert before["coverage"] == after["coverage"] == pytest.approx(1 / 8760)
    assert levels_of(tmp_path, "month")[2]["seconds"] == 29 * 86400
    assert {row["start"].weekday() for row in levels_of(tmp_path, "week")} == {0}


@pytest.mark.parametrize(("minutes", "counts"), [(336, True), (335, False)])
def test_a_night_counts_from_seventy_percent(tmp_path, minutes, counts):
    put(tmp_path, log_records(ms("2025-06-02T06:00"), [60] * (960 + minutes), 60_000))
    [day] = levels_of(tmp_path, "day")
    assert isnan(day["Lden"]) != counts
    assert ("night coverage under 70%" in day["note"]) != counts
    assert day["coverage_night"] == pytest.approx(minutes / 480)


def test_a_long_span_pools_only_the_periods_that_count(tmp_path):
    put(tmp_path, log_records(ms("2025-06-02T06:00"), [*DAY_OF_70_60_50, 90], HOUR))
    assert levels_of(tmp_path)[0]["Lday"] == pytest.approx(70)
    pooled = levels_of(tmp_path, min_coverage=0)[0]
    assert pooled["Lday"] == pytest.approx(10 * log10((14e7 + 1e9) / 15))


def test_a_missing_day_is_shown_and_not_filled(tmp_path):
    put(tmp_path, *(log_records(ms(f"2025-06-0{d}T06:00"), [60] * 24, HOUR) for d in (2, 4)))
    _, gap, _ = levels_of(tmp_path, "day")
    assert isnan(gap["LAeq"])
    assert (gap["coverage"], gap["note"]) == (0, "no valid data")


def test_faulty_seconds_are_out_and_overloaded_ones_stay(tmp_path):
    flags = [0, Flag.OVERLOAD, Flag.CALIBRATOR, Flag.MIC_FAULT, Flag.CLOCK_UNSYNCED]
    put(tmp_path, log_records(ms("2025-06-02T12:00"), [60, 60, 94, 10, 99], flags=flags))
    [row] = levels_of(tmp_path)
    assert (row["LAeq"], row["seconds"], row["overload_s"]) == pytest.approx((60, 2, 1))


def test_percentiles_come_from_laf_and_say_so(tmp_path):
    laf_db = np.random.default_rng(1).normal(60, 8, (4000, 10)).round(2)
    tenths = dict(zip(LAF_TENTHS, laf_db.T, strict=True))
    put(tmp_path, log_records(ms("2025-06-02T12:00"), [40] * 4000, **tenths))
    [row] = levels_of(tmp_path)
    expected = np.percentile(laf_db, [90, 50, 10])
    assert [row["L10"], row["L50"], row["L90"]] == pytest.approx(expected, abs=0.06)
    assert row["percentile_basis"] == "LAF"


def test_percentiles_of_a_log_are_weighted_by_duration(tmp_path):
    start = ms("2025-06-02T12:00")
    put(tmp_path, log_records(start, [70] * 30), log_records(start + HOUR, [50], 600_000))
    [row] = levels_of(tmp_path)
    assert (row["L1"], row["L10"], row["percentile_basis"]) == (70, 50, "LAeq,600s")


@given(
    st.integers(0, 2**32),
    st.sampled_from(["Europe/Rome", "Australia/Lord_Howe", "America/Santiago", "Asia/Kolkata"]),
    st.sampled_from(["2025-03-28", "2025-04-04", "2025-09-05", "2025-10-03", "2025-10-24"]),
    st.sampled_from([*SCHEMES, "05:10,19:40,23:55", "7,20,0:30"]),
)
def test_levels_equal_a_minute_by_minute_sum(seed, zone, day, scheme):
    random, zone, scheme = np.random.default_rng(seed), ZoneInfo(zone), find_scheme(scheme)
    minutes = int(random.choice([1, 7, 60]))
    start = ms(f"{day}T00:00", zone) + int(random.integers(1440)) * 60_000
    records = log_records(start, random.uniform(30, 90, 4320 // minutes), minutes * 60_000)
    records = records[random.random(len(records)) < 0.9]
    first, last = start + 60_000 * random.integers([0, 2800], [600, 4000])
    energies = [[], [], []]
    for record_ms, level in zip(records.start_ms, records.column("LAeq"), strict=True):
        for instant in range(
            max(record_ms, first), min(record_ms + minutes * 60_000, last), 60_000
        ):
            local = datetime.fromtimestamp(instant / 1000, zone).replace(tzinfo=None)
            since = local - timedelta(minutes=scheme.starts_min[0])
            minute = since.hour * 60 + since.minute + scheme.starts_min[0]
            energies[sum(minute >= s for s in scheme.starts_min[1:])].append(10 ** (level / 10))
    with tempfile.TemporaryDirectory() as folder:
        put(Path(folder), records, zone=zone)
        query = {"start_ms": int(first), "end_ms": int(last), "scheme": scheme, "min_coverage": 0}
        [row] = levels_of(Path(folder), **query)
    expected = [10 * log10(np.mean(part)) if part else np.nan for part in energies]
    assert [row["Lday"], row["Levening"], row["Lnight"]] == pytest.approx(expected, nan_ok=True)
    assert row["seconds"] == 60 * sum(map(len, energies))


@pytest.mark.parametrize("text", ["xx", "20,6,22", "6,20", "6,20,25"])
def test_a_wrong_scheme_is_refused(text):
    with pytest.raises(InputError, match="scheme"):
        find_scheme(text)


def test_dates_include_both_ends_and_json_says_null(tmp_path):
    put(tmp_path, log_records(ms("2025-06-01T06:00"), DAY_OF_70_60_50 * 5, HOUR))
    query = ("levels", "--data", tmp_path, "--station", "s", "--by", "day")
    rows = cli.rows(*query, "--from", "2025-06-02", "--to", "2025-06-03")
    assert [row["start"] for row in rows] == [f"2025-06-0{d}T06:00:00+02:00" for d in (2, 3)]
    assert (rows[0]["Lden"], rows[0]["LAFmax"]) == (68.08, None)
    assert cli.succeed(*query, "--format", "csv").stdout.splitlines()[0].split(",") == list(rows[0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--station", "S"], "did you mean 's'"),
        (["--station", "s", "--from", "2025-02-30"], "--from"),
        (["--station", "s", "--from", "2025-06-03", "--to", "2025-06-01"], "swap"),
        (["--station", "s", "--from", "2025-10-26T02:30"], "occurs twice"),
        (["--station", "s", "--min-coverage", "nan"], "--min-coverage"),
        (["--station", "s", "--by", "hour", "--from", "1970-01-02"], "narrow the range"),
    ],
)
def test_a_wrong_query_is_refused(tmp_path, arguments, message):
    put(tmp_path, log_records(ms("2025-06-01T06:00"), [50]))
    assert message in cli.refusal("levels", "--data", tmp_path, *arguments)


def test_valid_time_that_lden_leaves_out_is_named(tmp_path):
    put(tmp_path, log_records(ms("2025-06-02T00:00"), [50] * 22 + [70] * 2, 3_600_000))
    [row] = levels_of(tmp_path)
    assert (row["Lnight"], row["note"].split("; ")[0]) == (
        pytest.approx(50),
        "2 h of short nights left out",
    )
    query = "levels", "--station", "s", "--data", tmp_path, "--by"
    assert "Lden leaves out" in cli.succeed(*query, "total").stderr
    assert "no Lden in 2 of 2 rows" in cli.succeed(*query, "day").stderr
