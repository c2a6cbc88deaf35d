"""Timing a whole command, start-up included."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

NOISEWATCH = Path(sys.executable).with_name("noisewatch")


@dataclass(frozen=True)
class Cost:
    wall_s: float
    processor_s: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.wall_s:.2f} s ({self.processor_s:.2f} s of processor), {self.peak_mb:.0f} MB"


def cost_of(*command: object, runs: int = 1) -> Cost:
    """Of the median run. A child's peak starts from its parent's, so call it from a small one."""
    costs = []
    for _ in range(runs):
        began_s = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        processor_s = usage.ru_utime + usage.ru_stime
        costs.append(Cost(time.perf_counter() - began_s, processor_s, usage.ru_maxrss * 1024 / 1e6))
    return sorted(costs, key=lambda cost: cost.wall_s)[runs // 2]
