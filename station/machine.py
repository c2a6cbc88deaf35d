"""The computer that the station runs on."""

import ctypes
import shutil
from pathlib import Path

#: Under this, the system's own logs and updates are at risk.
LOW_DISK_MB = 200


def disk_free_mb(folder: Path) -> int:
    try:
        return shutil.disk_usage(folder).free // 2**20
    except OSError:
        return 0


def cpu_temperature_c() -> float | None:
    try:
        return round(int(Path("/sys/class/thermal/thermal_zone0/temp").read_text()) / 1000, 1)
    except (OSError, ValueError):
        return None


def release_memory() -> None:
    """glibc keeps what starting the meter or sending a backlog took, until it is asked for it."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
