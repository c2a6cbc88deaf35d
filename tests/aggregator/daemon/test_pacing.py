import pytest

from aggregator.daemon.pacing import Pace


@pytest.mark.parametrize(("others_cores", "share"), [(0, 0.5), (0.4, 0.3), (1.5, 0.1)])
def test_deriving_gets_what_the_rest_leaves_and_never_nothing(others_cores, share):
    pace = Pace(0, 0)
    pace.note_turn(9, 10, 1, 1 + 10 * others_cores)
    assert pace.resting_until_s == pytest.approx(9 + 1 / share)
