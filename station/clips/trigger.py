"""Which seconds make a clip. It runs on the measuring path, so it only compares and refers."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from noisecore.arrays import Floats
from noisecore.clips import Dropped
from noisecore.records import Records
from station.config import ClipsTable

#: A clip reaches this far on either side of its loudest second.
REACH_S = 5
#: Log-odds of `tag_people`. docs/listening.md says what it catches.
VOICES_FROM = -2.0
_BACKGROUND_S, _BACKGROUND_PERCENTILE = 600, 10


@dataclass(frozen=True)
class Cut:
    start_ms: int
    end_ms: int
    #: Second by second. One that is dropped has none.
    samples: tuple[Floats, ...]
    dropped: Dropped | None = None


@dataclass(frozen=True)
class _Heard:
    start_ms: int
    end_ms: int
    samples: Floats
    max_db: float
    #: NaN if the tagger has not scored it.
    people: float


class Trigger:
    """A loud moment is a second that is the loudest within reach, and well above the background."""

    def __init__(self, settings: ClipsTable) -> None:
        self._settings = settings
        self._heard: deque[_Heard] = deque(maxlen=2 * REACH_S + 1)
        self._levels_db: deque[float] = deque(maxlen=_BACKGROUND_S)

    def add(self, samples: Floats, record: Records) -> list[Cut]:
        """`record` is that of these samples."""
        start_ms, end_ms = int(record.start_ms[0]), int(record.end_ms[0])
        cuts = self.end() if self._heard and self._heard[-1].end_ms != start_ms else []
        level_db, max_db = (float(record.column(name)[0]) for name in ("LAeq", "LAFmax"))
        if not np.isfinite([level_db, max_db]).all():
            return cuts + self.end()
        people = float(record.column("tag_people")[0]) if "tag_people" in record.names else np.nan
        self._levels_db.append(level_db)
        self._heard.append(_Heard(start_ms, end_ms, samples, max_db, people))
        return cuts + self._around(len(self._heard) - 1 - REACH_S)

    def end(self) -> list[Cut]:
        """The audio breaks here, and a moment just before gets a shorter clip."""
        count = len(self._heard)
        cuts = [cut for place in range(count - REACH_S, count) for cut in self._around(place)]
        self._heard.clear()
        return cuts

    def _around(self, place: int) -> list[Cut]:
        if place < 0:
            return []
        peak = self._heard[place]
        near = list(self._heard)[max(place - REACH_S, 0) : place + REACH_S + 1]
        if max(near, key=lambda each: each.max_db) is not peak or not self._is_loud(peak):
            return []
        dropped = self._objection(near)
        samples = () if dropped else tuple(each.samples for each in near)
        return [Cut(near[0].start_ms, near[-1].end_ms, samples, dropped)]

    def _is_loud(self, peak: _Heard) -> bool:
        background_db = float(np.percentile(self._levels_db, _BACKGROUND_PERCENTILE))
        return peak.max_db >= max(background_db + self._settings.rise_db, self._settings.from_db)

    def _objection(self, near: list[_Heard]) -> Dropped | None:
        if any(each.people >= VOICES_FROM for each in near):
            return "voices"
        if any(np.isnan(each.people) for each in near) and not self._settings.unscreened:
            return "unscreened"
        return None
