import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import cli
from tests.support.data import log_records, ms, put, stored

ROOT = Path(__file__).parents[2]


def test_the_demo_from_a_wheel_agrees_with_the_simulators_truth(tmp_path):
    source, installed = tmp_path / "source", tmp_path / "installed"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "noisewatch-*", "build", "*.so", "node_modules"),
    )
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", installed, source], check=True)
    output = cli.succeed("demo", "--exit", "--days", 2, cwd=installed).stdout
    assert "SIMULATED" in output
    lden, true_lden, laeq, true_laeq = map(float, re.findall(r"(\d\d\.\d\d) dB", output)[:4])
    assert re.search(r"train +\d+ +\d+ .*\naircraft +\d+ +\d+ ", output)
    assert lden == pytest.approx(true_lden, abs=0.05)
    assert laeq == pytest.approx(true_laeq, abs=0.2)


def test_the_demo_never_erases_measured_data(tmp_path):
    put(tmp_path, log_records(ms("2025-06-02T12:00"), [50]), station="demo")
    assert "real data" in cli.refusal("demo", "--exit", "--data", tmp_path)
    assert len(stored(tmp_path, "demo")) == 1
