"""Polls the receivers that the sites name."""

import json
import logging
import math
import threading
import time
import urllib.request
from http.client import HTTPException
from pathlib import Path

from aggregator.intake.feeds.adsb import MAX_SNAPSHOT_BYTES, Sightings
from aggregator.model.site_history import SiteHistory
from aggregator.store.stations import Station

log = logging.getLogger(__name__)

_POLL_S, _HAND_OVER_S = 2.0, 10.0
_SILENCE_S = 3600.0


class Receiver(threading.Thread):
    """Fetches in a thread of its own, and leaves storing to the owner of the store."""

    def __init__(self, station: Station, address: str, stop: threading.Event) -> None:
        super().__init__(name=f"adsb-{station.id}", daemon=True)
        self.station = station
        #: The owner of the store keeps it up to date.
        self.history = SiteHistory(station.site)
        self._address = address
        self._stop_event = stop
        self._lock = threading.Lock()
        self._sightings = Sightings(station.site)
        self._due_s = 0.0
        self._warn_s = time.monotonic() + _SILENCE_S

    def take(self) -> Sightings | None:
        """What has gathered, every ten seconds."""
        with self._lock:
            if not self._sightings.snapshots or time.monotonic() < self._due_s:
                return None
            self._due_s = time.monotonic() + _HAND_OVER_S
            taken = self._sightings
            self._sightings = Sightings(
                self.station.site, taken.reception.continued(), self.history
            )
        if taken.minutes:
            self._warn_s = time.monotonic() + _SILENCE_S
        elif time.monotonic() >= self._warn_s:
            self._warn_s = math.inf
            log.warning("no ADS-B message for %s in an hour; check the antenna", self.station.id)
        return taken

    def run(self) -> None:
        problem = None
        while not self._stop_event.is_set():
            try:
                snapshot = json.loads(self._fetch())
                with self._lock:
                    self._sightings.add(snapshot, "its answer")
                problem = None
            except (OSError, ValueError, HTTPException, RecursionError) as error:
                if str(error) != problem:
                    log.warning("no ADS-B for %s: %s", self.station.id, error)
                problem = str(error)
            self._stop_event.wait(_POLL_S)

    def _fetch(self) -> bytes:
        is_remote = self._address.startswith(("http://", "https://"))
        with (
            urllib.request.urlopen(self._address, timeout=5)
            if is_remote
            else Path(self._address).open("rb")
        ) as source:
            return bytes(source.read(MAX_SNAPSHOT_BYTES))
