from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from aggregator.model.choices import Source
from noisecore.errors import InputError
from noisecore.times import to_ms
from tests.support import cli
from tests.support.data import levels_of, log_records, ms, put


@pytest.mark.parametrize(("by", "length_s"), [("minute", 60), ("15min", 900)])
@pytest.mark.parametrize(
    ("zone", "start"),
    [
        ("Europe/Rome", "2025-10-25T23:00"),
        ("Europe/Rome", "2025-03-29T23:00"),
        ("Asia/Kathmandu", "2025-06-01T23:00"),
        ("Australia/Lord_Howe", "2025-04-05T23:00"),
    ],
)
def test_short_rows_hold_their_own_seconds_through_clock_changes(
    tmp_path, by, length_s, zone, start
):
    zone = ZoneInfo(zone)
    levels_db = np.random.default_rng(0).uniform(40, 70, 14 * 3600).round(1)
    put(tmp_path, log_records(ms(start, zone), levels_db, LAFmax=levels_db + 3), zone=zone)
    rows, parts_db = levels_of(tmp_path, by), levels_db.reshape(-1, length_s)
    expected_db = 10 * np.log10((10 ** (parts_db / 10)).mean(axis=1))
    assert [row["LAeq"] for row in rows] == pytest.approx(expected_db.tolist())
    assert [row["LAFmax"] for row in rows] == pytest.approx((parts_db.max(axis=1) + 3).tolist())
    assert {row["coverage"] for row in rows} == {1}
    assert {to_ms(b["start"]) - to_ms(a["start"]) for a, b in pairwise(rows)} == {length_s * 1000}
    assert {row["start"].minute * 60 % length_s for row in rows} == {0}


def test_minutes_of_a_source_add_up_to_its_stored_total_and_gaps_stay_empty(tmp_path):
    levels_db = np.random.default_rng(1).uniform(45, 50, 3600).round(1)
    first_ms = ms("2025-06-02T10:00:30")
    put(tmp_path, log_records(first_ms, levels_db), log_records(first_ms + 9_000_000, levels_db))
    rows = levels_of(tmp_path, "minute", source=Source.RESIDUAL)
    [total] = levels_of(tmp_path, source=Source.RESIDUAL)
    assert [row["seconds"] for row in rows] == (
        [30, *[60] * 59, 30] + [0] * 89 + [30, *[60] * 59, 30]
    )
    energy = np.nansum([row["seconds"] * 10 ** (row["LAeq"] / 10) for row in rows])
    assert 10 * np.log10(energy / 7200) == pytest.approx(total["LAeq"])


@pytest.mark.parametrize(
    ("interval_s", "by", "remedy"),
    [(3600, "minute", "hour"), (3600, "15min", "hour"), (600, "minute", "15min")],
)
def test_rows_shorter_than_the_records_are_refused(tmp_path, interval_s, by, remedy):
    put(tmp_path, log_records(ms("2025-06-02T06:00"), [60, 70, 65], interval_s * 1000))
    with pytest.raises(InputError, match=f"records of {interval_s} s.*use --by {remedy}"):
        levels_of(tmp_path, by)
    assert levels_of(tmp_path, remedy)[0]["seconds"]


def test_too_many_rows_and_indices_by_minute_are_refused(tmp_path):
    put(tmp_path, log_records(ms("2025-06-02T06:00"), [60, 70], 60_000))
    query = ("--data", tmp_path, "--station", "s", "--by", "minute")
    assert [row["LAeq"] for row in cli.rows("levels", *query)] == [60, 70]
    assert "173 days" in cli.refusal("levels", *query, "--from", "2025", "--to", "2025")
    assert "--by hour" in cli.refusal("indices", *query)
