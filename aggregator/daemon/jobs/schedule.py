"""When each job is due, on a clock that is never stepped."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

log = logging.getLogger(__name__)

_LATEST_FIRST_TURN_S = 300.0
_LEAST_PATIENCE_S = 120.0


class Periodic:
    """Turns that were missed are not made up for: a job goes on from what the store remembers."""

    def __init__(
        self,
        name: str,
        work: Callable[[], None],
        every_s: float,
        running_s: Callable[[], float],
        patience_s: float = 0.0,
    ) -> None:
        self.name = name
        self._work, self._every_s, self._running_s = work, every_s, running_s
        self._patience_s = max(patience_s, every_s, _LEAST_PATIENCE_S)
        self._due_s = self._owed_s = running_s() + min(every_s / 12, _LATEST_FIRST_TURN_S)
        self._failure: str | None = None

    @property
    def wait_s(self) -> float:
        return max(self._due_s - self._running_s(), 0.0)

    def run_if_due(self) -> None:
        if self.wait_s:
            return
        self._due_s = self._running_s() + self._every_s
        try:
            self._work()
        except Exception as error:
            if repr(error) != self._failure:
                log.exception("the job %s failed", self.name)
            self._failure = repr(error)
            self._due_s = min(self._due_s, self._running_s() + _LATEST_FIRST_TURN_S)
        else:
            self._failure, self._owed_s = None, max(self._due_s, self._running_s())

    @property
    def problem(self) -> str | None:
        """One that hangs and one that keeps failing are alike overdue."""
        is_overdue = self._running_s() > self._owed_s + self._patience_s
        return f"the job {self.name} is overdue" if is_overdue else None


@contextmanager
def running(jobs: Sequence[Periodic]) -> Iterator[None]:
    """Each in a thread of its own, so that a long report holds up no alert."""
    stop = threading.Event()

    def repeat(job: Periodic) -> None:
        while not stop.wait(job.wait_s):
            job.run_if_due()

    for job in jobs:
        threading.Thread(target=repeat, args=(job,), name=job.name).start()
    try:
        yield
    finally:
        stop.set()
