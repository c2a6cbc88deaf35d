import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import Phase, settings

from tests.support import cli
from tests.support.servers import AudioServer, Mosquitto
from tests.support.yamnet import yamnet_archive

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        pytest.skip("the real measurements in ../shared/data are absent")
    return SHARED_DATA


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("NOISEWATCH_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"nothing may skip in CI: {report.longrepr}"
    return report


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture
def audio_server():
    # The path of a Unix socket must be short.
    with tempfile.TemporaryDirectory() as folder, AudioServer(Path(folder)) as running:
        yield running


@pytest.fixture(scope="session")
def yamnet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("yamnet")
    return Path(cli.succeed("tagger", "install", yamnet_archive(), "--to", folder).stdout.strip())
