"""Queries that judge: penalties, limits, uncertainty, rating levels and annoyance."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, TypedDict, Unpack

from aggregator.api.access import NoAnswerError, View, When
from aggregator.api.selection import Selection, choice, minimum_of, names, within
from aggregator.api.table import Table
from aggregator.model.choices import Source
from aggregator.model.rows.levels import AnnoyanceRow, RatingRow, UncertaintyRow
from aggregator.model.rows.verdicts import (
    ImpulseRow,
    PeriodRow,
    TallyRow,
    ToneRow,
    VerdictRow,
)
from aggregator.model.schemes import REFERENCE
from noisecore.errors import InputError

if TYPE_CHECKING:
    from aggregator.results.assessment.assess import Assessment
    from aggregator.results.assessment.compliance import Judge


class AssessOptions(TypedDict, total=False):
    """What is left out, or None, is as the site has it."""

    #: Such as `class-III`.
    limit: str | None
    #: Transport noise, which takes no K.
    infrastructure: bool | None
    #: ISO 226 of 1987, 2003 or 2023.
    contours: int | None
    #: In how many minutes a tone is looked for.
    window_min: int | None
    #: Correct for a noise that is present only this long by day.
    present_min: float | None
    min_coverage: float | None


class VerdictQueries(Selection):
    def assess(
        self, first: When | None = None, last: When | None = None, **options: Unpack[AssessOptions]
    ) -> Table[PeriodRow]:
        """Each day and night: LAeq, the penalties KI, KT and KB, LV, and a verdict."""

        def answer(view: View, cautions: list[str]) -> Iterator[PeriodRow]:
            for period in _assessed(view, options):
                cautions += (
                    f"a tone is suspected on the border of the bands {tone.name} Hz;"
                    " see --evidence tones"
                    for tone in period.tones.tones
                    if tone.suspected
                )
                yield period.row

        return self._ask(PeriodRow, answer, first, last, REFERENCE).collect()

    def tones(
        self, first: When | None = None, last: When | None = None, **options: Unpack[AssessOptions]
    ) -> Table[ToneRow]:
        """The tones that `assess` finds, with their evidence."""
        from aggregator.results.assessment.evidence import tone_rows

        def answer(view: View, _: list[str]) -> Iterator[ToneRow]:
            return (row for period in _assessed(view, options) for row in tone_rows(period))

        return self._ask(ToneRow, answer, first, last, REFERENCE).collect()

    def impulses(
        self, first: When | None = None, last: When | None = None, **options: Unpack[AssessOptions]
    ) -> Table[ImpulseRow]:
        """The impulses that `assess` finds."""
        from aggregator.results.assessment.evidence import impulse_rows

        def answer(view: View, _: list[str]) -> Iterator[ImpulseRow]:
            return (row for period in _assessed(view, options) for row in impulse_rows(period))

        return self._ask(ImpulseRow, answer, first, last, REFERENCE).collect()

    def comply(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        limit: str | Iterable[str] | None = None,
        min_coverage: float | None = None,
    ) -> Table[VerdictRow]:
        """Verdicts on the site's limits, or on those named, each by its own method.

        `noisewatch.summarise` condenses them to a row for each limit.
        """
        from aggregator.results.assessment.compliance import Judge

        named = names(limit)

        def answer(view: View, _: list[str]) -> Iterator[VerdictRow]:
            span_ms, site = view.span_ms, view.station.site
            if not (chosen := [site.limit(name) for name in named] or site.applied_limits):
                raise NoAnswerError(
                    f"{view.station.id} has no limits; give --limit, or set `limits` under [site]"
                )
            # A strip's limit bears on those of the zoning.
            station = view.station.at(site.changed({"limits": [*site.limits, *named]}))
            judge = Judge(view.store, station, *span_ms, minimum_of(view, min_coverage))
            return (row for each in chosen for row in judge.verdicts(each))

        return self._ask(VerdictRow, answer, first, last, REFERENCE).collect()

    def uncertainty(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        source: str = "total",
        min_coverage: float | None = None,
    ) -> Table[UncertaintyRow]:
        """Lden and Lnight of the range, with their 95% interval and its budget."""
        chosen = choice(Source, source, "source")
        return self._ask(
            UncertaintyRow,
            lambda view, _: _judge(view, min_coverage).uncertainties(chosen),
            first,
            last,
        ).collect()

    def rating(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        min_coverage: float | None = None,
    ) -> Table[RatingRow]:
        """ISO 1996-1 rating levels by source."""
        return self._ask(
            RatingRow, lambda view, _: _rated(view, min_coverage)[1], first, last
        ).collect()

    def annoyance(
        self,
        first: When | None = None,
        last: When | None = None,
        *,
        expectation_db: float = 0,
        min_coverage: float | None = None,
    ) -> Table[AnnoyanceRow]:
        """The percentage of people highly annoyed or sleep disturbed, by each method."""
        from aggregator.results.assessment.rating_levels import annoyance_rows

        within(expectation_db, 0, 15, "expectation_db")

        def answer(view: View, _: list[str]) -> Iterator[AnnoyanceRow]:
            judge, rated = _rated(view, min_coverage)
            return annoyance_rows(judge, rated, judge.facades_db()["Lden"], expectation_db)

        return self._ask(AnnoyanceRow, answer, first, last).collect()


def summarise(verdicts: Table[VerdictRow]) -> Table[TallyRow]:
    """What `comply` found, in a row for each station, limit and indicator."""
    from aggregator.results.assessment.tally import tally

    if not all(isinstance(row, VerdictRow) for row in verdicts):
        raise InputError("summarise takes the table that `comply` returns")
    rows = []
    for station_id in dict.fromkeys(row.station for row in verdicts):
        own = [row for row in verdicts if row.station == station_id]
        cautions = " ".join(dict.fromkeys(word for row in own for word in row.cautions.split()))
        for row in tally(own):
            row.update(station=station_id, cautions=cautions)
            rows.append(row)
    types = TallyRow.TYPES | TallyRow.ADDED
    return Table(rows, types, verdicts.cautions, verdicts.zone)


def _assessed(view: View, options: AssessOptions) -> "Iterator[Assessment]":
    from aggregator.results.assessment.assess import AssessQuery, assess

    if unknown := options.keys() - AssessOptions.__annotations__:
        raise TypeError(f"unexpected argument {min(unknown)!r}")
    rules = {"contours": options.get("contours"), "tone_window_min": options.get("window_min")}
    changes: Mapping[str, object] = {
        "infrastructure": options.get("infrastructure"),
        "rating": rules,
    }
    site, present_min = view.station.site.changed(changes), options.get("present_min")
    within(present_min, 0, 24 * 60, "present_min")
    query = AssessQuery(
        *view.span_ms,
        minimum_of(view, options.get("min_coverage")),
        site.period_limit(options.get("limit")),
        None if present_min is None else 60 * present_min,
    )
    return assess(view.store, view.station.at(site), query)


def _judge(view: View, min_coverage: float | None) -> "Judge":
    from aggregator.results.assessment.compliance import Judge

    return Judge(view.store, view.station, *view.span_ms, minimum_of(view, min_coverage))


def _rated(view: View, min_coverage: float | None) -> "tuple[Judge, list[RatingRow]]":
    from aggregator.results.assessment.rating_levels import rating_levels

    judge, minimum = _judge(view, min_coverage), minimum_of(view, min_coverage)
    return judge, rating_levels(view.store, view.station, judge, view.span_ms, minimum)
