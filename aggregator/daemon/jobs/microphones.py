"""Gives each microphone its turn to be set against its own history."""

import logging

from aggregator import api
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.errors import NoisewatchError
from noisecore.times import HOUR_MS

log = logging.getLogger(__name__)

SUBJECT = "microphone changed"
_EVERY_MS = 3 * HOUR_MS
# After a start all are due at once, and must not hold up the other alerts.
_MOST_IN_A_ROUND = 20


class MicrophoneTurns:
    def __init__(self) -> None:
        self._looked_ms: dict[str, int] = {}
        self._round_ms, self._left = 0, 0

    def findings(self, store: Store, station: Station, now_ms: int) -> dict[str, str | None]:
        """Empty, which leaves its alert as it is, unless it is the station's turn."""
        if now_ms != self._round_ms:
            self._round_ms, self._left = now_ms, _MOST_IN_A_ROUND
        if not self._left or abs(now_ms - self._looked_ms.get(station.id, 0)) < _EVERY_MS:
            return {}
        self._looked_ms[station.id], self._left = now_ms, self._left - 1
        try:
            return {SUBJECT: api.Station.of(store, station).microphone_fault(now_ms)}
        except NoisewatchError as error:
            log.info("%s: the microphone is not judged now: %s", station.id, error)
            return {}
