"""Adds the tagger's scores to a record."""

import logging
import os
import select
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from noisecore.arrays import Floats
from noisecore.columns import TAGS
from noisecore.records import Records
from station.tagger.front_end import patch, waveform_of
from station.tagger.model import READY, TAKES_WAVEFORM

log = logging.getLogger(__name__)

Scorer = Callable[[bytes], Floats | None]

_LOADING_S, _ANSWER_S, _RETRY_S = 60.0, 1.0, 60.0


def tagged(record: Records, samples: Floats, rate_hz: int, scorer: Scorer) -> Records:
    scores = scorer(features) if (features := patch(samples, rate_hz)) else None
    if scores is None:
        return record
    codes = Records.from_matrix(record.start_ms, TAGS, scores).codes
    return replace(record, names=record.names + TAGS, codes=np.hstack([record.codes, codes]))


class GuardedModel:
    """The model in a process of its own, so that not even a crash or a hang can stop the meter.

    A live station goes on without scores while it loads; a replay is `patient`, and waits.
    """

    def __init__(self, path: Path, *, patient: bool) -> None:
        self._command = [sys.executable, "-P", "-m", "station.tagger.model", str(path)]
        self._patient = patient
        self._process: subprocess.Popen[bytes] | None = None
        self._is_ready = False
        self._due_s = 0.0
        self._takes_waveform = False
        self.problem: str | None = None
        #: Which model it is, once that has loaded.
        self.name: str | None = None

    def scores(self, features: bytes) -> Floats | None:
        try:
            if not self._is_ready and not self._load():
                return None
            assert self._process
            assert self._process.stdin
            self._process.stdin.write(waveform_of(features) if self._takes_waveform else features)
            answer = self._read(_ANSWER_S)
            if answer is None or len(answer) != 8 * len(TAGS):
                raise ChildProcessError("it has ended or does not answer")
        except OSError as error:
            self.close()
            self.problem, self._due_s = str(error), time.monotonic() + _RETRY_S
            log.error("the tagger has failed, and measuring goes on without it: %s", error)
            return None
        return np.frombuffer(answer)

    def close(self) -> None:
        process, self._process, self._is_ready = self._process, None, False
        if process:
            process.kill()
            with suppress(subprocess.TimeoutExpired, OSError):
                process.communicate(timeout=2)

    def _load(self) -> bool:
        if self._process is None:
            if time.monotonic() < self._due_s:
                return False
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(self._command, bufsize=0, stdin=pipe, stdout=pipe)
            self._due_s = time.monotonic() + _LOADING_S
        answer = self._read(_LOADING_S if self._patient else 0)
        if answer is None and time.monotonic() < self._due_s:
            return False
        if not answer or not answer.startswith(READY):
            raise ChildProcessError((answer or b"Eit does not start")[1:].decode(errors="replace"))
        self._takes_waveform, self.name = answer[1:2] == TAKES_WAVEFORM, answer[2:].decode()
        self._is_ready, self.problem = True, None
        return True

    def _read(self, timeout_s: float) -> bytes | None:
        assert self._process
        assert self._process.stdout
        is_ready = select.select([self._process.stdout], [], [], timeout_s)[0]
        return os.read(self._process.stdout.fileno(), 4096) if is_ready else None
