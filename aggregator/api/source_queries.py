"""Queries about single sources and attended surveys."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from aggregator.api.access import NoAnswerError, View, When, as_text
from aggregator.api.selection import Selection, minimum_of
from aggregator.api.table import Table
from aggregator.model.choices import Source, SourceKind
from aggregator.model.limits import LIMITS, Basis, Limit
from aggregator.model.rows.sources import MarkRow, SampleRow, SpecificRow, SurveyRow
from aggregator.model.rows.verdicts import DifferentialRow
from aggregator.model.schemes import REFERENCE
from aggregator.model.site import Site
from aggregator.store import marks
from noisecore.errors import InputError

if TYPE_CHECKING:
    from aggregator.results.sources.specific import Specific
    from aggregator.results.sources.survey import Sample

Interval = tuple[When, When]


class SourceQueries(Selection):
    def marks(self, first: When | None = None, last: When | None = None) -> Table[MarkRow]:
        """The marks in force."""
        from aggregator.results.records import mark_row

        def answer(view: View, _: list[str]) -> Iterator[MarkRow]:
            found = marks.standing(view.store, view.station, *view.widest_ms)
            return (mark_row(view.station, *own) for own in found)

        return self._ask(MarkRow, answer, first, last, is_measured=False).collect()

    def specific(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        source: str | None = None,
        limit: str | None = None,
        min_coverage: float | None = None,
    ) -> Table[SpecificRow]:
        """Each marked source's own level by day and night, against the site's emission limit."""
        from aggregator.results.sources.specific import specific_row

        def answer(view: View, _: list[str]) -> Iterator[SpecificRow]:
            chosen = _emission_limit(view.station.site, limit)
            for own in _running(view, source, min_coverage):
                yield specific_row(view.station, own, chosen)

        return self._ask(SpecificRow, answer, first, last, REFERENCE).collect()

    def differential(
        self,
        ambient: Interval | None = None,
        residual: Interval | None = None,
        *,
        windows: str = "open",
        min_coverage: float | None = None,
        source: str | None = None,
        first: When | None = None,
        last: When | None = None,
    ) -> Table[DifferentialRow]:
        """The differential test in a dwelling, between times with the source on and off.

        With two intervals, `source` is a kind or a marked source. Without them, each marked source
        is tested in each day and night from `first` to `last`.
        """
        from aggregator.results.assessment.differential import differential, of_marked

        if windows not in ("open", "closed"):
            raise InputError(f"windows must be open or closed, not {windows!r}")
        if (ambient is None) != (residual is None) or (ambient and (first or last)):
            raise InputError("give both --ambient and --residual, or else a range of marked time")

        def answer(view: View, _: list[str]) -> Iterator[DifferentialRow]:
            if not (ambient and residual):
                yield from (of_marked(own, windows) for own in _running(view, source, min_coverage))
                return
            kinds = {str(kind): kind for kind in SourceKind} | marks.kinds(view.store, view.station)
            if source is not None and source not in kinds:
                raise InputError(f"source must be one of {', '.join(kinds)}, not {source!r}")
            on_ms, off_ms = _spans_ms(view, (ambient, residual))
            minimum, kind = minimum_of(view, min_coverage), kinds.get(source or "")
            yield differential(view.store, view.station, on_ms, off_ms, windows, minimum, kind)

        return self._ask(DifferentialRow, answer, first, last, REFERENCE).collect()

    def samples(
        self, observed: Sequence[Interval], measured: Sequence[Interval] = ()
    ) -> Table[SampleRow]:
        """What `survey` rests on: each observation time, with the level measured in it."""
        from aggregator.results.sources.survey import sample_row

        def answer(view: View, _: list[str]) -> Iterator[SampleRow]:
            return map(sample_row, _samples(view, observed, measured))

        return self._ask(SampleRow, answer, scheme=REFERENCE).collect()

    def survey(
        self,
        observed: Sequence[Interval],
        measured: Sequence[Interval] = (),
        *,
        limit: str | None = None,
    ) -> Table[SurveyRow]:
        """The sampled LAeq of each day and night that has observation times, and its verdict.

        An observation time that holds none of `measured` takes all its valid records.
        """
        from aggregator.results.sources.survey import survey_rows

        def answer(view: View, _: list[str]) -> Iterator[SurveyRow]:
            chosen = view.station.site.period_limit(limit)
            return survey_rows(_samples(view, observed, measured), chosen)

        return self._ask(SurveyRow, answer, scheme=REFERENCE).collect()


def _spans_ms(view: View, intervals: Sequence[Interval]) -> list[tuple[int, int]]:
    return [view.calendar.parse_span(as_text(a) or "", as_text(b) or "") for a, b in intervals]


def _samples(
    view: View, observed: Sequence[Interval], measured: Sequence[Interval]
) -> "list[Sample]":
    from aggregator.results.sources.survey import samples_of

    return samples_of(
        view.store, view.station, _spans_ms(view, observed), _spans_ms(view, measured)
    )


def _running(view: View, source: str | None, min_coverage: float | None) -> "list[Specific]":
    from aggregator.results.sources.specific import running

    every = running(view.store, view.station, view.span_ms, minimum_of(view, min_coverage))
    if not (found := [own for own in every if source in (None, own.source.name)]):
        raise NoAnswerError(
            f"{view.station.id} has no time marked as {source or 'a source'} in this range;"
            " `marks` lists the marks, and `mark` adds one"
        )
    return found


def _emission_limit(site: Site, name: str | None) -> Limit | None:
    """The one named, or else that of the site's class."""
    if name:
        limit = site.limit(name)
        if limit.basis is not Basis.PERIOD or limit.source is not Source.TOTAL:
            raise InputError(f"{name} is not for a marked source; try one like class-III-emission")
        return limit
    named = (f"{'-'.join(own.name.split('-')[:2])}-emission" for own in site.applied_limits)
    return next((LIMITS[own] for own in named if own in LIMITS), None)
