import signal
import subprocess
import sys

import pytest

from noisecore.scratch import scratch_folder

WORK = """
import pathlib, sys
from noisecore.scratch import scratch_folder
from noisewatch.cli.signals import unwind_on_signals
unwind_on_signals()
with scratch_folder(pathlib.Path(sys.argv[1])):
    print(flush=True)
    sys.stdin.read()
"""


@pytest.mark.parametrize(("number", "left"), [(signal.SIGTERM, 0), (signal.SIGKILL, 1)])
def test_unfinished_work_is_cleared_at_once_or_by_the_next_run(tmp_path, number, left):
    command = [sys.executable, "-c", WORK, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        with scratch_folder(tmp_path):
            assert len(list(tmp_path.iterdir())) == 2
        process.send_signal(number)
        process.wait(30)
    assert len(list(tmp_path.iterdir())) == left
    with scratch_folder(tmp_path):
        pass
    assert list(tmp_path.iterdir()) == []
