import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from tests.drill.fast.faults import GRAVE, PASSING
from tests.drill.fast.run import play_round
from tests.drill.rig import FAULTS
from tests.drill.run import drill


def test_no_spooled_second_is_lost_through_one_fault_of_each_kind():
    with tempfile.TemporaryDirectory() as folder:
        result = drill(Path(folder), len(FAULTS), seed=7, outage_s=5)
    assert result.passed, result
    assert result.holes


def test_each_second_is_stored_once_and_each_alert_raised_through_600_faults():
    # The clocks and the limit on file sizes are the whole process's.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        outcomes = list(pool.map(play_round, (2, 17, 33)))
    assert [problem for outcome in outcomes for problem in outcome.problems] == []
    kinds = {kind for outcome in outcomes for kind in outcome.faults}
    assert len(kinds) == len(PASSING) + len(GRAVE)
    assert min(outcome.spooled_s for outcome in outcomes) > 1000
