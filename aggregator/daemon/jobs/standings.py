"""Keeping each site's standing up to date, so that the overview need not wait for it."""

import logging
import time

from aggregator.api.overview import Overview
from aggregator.store import slots, stations
from aggregator.store.database import Store
from noisecore.errors import NoisewatchError

log = logging.getLogger(__name__)

EVERY_S, _TURN_S = 10, 2.0
# More than this is left to the service's own deriving, which gives way to ingest.
_MOST_STALE = 96


def renew_some(store: Store) -> None:
    overview, deadline_s = Overview.of(store, stations.every(store)), time.monotonic() + _TURN_S
    for station in overview.outdated():
        if slots.count_stale(store, station.key) > _MOST_STALE:
            continue
        try:
            overview.renew(station, time.monotonic() + _TURN_S)
        except NoisewatchError as error:
            log.warning("the standing of %s is not renewed: %s", station.id, error)
        if time.monotonic() > deadline_s:
            return
