"""How many events, by period, and how many above a level."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from aggregator.model.choices import Source
from aggregator.model.event import SEPARATED, EventFlag, Events, Remarks
from aggregator.model.rows.events import CountRow
from aggregator.results.events.listing import EventQuery, places_among
from aggregator.results.indicators.levels import LevelsQuery, levels
from aggregator.store import events as stored
from aggregator.store.database import Store
from aggregator.store.stations import Station, site_calendar
from noisecore.times import to_ms

THRESHOLDS_DB = (60, 65, 70)
COLUMNS = CountRow.COLUMNS


def counts(store: Store, station: Station, spans: LevelsQuery, query: EventQuery) -> list[CountRow]:
    """A row for each span and source. An event counts once, where its peak lies.

    Nx counts a maximum strictly above x: LASmax or, where that is not logged, the loudest second.
    """
    measured = levels(store, station, replace(spans, source=Source.RESIDUAL))
    if not measured:
        return []
    edges_ms = np.array([to_ms(row["start"]) for row in measured] + [to_ms(measured[-1]["end"])])
    span_ms = int(edges_ms[0]), int(edges_ms[-1])
    periods_ms = site_calendar(station, spans.scheme).period_edges(*span_ms)
    names = COLUMNS[3:-2]
    sources = tuple(dict.fromkeys(query.sources or SEPARATED))
    table = np.zeros((len(measured), len(sources), len(names)), dtype=np.int64)
    query = replace(query, sources=sources)
    parts: Iterable[tuple[Events, Remarks]] = stored.chunks(store, station.key, *span_ms)
    if query in (EventQuery(sources=(source,)) for source in SEPARATED):
        # A plain count of trains or of aircraft needs no other event, and no remark.
        parts = [(stored.rated(store, station.key, *span_ms), {})]
    for found, remarks in parts:
        events = found[query.accepts(found, remarks) & (found["flags"] & EventFlag.EXCLUDED == 0)]
        period = (np.searchsorted(periods_ms, events["peak_ms"], side="right") - 1) % 3
        top_db = np.where(np.isnan(events["LASmax"]), events["LAeq_max"], events["LASmax"])
        above = [top_db > level_db + 0.001 for level_db in THRESHOLDS_DB]
        holds = [period >= 0, *(period == p for p in range(3)), *above, above[0] & (period == 2)]
        rows = np.searchsorted(edges_ms, events["peak_ms"], side="right") - 1
        np.add.at(table, (rows, places_among(sources, events, remarks)), np.column_stack(holds))
    result = []
    for row, by_source in zip(measured, table.tolist(), strict=True):
        for source, own in zip(sources, by_source, strict=True):
            numbers = dict(zip(names, own, strict=True))
            known: dict[str, Any] = numbers if row.seconds else dict.fromkeys(names)
            result.append(
                CountRow(
                    start=row.start,
                    end=row.end,
                    source=source,
                    **known,
                    per_day=numbers["count"] * 86400 / row.seconds if row.seconds else None,
                    coverage=row.coverage,
                )
            )
    return result
