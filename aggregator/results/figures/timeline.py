"""A short measurement through time: its level, what was excluded, and what passed."""

import numpy as np

from aggregator.model.event import SEPARATED, SOURCES
from aggregator.model.rows.figures import HistoryRow, PassageRow
from aggregator.results.figures.tables import Figures
from aggregator.results.indicators.history import history
from aggregator.results.records import exclusion_rows
from aggregator.store import blocks, events
from aggregator.store.database import Store
from noisecore.times import DAY_MS, HOUR_MS, to_datetime, to_ms

#: Beyond this, single passages run together on a page, and the hours serve as the history.
_DETAILED_MS = 15 * DAY_MS


def add_timeline(store: Store, figures: Figures) -> None:
    station, held_ms = figures.station, blocks.span(store, figures.station.key)
    if not figures.hours or not held_ms:
        return
    start_ms = max(to_ms(figures.hours[0].start), held_ms[0])
    end_ms = min(to_ms(figures.hours[-1].start) + HOUR_MS, held_ms[1], figures.span_ms[1])
    if not 0 < end_ms - start_ms <= _DETAILED_MS:
        return
    found = history(store, station, start_ms, end_ms)
    figures.history = [
        HistoryRow(start=to_datetime(found.start_ms + n * found.step_ms, station.zone), LAeq=db)
        for n, db in enumerate(found.levels_db[:, 0].tolist())
    ]
    if figures.summary.excluded_s:
        figures.exclusions = list(exclusion_rows(store, station, start_ms, end_ms))
    heard = events.read(store, station.key, start_ms, end_ms)[0]
    figures.passages = [
        PassageRow(
            time=to_datetime(int(event["peak_ms"]), station.zone),
            source=SOURCES[event["source"]],
            highest=float(np.fmax(event["LAFmax"], event["LAeq_max"])),
        )
        for event in heard[np.isin(heard["source"], [SOURCES.index(name) for name in SEPARATED])]
    ]
