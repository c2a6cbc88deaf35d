import shutil

import numpy as np
import pytest

import noisewatch
from aggregator.model.site import Site
from noisecore.flags import Flag
from tests.support import passages
from tests.support.data import log_records, ms, put


@pytest.fixture(scope="session")
def three_stations(tmp_path_factory):
    """Two days from 2 June 2025: north-1 at 60 dB, north-2 at 50 dB and simulated on the second
    day, and an hour of south with a train."""
    folder, start_ms = tmp_path_factory.mktemp("network"), ms("2025-06-02T06:00")
    site = Site(limits=("class-III",), infrastructure=True)
    put(folder, log_records(start_ms, np.full(2880, 60), 60_000), site=site, station="north-1")
    flags = np.repeat([0, Flag.SIMULATED], 1440)
    quiet = log_records(start_ms, np.full(2880, 50), 60_000, flags)
    put(folder, quiet, site=site, station="north-2")
    put(folder, passages.log_with(start_ms, 3600, {900: passages.train}), station="south")
    return folder


@pytest.fixture
def folder(three_stations, tmp_path):
    return shutil.copytree(three_stations, tmp_path / "noisewatch-data")


@pytest.fixture
def network(folder):
    with noisewatch.open(folder) as opened:
        yield opened
