"""How commands reach a running station: lines of JSON over a Unix socket in its data folder."""

import fcntl
import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from noisecore.errors import InputError

_NAME = "control.sock"


@contextmanager
def _address(data_dir: Path) -> Iterator[str]:
    """A socket's path may have about a hundred bytes, so a long folder is named by a descriptor."""
    folder = os.open(data_dir, os.O_RDONLY)
    try:
        plain = str(data_dir / _NAME)
        yield plain if len(os.fsencode(plain)) < 100 else f"/proc/self/fd/{folder}/{_NAME}"
    finally:
        os.close(folder)


@contextmanager
def sole_use(data_dir: Path) -> Iterator[None]:
    if data_dir.is_file():
        raise InputError(f"station.data_dir: {data_dir} is a file; give a folder")
    data_dir.mkdir(parents=True, exist_ok=True)
    folder = os.open(data_dir, os.O_RDONLY)
    try:
        try:
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another station is using {data_dir}; stop it first") from None
        yield
    finally:
        os.close(folder)


class Line:
    """One connection. Neither reading nor writing ever waits."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self._socket = connection
        self._buffer = b""
        self.is_open = True

    def send(self, **message: Any) -> None:
        try:
            self._socket.sendall(json.dumps(message).encode() + b"\n")
        except OSError:
            self.close()

    def receive(self) -> list[dict[str, Any]]:
        try:
            data = self._socket.recv(65536)
            *lines, self._buffer = (self._buffer + data).split(b"\n")
            messages = [dict(json.loads(line)) for line in lines]
        except BlockingIOError:
            return []
        except (OSError, ValueError, TypeError):
            data, messages = b"", []
        if not data or len(self._buffer) > 65536:
            self.close()
        return messages

    def close(self) -> None:
        self.is_open = False
        self._socket.close()


class Listener:
    """For the holder of `sole_use`. Where the socket cannot be made, the station runs without."""

    def __init__(self, data_dir: Path) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.setblocking(False)
        self._lines: list[Line] = []
        with suppress(OSError), _address(data_dir) as address:
            (data_dir / _NAME).unlink(missing_ok=True)
            self._socket.bind(address)
            (data_dir / _NAME).chmod(0o660)
            self._socket.listen()

    def requests(self) -> list[tuple[Line, dict[str, Any]]]:
        with suppress(OSError):
            self._lines.append(Line(self._socket.accept()[0]))
        self._lines = [line for line in self._lines if line.is_open]
        return [(line, message) for line in self._lines for message in line.receive()]

    def close(self) -> None:
        for line in self._lines:
            line.close()
        self._socket.close()


def connect(data_dir: Path) -> Line | None:
    """None if no station is running there."""
    connection = socket.socket(socket.AF_UNIX)
    try:
        with _address(data_dir) as address:
            connection.connect(address)
    except OSError as error:
        connection.close()
        if isinstance(error, PermissionError):
            raise InputError(f"no permission to use {data_dir}; run this with sudo") from error
        return None
    return Line(connection)
