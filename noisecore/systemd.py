"""Readiness and watchdog messages to systemd. Without systemd they do nothing."""

import os
import socket
import time
from contextlib import suppress


class Supervisor:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        self._fed_s = 0.0

    def ready(self) -> None:
        self._send(b"READY=1")

    def progress(self) -> None:
        """Call only when the service has done its work, never from a timer."""
        if time.monotonic() - self._fed_s >= 1:
            self._fed_s = time.monotonic()
            self._send(b"WATCHDOG=1")

    def _send(self, message: bytes) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.sendto(message, socket.MSG_DONTWAIT, self._address)
