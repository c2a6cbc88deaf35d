import numpy as np
import pytest

import noisewatch
from aggregator.daemon.jobs.microphones import SUBJECT, MicrophoneTurns
from aggregator.results.microphone_signs import probable_fault
from aggregator.store import stations
from aggregator.store.database import Store
from tests.support.data import log_records, ms, put


def days_with(shift_db, count):
    days = np.random.default_rng(1).normal([40, 60, 0, 0, -20, -20], 0.4, (15 + count, 6))
    days[15:] += shift_db
    return days


@pytest.mark.parametrize(
    ("shift_db", "words"),
    [
        ([-6, -6, 0, 0, 0, 0], "stepped by -6 dB"),
        ([12, 0, 0, 0, 0, 0], "noise floor"),
        ([0, 0, 0, 0, -10, -10], "high bands"),
        ([0, 0, 9, 9, 0, 0], "low bands"),
    ],
)
def test_a_fault_is_found_on_its_third_day_and_stays_found(shift_db, words):
    assert probable_fault(days_with(shift_db, 2)) is None
    for count in (3, 14):
        fault = probable_fault(days_with(shift_db, count))
        assert (fault.since, words in fault.text) == (15, True)


@pytest.mark.parametrize(
    "shift_db",
    [[-2, -7, 0, 0, 0, 0], [-5, -5, 0, 0, -4, -4], [5, 5, 0, 0, 5, 5], [0, 0, 0, 0, 15, 0]],
    ids=["holidays", "snow", "rain", "crickets"],
)
def test_a_change_of_the_site_is_no_fault(shift_db):
    assert probable_fault(days_with(shift_db, 5)) is None


@pytest.mark.parametrize(("read_db", "adjusted"), [(94, False), (88, True)])
def test_a_step_alerts_until_a_visit_explains_it(tmp_path, read_db, adjusted):
    levels_db = np.repeat([60] * 14 + [54] * 3, 24)
    put(tmp_path, log_records(ms("2025-03-03T00:00"), levels_db, 3_600_000))
    now_ms, turns = ms("2025-03-20T00:00"), MicrophoneTurns()
    with Store(tmp_path) as store:
        own = stations.get(store, "s")
        assert (
            "2025-03-17, levels have stepped by -6" in turns.findings(store, own, now_ms)[SUBJECT]
        )
        assert turns.findings(store, own, now_ms + 60_000) == {}
    with noisewatch.open(tmp_path) as network:
        network.station("s").record_check("2025-03-19T18:00", read_db, adjusted=adjusted)
        assert network.station("s").microphone_fault(now_ms) is None
