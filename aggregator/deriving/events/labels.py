"""An operator's word on an event."""

from aggregator.deriving.events.fusion import NO_LABEL
from aggregator.model.event import SOURCES
from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.events import find_event
from aggregator.store.log import LogEntry
from aggregator.store.slots import mark_range_stale
from aggregator.store.stations import Station
from noisecore.errors import InputError


def label(
    store: Store,
    station: Station,
    identity: str,
    source: str,
    signature: log.Signature,
    *,
    high_energy: bool = False,
) -> None:
    """It is tied to the second of the event's peak, so it outlasts any change of the rules."""
    if source not in (*SOURCES, NO_LABEL):
        raise InputError(f"no source {source!r}; use {', '.join(SOURCES)}, or none to take it back")
    with store.writing():
        peak_ms = int(find_event(store, station, identity)[0]["peak_ms"])
        details = {"source": source, "high_energy": high_energy}
        entry = LogEntry("label", peak_ms, peak_ms + 1, signature.author, signature.reason, details)
        log.append(store, station.key, entry, signature.time_ms)
        mark_range_stale(store, station.key, peak_ms, peak_ms + 1)
