"""One station's levels through time, as arrays for plots and copies."""

from dataclasses import dataclass

from aggregator.api.access import View, When
from aggregator.api.decisions import OneStation
from aggregator.api.table import Table
from aggregator.model.rows.events import EventRow, ProfileRow
from aggregator.results.indicators.history import History, history
from aggregator.store import readings
from aggregator.store.events import find_event
from noisecore.arrays import Bools, Floats
from noisecore.records import Records
from noisecore.times import to_datetime, to_ms

__all__ = ["Curves", "EventDetail", "History"]


@dataclass(frozen=True)
class EventDetail:
    row: EventRow
    #: `LAF` or, where that is not logged, `LAeq`.
    basis: str
    #: From the start of `history`.
    offset_s: Floats
    level_db: Floats
    history: History


class Curves(OneStation):
    def history(self, first: When | None = None, last: When | None = None) -> History:
        """LAeq and band Leq in up to 1,500 equal steps. From a minute up, of valid time only."""

        with self._viewing(self._chosen[0], first, last) as view:
            return history(view.store, view.station, *view.span_ms)

    def records(self, first: When, last: When) -> tuple[Records, Bools]:
        """The measured records that start in the range, and whether each counts."""
        from aggregator.deriving.validity.judging import judge, measured

        with self._viewing(self._chosen[0], first, last) as view:
            records = measured(readings.read(view.store, view.station, *view.widest_ms))
            records = records[records.start_ms >= view.widest_ms[0]]
            return records, judge(view.store, view.station, records).reasons == 0

    def profile(self, event_id: str) -> Table[ProfileRow]:
        """An event's level, by seconds from its start."""
        from aggregator.results.events.listing import profile

        with self._viewing(self._chosen[0]) as view:
            event, _ = find_event(view.store, view.station, event_id)
            span_ms = int(event["start_ms"]), int(event["end_ms"])
            curve = profile(view.store, view.station, *span_ms)
        points = zip(curve["offset_s"].tolist(), curve["level_db"].tolist(), strict=True)
        rows = [
            ProfileRow(offset_s=at_s, **{curve["basis"]: level_db}) for at_s, level_db in points
        ]
        start, end = map(to_datetime, span_ms)
        return self._ask(
            ProfileRow, lambda *_: rows, start, end, more={curve["basis"]: float}
        ).collect()

    def event(self, event_id: str, around_s: int = 20) -> EventDetail:
        """One event, with its level and spectrum from that long before it to that long after."""
        from aggregator.results.events.listing import event_row, profile

        with self._viewing(self._chosen[0]) as view:
            row = event_row(view.station, *find_event(view.store, view.station, event_id))
            start_ms = (to_ms(row.start) // 1000 - around_s) * 1000
            end_ms = to_ms(row.end) + 1000 * around_s
            curve = profile(view.store, view.station, start_ms, end_ms)
            around = history(view.store, view.station, start_ms, end_ms)

        def answer(_view: View, _cautions: list[str]) -> list[EventRow]:
            return [row]

        [row] = self._ask(EventRow, answer, row.start, row.end)
        return EventDetail(row, curve["basis"], curve["offset_s"], curve["level_db"], around)
