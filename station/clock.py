"""The station's clocks: one that only runs on, and UTC, which may jump."""

import ctypes
import time
from pathlib import Path
from typing import Literal, Protocol

_BOOT_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
_TIME_ERROR = 5
_TIME_SERVICES = ("systemd-timesyn", "chronyd", "ntpd")


def boot_time_s() -> float:
    """Seconds since boot, the same in every process. NTP trims its rate but never steps it."""
    return time.clock_gettime(_BOOT_CLOCK)


class Clock(Protocol):
    @property
    def boot_id(self) -> str: ...

    def now_s(self) -> float:
        """Seconds since boot."""

    def offset_s(self) -> float:
        """Unix time less `now_s`. It changes only when the clock is stepped."""

    def is_set(self) -> bool:
        """Whether Unix time can be trusted. Once it can, it stays so until the next boot."""


class SystemClock:
    def __init__(self, wait_for_sync: bool | Literal["auto"] = "auto") -> None:
        self.boot_id = _read_boot_id()
        self.waits_for_sync = _sync_is_expected() if wait_for_sync == "auto" else wait_for_sync
        self._is_set = not self.waits_for_sync

    def now_s(self) -> float:
        return boot_time_s()

    def offset_s(self) -> float:
        while True:
            before_s, unix_s, after_s = boot_time_s(), time.time(), boot_time_s()
            # Being descheduled between the readings must not look like a step.
            if after_s - before_s < 0.005:
                return unix_s - after_s

    def is_set(self) -> bool:
        self._is_set = self._is_set or is_synchronised()
        return self._is_set


def is_synchronised() -> bool:
    """Whether a time service is disciplining the kernel's clock now."""
    adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None)
    # With no mode bits set, the call only reads.
    state = adjtimex(ctypes.create_string_buffer(512)) if adjtimex else -1
    return state not in (-1, _TIME_ERROR) or Path("/run/systemd/timesync/synchronized").exists()


def _sync_is_expected() -> bool:
    """A small board has no clock of its own, and a time service will say when it has set one.

    A container or virtual machine has neither: its host keeps the time.
    """
    # The service's unit hides other users' processes, but not these.
    signs = ("/sys/firmware/devicetree/base/model", "/run/systemd/timesync", "/run/chrony")
    if any(Path(sign).exists() for sign in signs):
        return True
    for name in Path("/proc").glob("[0-9]*/comm"):
        try:
            if name.read_text(errors="replace").strip() in _TIME_SERVICES:
                return True
        except OSError:
            continue
    return False


def _read_boot_id() -> str:
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return f"process-{time.time_ns()}"
