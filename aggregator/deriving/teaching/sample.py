"""Events drawn at random and kept apart. No model is fitted to them, so they can test one."""

from dataclasses import dataclass

import numpy as np

from aggregator.model.event import CLASSES, SEPARATED, EventFlag
from aggregator.store import events as stored
from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from aggregator.store.stations import Station
from noisecore.arrays import Bools, Floats, Ints
from noisecore.errors import InputError
from noisecore.times import LATEST_MS

KIND = "sample"
#: Of each of: what is called a train, what is called an aircraft, and the rest. With 25 right
#: out of 25, an error is known to be under 10%.
USUAL_SIZE, LARGEST_SIZE = 30, 500
# Most of a small site's events must stay free to teach with.
_LARGEST_SHARE = 0.25


@dataclass(frozen=True)
class Sample:
    #: In the order in which they are to be labelled, and how many events each stands for.
    peaks_ms: Ints
    weight: Floats

    def places(self, start_ms: Ints, end_ms: Ints) -> Ints:
        """For each, the index of the event that holds it; -1 if there is none any more."""
        places = np.searchsorted(end_ms, self.peaks_ms, side="right")
        is_held = np.append(start_ms, LATEST_MS)[places] <= self.peaks_ms
        return np.where(is_held, places, -1)

    def holds(self, start_ms: Ints, end_ms: Ints) -> Bools:
        return np.isin(np.arange(len(start_ms)), self.places(start_ms, end_ms))


def current(store: Store, station: Station) -> Sample:
    """The latest. The labels of an earlier one are free to teach."""
    entries = log.read(store, station.key, [KIND])
    details = entries[-1].details if entries else {}
    return Sample(
        np.array(details.get("peaks_ms", []), dtype=np.int64), np.array(details.get("weight", []))
    )


def draw(store: Store, station: Station, signature: Signature, size: int = USUAL_SIZE) -> int:
    """Among the events without a label of their own. Returns how many it drew."""
    if not 1 <= size <= LARGEST_SIZE:
        raise InputError(f"a sample takes between 1 and {LARGEST_SIZE} events of each source")
    peaks, sources = [np.zeros(0, np.int64)], [np.zeros(0, np.uint8)]
    for events, _ in stored.chunks(store, station.key, 0, LATEST_MS):
        free = events[events["flags"] & (EventFlag.LABELLED | EventFlag.EXCLUDED) == 0]
        peaks.append(free["peak_ms"].copy())
        sources.append(free["source"].copy())
    peaks_ms, strata = np.concatenate(peaks), np.minimum(np.concatenate(sources), len(SEPARATED))
    random = np.random.default_rng([len(peaks_ms), len(log.read(store, station.key, [KIND]))])
    drawn: list[tuple[int, float]] = []
    # By source, since a plain sample of a roadside would hold nothing but cars.
    for stratum in range(len(CLASSES)):
        own = peaks_ms[strata == stratum]
        count = min(size, int(np.ceil(len(own) * _LARGEST_SHARE)))
        drawn += [(int(ms), len(own) / count) for ms in random.permutation(own)[:count]]
    if drawn:
        chosen, weight = zip(*(drawn[i] for i in random.permutation(len(drawn))), strict=True)
        about = signature.time_ms, signature.time_ms, signature.author, signature.reason
        entry = LogEntry(KIND, *about, {"peaks_ms": chosen, "weight": weight})
        with store.writing():
            log.append(store, station.key, entry, signature.time_ms)
    return len(drawn)
