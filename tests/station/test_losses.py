from types import SimpleNamespace

import numpy as np
import pytest

from station.capture.live import LiveSource
from station.capture.timeline import Block

RATE_HZ = 8000
CLOCK = SimpleNamespace(boot_id="b", is_set=lambda: True, offset_s=lambda: 1.7e9)


def alarms(steps_s, fails_every=None):
    """After each block of 50 ms, where the blocks arrive so far apart."""
    reader = SimpleNamespace()
    source, found = LiveSource(reader, RATE_HZ, CLOCK), []
    for count, arrived_s in enumerate(np.cumsum(steps_s).tolist(), 1):
        failure = "gone" if fails_every and count % fails_every == 0 else None
        block = Block(np.zeros(RATE_HZ // 20, np.float32), arrived_s)
        reader.read = lambda _, answer=([block], failure): answer
        source.read(0)
        found.append(source.losses.problem is not None)
    return found


@pytest.mark.parametrize("share", [44100 / 48000, 0.99, 1.05])
def test_a_device_at_the_wrong_rate_is_an_alarm(share):
    assert alarms([0.05 / share] * 2000)[-1]


def test_a_device_that_keeps_going_away_is_an_alarm():
    assert alarms([0.05] * 1400, fails_every=200)[-1]


def test_drift_and_a_single_stall_are_not():
    assert not any(alarms([0.05 * 1.0005] * 2000 + [8] + [0.05] * 2000))


def test_the_alarm_is_raised_once_and_ends_after_the_losses():
    found = alarms([0.055] * 600 + [0.05] * 12_200)
    assert np.count_nonzero(np.diff(found)) == 2
    assert not found[-1]
