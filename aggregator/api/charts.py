"""One station's time history with all that is drawn on it, and the spectrum of a part of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from aggregator.api.access import NoAnswerError, View, When
from aggregator.api.cautions import Cautions
from aggregator.api.decisions import OneStation
from aggregator.api.table import Table
from aggregator.model.limits import Limit
from aggregator.model.rows.base import Row
from aggregator.model.rows.levels import BandRow
from aggregator.results.indicators.chart import Steps, opening_span, steps_of
from aggregator.results.indicators.chart_layers import Layers, drawn_limits, layers_of
from aggregator.results.indicators.spectrum import bands_of
from aggregator.store import blocks
from noisecore.flags import Flag
from noisecore.times import to_datetime

__all__ = ["Chart", "Charts", "Layers"]


@dataclass(frozen=True)
class Chart:
    span_ms: tuple[int, int]
    #: From the station's first record to its last.
    held_ms: tuple[int, int]
    steps: Steps
    limits: list[Limit]
    #: None over more than 35 days.
    layers: Layers | None
    #: As in a row's column of that name.
    cautions: str


class Charts(OneStation):
    def chart(self, first: When | None = None, last: When | None = None) -> Chart:
        """LAeq, LAFmax and exclusions in about 1,600 steps at most; limits, passages and weather.

        With neither end it shows the last 24 hours or, of records of 5 minutes or more, all.
        """

        with self._viewing(self._chosen[0], first, last) as view:
            store, station = view.store, view.station
            if (held_ms := blocks.span(store, station.key)) is None:
                raise NoAnswerError(f"{station.id} has no records")
            span_ms = view.span_ms if first or last else opening_span(store, station) or held_ms
            steps = steps_of(store, station, *span_ms)
            start, end = map(to_datetime, span_ms)
            flags = " ".join(
                n.lower() for n, flag in Flag.__members__.items() if flag in steps.flags
            )
            whole = Row()
            whole.update(start=start, end=end, flags=flags)
            layers = layers_of(store, station, span_ms, steps.edges_ms)
            cautions = Cautions(view).of(whole)
            return Chart(span_ms, held_ms, steps, drawn_limits(station), layers, cautions)

    def spectrum(self, first: When | None = None, last: When | None = None) -> Table[BandRow]:
        """The Leq of valid time in each band that was logged, with no facade correction.

        Over more than three hours, thirds are taken to the minute.
        """

        def answer(view: View, _: list[str]) -> Iterator[BandRow]:
            for band_hz, level_db in bands_of(view.store, view.station, *view.span_ms):
                if not math.isnan(level_db):
                    yield BandRow(band_hz=band_hz, LZeq=level_db)

        return self._ask(BandRow, answer, first, last).collect()
