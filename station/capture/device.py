"""Keeps a capture process alive, through a device that is missing, unplugged or frozen."""

import fcntl
import json
import logging
import os
import select
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np

from station.capture.child import HEADER, Frame
from station.capture.timeline import Block
from station.clock import boot_time_s

log = logging.getLogger(__name__)

_OPENING_S = 15.0
_FROZEN_AFTER_S = 3.0
_LONGEST_PAUSE_S = 8.0
_PIPE_BYTES = 2**20


class DeviceReader:
    def __init__(self, name: str, rate_hz: int, channel: int) -> None:
        self._command = [sys.executable, "-P", "-m", "station.capture.child"]
        self._command += [name, str(rate_hz), str(channel)]
        self._process: subprocess.Popen[bytes] | None = None
        self._buffer = bytearray()
        # When to give up on the process that is running, or to start the next.
        self._deadline_s = 0.0
        self._pause_s = 0.5
        #: Why there is no audio; None while there is, and before the first attempt has ended.
        self.problem: str | None = None
        self.alsa_card: int | None = None
        self.restarts = 0
        self._is_unmixed = False
        self._reopening: str | None = None

    def read(self, timeout_s: float) -> tuple[list[Block], str | None]:
        """The blocks that have arrived and, if the stream ended after them, why."""
        if self._process is None:
            if boot_time_s() < self._deadline_s:
                time.sleep(timeout_s)
                return [], None
            self._start()
        assert self._process
        assert self._process.stdout
        blocks: list[Block] = []
        failure, self._reopening = self._reopening, None
        if select.select([self._process.stdout], [], [], timeout_s)[0]:
            data = os.read(self._process.stdout.fileno(), _PIPE_BYTES)
            self._buffer += data
            failure = (self._parse(blocks) or failure) if data else "the capture process ended"
        elif boot_time_s() > self._deadline_s:
            failure = "the device is frozen: it delivers no audio"
        if failure:
            self._fail(failure)
        return blocks, failure

    def reopen(self, reason: str) -> None:
        self._reopening = reason

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            # One that is stuck in a driver is left behind rather than waited for.
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=2)
        self._buffer.clear()

    def _start(self) -> None:
        # ALSA prints pages about devices that it does not find; the frames carry what matters.
        self._process = subprocess.Popen(
            self._command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        assert self._process.stdout
        with suppress(OSError, AttributeError):
            fcntl.fcntl(self._process.stdout, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._deadline_s = boot_time_s() + _OPENING_S

    def _parse(self, blocks: list[Block]) -> str | None:
        while len(self._buffer) >= HEADER.size:
            kind, arrived_s, size = HEADER.unpack_from(self._buffer)
            if len(self._buffer) < HEADER.size + size:
                break
            data = bytes(self._buffer[HEADER.size : HEADER.size + size])
            del self._buffer[: HEADER.size + size]
            if kind == Frame.FAILED:
                return data.decode()
            if kind == Frame.OPENED:
                opened = json.loads(data)
                self.alsa_card = opened["card"]
                log.info("capturing from %r", opened["name"])
                continue
            if kind == Frame.UNMIXED:
                self._is_unmixed = True
                continue
            samples = np.nan_to_num(np.frombuffer(data, dtype=np.float32), posinf=1, neginf=-1)
            after_overflow = kind == Frame.AUDIO_AFTER_OVERFLOW
            blocks.append(Block(samples, arrived_s, after_overflow, self._is_unmixed))
            self.problem, self._pause_s = None, 0.5
            self._deadline_s = boot_time_s() + _FROZEN_AFTER_S
        return None

    def _fail(self, problem: str) -> None:
        self.close()
        if problem != self.problem:
            log.error("no audio: %s. Trying again", problem)
        self.problem = problem
        self.restarts += 1
        self._deadline_s = boot_time_s() + self._pause_s
        self._pause_s = min(2 * self._pause_s, _LONGEST_PAUSE_S)
