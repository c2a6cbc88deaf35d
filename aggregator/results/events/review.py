"""Which events to ask an operator about."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from aggregator.deriving.teaching import sample
from aggregator.model.event import CLASSES, SEPARATED, event_id
from aggregator.model.rows.events import EventRow, ReviewRow
from aggregator.model.schemes import REFERENCE
from aggregator.results.bounds.passages import read_passages
from aggregator.results.events.listing import event_row
from aggregator.store import events as stored
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.times import HOUR_MS

# A model can be sure and wrong, so a loud event is always worth a look.
_LEAST_DOUBT = 0.02
# A source with less of a period's events' energy than this has no level worth moving.
_SMALLEST_SHARE = 0.05
_OPEN_VERDICT = 5.0


def worth_asking(
    store: Store,
    station: Station,
    span_ms: tuple[int, int],
    open_ms: Sequence[tuple[int, int]],
    most: int,
) -> Iterator[ReviewRow]:
    """By the chance that it is wrong, times what it does to a source's level of its day or night.
    Within `open_ms`, a verdict waits for labels."""
    found = read_passages(store, station, span_ms)
    found = found[~found["is_excluded"]]
    if not len(found):
        return
    peaks_ms, own = found["peak_ms"], found["own"].astype(np.float64)
    edges_ms = site_calendar(station, REFERENCE).period_edges(peaks_ms[0], peaks_ms[-1] + 1)
    periods = np.searchsorted(edges_ms, peaks_ms, side="right")
    floor = _SMALLEST_SHARE * np.bincount(periods, own)[periods] + 1e-9
    moves_db, doubts = np.zeros((2, len(SEPARATED), len(found)))
    for row, source in enumerate(SEPARATED):
        is_taken, chance = found["source"] == CLASSES.index(source), found["chances"][:, row]
        others = np.bincount(periods, own * is_taken)[periods] - own * is_taken
        moves_db[row] = 10 * np.log10(1 + own / np.maximum(others, floor))
        doubts[row] = np.maximum(np.where(is_taken, 1 - chance, chance), _LEAST_DOUBT)
    is_open = np.zeros(len(found), dtype=bool)
    for span in open_ms:
        is_open[slice(*peaks_ms.searchsorted(span))] = True
    expected_db = moves_db * doubts
    worth = expected_db.max(axis=0) * np.where(is_open, _OPEN_VERDICT, 1)
    is_apart = sample.current(store, station).holds(found["start_ms"], found["end_ms"])
    order = np.argsort(-worth, kind="stable")
    for index in order[~(found["is_labelled"] | is_apart)[order]][:most]:
        row = int(expected_db[:, index].argmax())
        event = event_row(station, *stored.find_event(store, station, event_id(peaks_ms[index])))
        more: dict[str, Any] = {
            "moves": SEPARATED[row],
            "moves_db": float(moves_db[row, index]),
            "doubt": float(doubts[row, index]),
            "verdict_open": bool(is_open[index]),
        }
        yield ReviewRow(**event, **more)


def sample_rows(store: Store, station: Station) -> Iterator[EventRow]:
    """In the order in which they are to be labelled."""
    for peak_ms in sample.current(store, station).peaks_ms.tolist():
        events, remarks = stored.read(store, station.key, peak_ms - HOUR_MS, peak_ms + HOUR_MS)
        for event in events[(events["start_ms"] <= peak_ms) & (peak_ms < events["end_ms"])]:
            yield event_row(station, event, remarks.get(int(event["peak_ms"]), {}))
