"""The first release, taken from git, and the files that it makes."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

RELEASE = "8247ad1"
HERE = Path(__file__).parent


class Release:
    def __init__(self, source):
        self.source = source

    def start(self, *arguments, **options):
        """Python, with the release's packages in place of today's."""
        environment = os.environ | {"PYTHONPATH": str(self.source)}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.Popen(command, cwd=self.source, env=environment, text=True, **options)

    def run(self, *arguments):
        with self.start(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            output, errors = process.communicate()
        assert process.returncode == 0, errors
        return output


@pytest.fixture(scope="session")
def release(tmp_path_factory):
    packages = "aggregator", "noisecore", "noisewatch", "station", "deploy"
    archive = shutil.which("git") and subprocess.run(
        ["git", "archive", RELEASE, *packages], cwd=HERE.parents[1], capture_output=True
    )
    if not archive or archive.returncode:
        pytest.skip(f"the git history with the release {RELEASE} is absent")
    source = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        # Early patch levels of Python 3.11 have no filters.
        tar.extraction_filter = getattr(tarfile, "data_filter", None)
        tar.extractall(source)
    return Release(source)


@pytest.fixture(scope="session")
def made(release, tmp_path_factory):
    """Never opened in place by today's code."""
    folder = tmp_path_factory.mktemp("made")
    release.run("-c", (HERE / "make_files.py.txt").read_text(), folder)
    return folder


@pytest.fixture
def data(made, tmp_path):
    return shutil.copytree(made / "data", tmp_path / "data")
