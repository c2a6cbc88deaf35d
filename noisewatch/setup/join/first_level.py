"""Waiting for a level that the aggregator has confirmed."""

import time
from contextlib import closing

from station import control, service
from station.config import StationConfig
from station.spool.confirmed import ConfirmedLevel

_SPARE_S = 30


def of_running_station(config: StationConfig, since_ms: int) -> ConfirmedLevel | None:
    deadline_s = time.monotonic() + config.station.batch_s + _SPARE_S
    while time.monotonic() < deadline_s:
        if line := control.connect(config.station.data_dir):
            with closing(line):
                line.send(confirmed_since_ms=since_ms)
                time.sleep(0.5)
                if level := next(iter(line.receive()), {}).get("confirmed"):
                    return ConfirmedLevel(*level)
        time.sleep(0.5)
    return None


def of_trial_run(config: StationConfig, since_ms: int) -> ConfirmedLevel | None:
    """Where there is no service, the station runs here for as long as that takes."""
    deadline_s = time.monotonic() + config.station.batch_s + _SPARE_S
    with service.running(config) as station:
        while time.monotonic() < deadline_s:
            station.step()
            if level := station.confirmed_level(since_ms):
                return level
    return None
