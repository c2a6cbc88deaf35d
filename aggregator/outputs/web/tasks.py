"""Work that takes longer than a request: one at a time, each in a process of its own."""

import json
import logging
import pickle
import secrets
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, Literal

from fastapi import HTTPException

from aggregator.api.access import Reporter

log = logging.getLogger(__name__)

MOST_OPEN = 8
LONGEST_S = 1800.0
_REMEMBERED = 50
_COMMAND = sys.executable, "-P", "-m", "aggregator.outputs.web.task_process"

#: A `functools.partial` of a module's function, so that it can be sent to the process.
Work = Callable[[Reporter], dict[str, object]]


@dataclass
class Task:
    id: str
    #: What was asked for.
    about: dict[str, str]
    state: Literal["waiting", "running", "done", "failed"] = "waiting"
    stage: str = ""
    #: Of the stage; None where that cannot be told.
    share: float | None = None
    said: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    result: dict[str, Any] | None = None
    problem: str | None = None

    @property
    def is_open(self) -> bool:
        return self.state in ("waiting", "running")


class Tasks:
    def __init__(self, longest_s: float = LONGEST_S) -> None:
        self._longest_s = longest_s
        self._known: dict[str, Task] = {}
        self._lock = threading.Lock()
        self._turns = ThreadPoolExecutor(1, "task")
        self._process: subprocess.Popen[bytes] | None = None
        self._is_closed = False

    def add(
        self, about: dict[str, str], work: Work, then: Callable[[Task], None] = lambda _: None
    ) -> Task:
        """What is already under way is not begun twice. `then` runs before it counts as ended."""
        with self._lock:
            under_way = [task for task in self._known.values() if task.is_open]
            if same := [task for task in under_way if task.about == about]:
                return same[0]
            if len(under_way) >= MOST_OPEN:
                raise HTTPException(429, f"{MOST_OPEN} are waiting already; ask when one is done")
            task = Task(secrets.token_hex(8), about)
            self._known = dict([*self._known.items(), (task.id, task)][-_REMEMBERED:])
            self._turns.submit(self._run, task, pickle.dumps(work), then)
        return task

    def get(self, task_id: str) -> Task:
        if task := self._known.get(task_id):
            return task
        raise HTTPException(404, "no such task; the aggregator may have been restarted")

    def every(self) -> list[Task]:
        return list(self._known.values())

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._process:
                self._process.kill()
        self._turns.shutdown(cancel_futures=True)

    def _run(self, task: Task, work: bytes, then: Callable[[Task], None]) -> None:
        task.state = "running"
        try:
            self._follow(task, work)
        except (OSError, ValueError):
            log.exception("the task %s broke off", task.about)
        if task.result is None and task.problem is None:
            task.problem = (
                f"it broke off, or took over {self._longest_s / 60:g} minutes; see the"
                " aggregator's log, or use the command line"
            )
        try:
            then(task)
        finally:
            task.state = "failed" if task.result is None else "done"

    def _follow(self, task: Task, work: bytes) -> None:
        with self._lock:
            if self._is_closed:
                return
            pipe = subprocess.PIPE
            process = self._process = subprocess.Popen(_COMMAND, stdin=pipe, stdout=pipe)
        deadline = threading.Timer(self._longest_s, process.kill)
        deadline.daemon = True
        deadline.start()
        try:
            with process:
                assert process.stdin is not None
                process.stdin.write(work)
                process.stdin.flush()
                for line in process.stdout or ():
                    vars(task).update(json.loads(line))
        finally:
            deadline.cancel()
