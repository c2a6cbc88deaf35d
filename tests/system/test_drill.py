import tempfile
from pathlib import Path

from tests.drill.rig import FAULTS
from tests.drill.run import drill


def test_no_spooled_second_is_lost_through_one_fault_of_each_kind():
    with tempfile.TemporaryDirectory() as folder:
        result = drill(Path(folder), len(FAULTS), seed=7, outage_s=5)
    assert result.passed, result
    assert result.holes
