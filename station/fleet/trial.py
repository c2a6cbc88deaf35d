"""Whether a changed station works: it measures, and what it has measured since gets a receipt."""

from collections import deque
from collections.abc import Callable

from station.spool.entry import Kind
from station.spool.spool import Spool

#: Longer than a microphone takes to open. Each second of it may be one that is not measured.
_DEAF_S = 30.0
_WITNESSES, _WITNESS_EVERY_S = 16, 5


class Trial:
    def __init__(self, spool: Spool, now_s: float, measure_s: int, patience_s: int) -> None:
        self._spool = spool
        self._good_s, self._measure_s = 0, measure_s
        self._heard_s, self._deaf_s = now_s, min(_DEAF_S, patience_s)
        self._deadline_s, self._patience_s = now_s + measure_s + patience_s, patience_s
        self._after_id = spool.last_id
        # One that was measured while the link was down may wait behind a long backlog.
        self._witness_ids: deque[int] = deque(maxlen=_WITNESSES)
        #: It has measured enough, and what is gathered should be spooled and sent now.
        self.needs_records = False

    def note_second(self, now_s: float, *, is_good: bool) -> None:
        if is_good:
            self._good_s, self._heard_s = self._good_s + 1, now_s
        if self._good_s < self._measure_s:
            self._after_id = self._spool.last_id
        elif is_good and (self._good_s - self._measure_s) % _WITNESS_EVERY_S == 0:
            self.needs_records = True

    def choose_witness(self) -> None:
        """An entry whose receipt will do. Call it between spooling and sending."""
        self.needs_records = False
        if newest := self._spool.index(Kind.RECORDS, 1, after=self._after_id, newest_first=True):
            self._witness_ids.append(newest[0][0])

    @property
    def has_passed(self) -> bool:
        return not self._spool.problem and not all(map(self._waits, self._witness_ids))

    def _waits(self, entry_id: int) -> bool:
        return entry_id in dict(self._spool.index(Kind.RECORDS, 1, after=entry_id - 1))

    def failure(self, now_s: float, microphone_problem: Callable[[], str | None]) -> str | None:
        if now_s - self._heard_s > self._deaf_s:
            return f"it could not measure ({microphone_problem() or 'no audio'})"
        if now_s > self._deadline_s:
            return f"no receipt came within {self._patience_s} s"
        return None
