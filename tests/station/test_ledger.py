import pytest

from noisecore.flags import Flag
from noisecore.times import DAY_MS
from station.spool.ledger import Ledger
from tests.support.data import log_records, ms

START = ms("2026-06-10T09:00")


@pytest.mark.parametrize(
    ("leap_ms", "is_taken"), [(DAY_MS, False), (60_000, True), (-DAY_MS, True)]
)
def test_only_time_that_was_stamped_far_ahead_is_free_again(leap_ms, is_taken):
    ledger = Ledger()
    for offset_ms in (0, leap_ms, 20_000):
        ledger.enter(log_records(START + offset_ms, [50] * 10), "stepped")
    records, _ = ledger.enter(log_records(START + leap_ms, [50] * 10), "stepped")
    assert records.has(Flag.CLOCK_UNSYNCED).tolist() == [is_taken] * 10
