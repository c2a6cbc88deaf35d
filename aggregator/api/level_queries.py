"""Queries about levels."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from aggregator.api.access import NoAnswerError, View, When
from aggregator.api.selection import Selection, choice, minimum_of
from aggregator.api.table import Rows, Table
from aggregator.model.calendar import By
from aggregator.model.choices import Source, Split
from aggregator.model.rows.levels import PERCENTS, BandRow, IndicesRow, LevelsRow, QuarterRow
from aggregator.results.indicators.levels import LevelsQuery, levels
from noisecore.errors import InputError


class LevelQueries(Selection):
    def levels(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        by: str = "day",
        source: str = "total",
        scheme: str | None = None,
        min_coverage: float | None = None,
        exclusions: bool = True,
        split: str | None = None,
        percentiles: Iterable[float] = (),
    ) -> Table[LevelsRow]:
        """LAeq, Lday, Levening, Lnight, Lden, maxima, percentiles and coverage.

        `split` is `day-type` or `season`, and adds the column `days`. Each of `percentiles` adds
        a column too.
        """
        more = tuple(dict.fromkeys(n for n in percentiles if n not in PERCENTS))
        if not all(0 < percent < 100 for percent in more):
            raise InputError("--percentiles must lie between 0 and 100")
        asked = LevelsQuery(
            choice(By, by, "by"),
            source=choice(Source, source, "source"),
            unfiltered=not exclusions,
            percents=(*PERCENTS, *more),
        )

        def answer(view: View, cautions: list[str]) -> list[LevelsRow]:
            start_ms, end_ms = view.bounds_ms
            query = replace(asked, start_ms=start_ms, end_ms=end_ms, scheme=view.calendar.scheme)
            query = replace(query, min_coverage=minimum_of(view, min_coverage))
            rows = list(_split_levels(view, query, split))
            if not view.calendar.scheme.checked:
                name = view.calendar.scheme.name
                cautions.append(f"the hours of scheme {name} are unchecked against the legal text")
            cautions += _shortcomings(rows, query.by)
            return rows

        added = {"days": str} if split else {}
        columns = added | {f"L{percent:g}": float for percent in more}
        return self._ask(LevelsRow, answer, first, last, scheme, more=columns).collect()

    def indices(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        by: str = "day",
        min_coverage: float | None = None,
    ) -> Table[IndicesRow]:
        """Ldn, CNEL, noise climate, TNI, LNP, the 18-hour L10 and the intermittency ratio."""
        from aggregator.results.indicators.indices import indices

        def answer(view: View, _: list[str]) -> Iterator[IndicesRow]:
            view.span_ms  # noqa: B018 (it raises where there is no data)
            minimum = minimum_of(view, min_coverage)
            query = LevelsQuery(choice(By, by, "by"), *view.bounds_ms, None, minimum)
            return indices(view.store, view.station, query)

        return self._ask(IndicesRow, answer, first, last).collect()

    def iter_quarters(
        self, first: When | None = None, last: When | None = None
    ) -> Rows[QuarterRow]:
        """Each quarter of an hour that has records, in constant memory."""
        from aggregator.results.indicators.quarters import quarters

        return self._ask(
            QuarterRow,
            lambda view, _: quarters(view.store, view.station, *view.widest_ms),
            first,
            last,
        )

    def octaves(self, first: When | None = None, last: When | None = None) -> Table[BandRow]:
        """The mean spectrum from 125 to 4000 Hz, as measured, with no facade correction."""
        from aggregator.formulas.prediction import OCTAVES_HZ
        from aggregator.results.indicators.spectrum import octaves_of

        def answer(view: View, _: list[str]) -> Iterator[BandRow]:
            levels_db = octaves_of(view.store, view.station, *view.span_ms, OCTAVES_HZ).tolist()
            if math.isnan(sum(levels_db)):
                raise NoAnswerError(f"{view.station.id} has no spectrum from 125 to 4000 Hz there")
            for band_hz, level_db in zip(OCTAVES_HZ, levels_db, strict=True):
                yield BandRow(band_hz=band_hz, LZeq=level_db)

        return self._ask(BandRow, answer, first, last).collect()


def _split_levels(view: View, query: LevelsQuery, split: str | None) -> Iterator[LevelsRow]:
    if not split:
        yield from levels(view.store, view.station, query)
        return
    from aggregator.results.indicators.splits import day_classes

    for name, days in day_classes(choice(Split, split, "split"), view.station.site).items():
        for row in levels(view.store, view.station, replace(query, days=days)):
            row["days"] = name
            yield row


def _shortcomings(rows: Sequence[LevelsRow], by: By) -> Iterator[str]:
    if not any(row.seconds for row in rows):
        yield rows[0].note if rows else "no valid data in this range"
    if by not in (By.DAY, By.WEEK, By.MONTH, By.YEAR, By.TOTAL):
        return
    remedy = "--by total --min-coverage 0 pools all valid time"
    lacking = [row for row in rows if row.seconds and math.isnan(row.Lden)]
    if any("coverage under" in row.note for row in lacking):
        yield (
            f"no Lden in {len(lacking)} of {len(rows)} rows, where a period is missing or under the"
            f" minimum coverage; {remedy}"
        )
    elif any("left out" in row.note for row in rows):
        yield f"Lden leaves out the periods that are under the minimum coverage; {remedy}"
