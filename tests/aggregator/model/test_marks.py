from zoneinfo import ZoneInfo

import numpy as np
import pytest

from aggregator.model.marks import Weekly
from aggregator.model.times import Times
from noisecore.errors import InputError
from tests.support.data import ms

ROME = ZoneInfo("Europe/Rome")


@pytest.mark.parametrize("seed", range(20))
def test_times_combine_as_sets_do(seed):
    spans = np.random.default_rng(seed).integers(0, 40, (2, 5, 2)).tolist()
    a, b = (Times.of(map(tuple, own)) for own in spans)
    x, y = ({n for span in own for n in range(*span)} for own in spans)
    for times, expected in ((a | b, x | y), (a & b, x & y), (a - b, x - y)):
        assert set(np.flatnonzero(times.holds(np.arange(40)))) == expected
        assert times.length_ms == len(expected)


@pytest.mark.parametrize(("day", "hours"), [("03-29", 7), ("10-25", 9), ("06-07", 8)])
def test_a_schedule_follows_the_clock_across_midnight_and_its_changes(day, hours):
    start_ms = ms(f"2025-{day}T22:00")
    found = Weekly.parse("Sat 22-06").times(ROME, start_ms - 2 * 10**8, start_ms + 2 * 10**8)
    assert list(found) == [(start_ms, start_ms + hours * 3_600_000)]


def test_a_run_of_weekdays_may_cross_sunday():
    assert Weekly.parse("sat-mon,wed 08:30-24:00") == Weekly(frozenset({5, 6, 0, 2}), 510, 1440)


@pytest.mark.parametrize("text", ["", "mon", "lun 8-9", "mon 8-8", "mon 24-3", "mon 8-24:30"])
def test_a_bad_schedule_is_refused_with_an_example(text):
    with pytest.raises(InputError, match="mon-fri 08:00"):
        Weekly.parse(text)
