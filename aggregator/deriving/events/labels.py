"""An operator's word on an event, or on a group of them."""

from collections.abc import Sequence

from aggregator.model.event import GROUP_LABEL, NO_LABEL, SOURCES
from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.events import find_event
from aggregator.store.log import LogEntry
from aggregator.store.slots import mark_range_stale
from aggregator.store.stations import Station
from noisecore.errors import InputError

LONGEST_NAME, MOST_OWN_CLASSES = 40, 30
_RESERVED = ("total", "residual")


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
    with store.writing():
        details = {"source": _checked(store, station, source), "high_energy": high_energy}
        peak_ms = int(find_event(store, station, identity)[0]["peak_ms"])
        entry = LogEntry("label", peak_ms, peak_ms + 1, signature.author, signature.reason, details)
        log.append(store, station.key, entry, signature.time_ms)
        mark_range_stale(store, station.key, peak_ms, peak_ms + 1)


def label_group(
    store: Store, station: Station, peaks_ms: Sequence[int], source: str, signature: log.Signature
) -> int:
    """One decision about the events with these peaks, in order. Returns its number in the log."""
    with store.writing():
        if (name := _checked(store, station, source)) == NO_LABEL:
            raise InputError("a group's label is taken back by its number, with `label --undo`")
        span_ms, details = (peaks_ms[0], peaks_ms[-1] + 1), {"source": name, "peaks_ms": peaks_ms}
        entry = LogEntry(GROUP_LABEL, *span_ms, signature.author, signature.reason, details)
        mark_range_stale(store, station.key, *span_ms)
        return log.append(store, station.key, entry, signature.time_ms) or 0


def undo_group(store: Store, station: Station, number: int, signature: log.Signature) -> None:
    with store.writing():
        entry = log.retract(store, station.key, GROUP_LABEL, number, signature)
        mark_range_stale(store, station.key, entry.start_ms, entry.end_ms)


def class_name(text: str) -> str:
    """`Tram` and `tram ` are one class."""
    return " ".join(text.lower().split())


def own_classes(store: Store, station: Station) -> list[str]:
    """The names that operators have given to sources at this station."""
    entries = log.read(store, station.key, ["label", GROUP_LABEL])
    return sorted({entry.details["source"] for entry in entries} - {*SOURCES, NO_LABEL})


def _checked(store: Store, station: Station, source: str) -> str:
    name = class_name(source)
    if name in (*SOURCES, NO_LABEL):
        return name
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable() or name in _RESERVED:
        raise InputError(
            f"no source {source[: LONGEST_NAME + 1]!r}; use {', '.join(SOURCES)}, none to take it"
            f" back, or a name of your own of up to {LONGEST_NAME} printable characters"
        )
    for meant in SOURCES:
        # As a class of its own, a slip of the keys would move a train into the residual.
        if sorted(meant) in (sorted(name), sorted(name.removesuffix("s"))):
            raise InputError(f"no source {name!r}; use {meant}, or a name less like it")
    if len({name, *own_classes(store, station)}) > MOST_OWN_CLASSES:
        raise InputError(
            f"a station may have {MOST_OWN_CLASSES} classes of its own; use one of them, or other"
        )
    return name
