"""From what is asked for to its sheet."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from aggregator import api
from aggregator.api.access import When
from aggregator.outputs.export.results import sheet_of
from aggregator.outputs.export.seconds import seconds_sheet
from aggregator.outputs.export.sheet import Sheet


@contextmanager
def chosen_sheet(
    station: api.Station,
    what: str,
    first: When | None,
    last: When | None,
    progress: Callable[[float], None] = lambda _share: None,
) -> Iterator[tuple[Sheet, api.Rows[Any]]]:
    """With the rows whose cautions apply, once the sheet has been written."""
    is_raw = what == "seconds"
    with station._viewing(station._chosen[0], first, last, fresh=not is_raw) as view:
        span_ms, own = view.span_ms, api.Station.of(view.store, view.station)
        rows = (
            own.iter_events(first, last, spectrum=True)
            if what == "events"
            else own.iter_quarters(first, last)
        )
        yield (
            seconds_sheet(view.store, view.station, span_ms, progress)
            if is_raw
            else sheet_of(rows),
            rows,
        )
