"""The differential test of DPCM 14/11/1997, art. 4, between times with a source on and off."""

import math
from dataclasses import replace
from functools import reduce

from aggregator.formulas.penalties import DIFFERENTIAL_DB, NEGLIGIBLE_DB, round_to_half
from aggregator.formulas.uncertainty import Verdict, expanded_uncertainty
from aggregator.model.bounds import NOT_APPLICABLE, Bounded, Decision, Need, decide
from aggregator.model.choices import SourceKind
from aggregator.model.rows.verdicts import DifferentialRow
from aggregator.model.times import Times
from aggregator.results.sources.specific import NOTHING, Specific, own_penalties
from aggregator.results.sources.stretch import Stretch, reference_periods
from aggregator.store import blocks
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.flags import UNTRUSTED, Flag
from noisecore.times import to_datetime

COLUMNS = DifferentialRow.COLUMNS


def differential(
    store: Store,
    station: Station,
    ambient_ms: tuple[int, int],
    residual_ms: tuple[int, int],
    windows: str,
    min_coverage: float,
    kind: SourceKind | None = None,
) -> DifferentialRow:
    """Between two intervals. Coverage here is that of the intervals."""
    if ambient_ms[0] < residual_ms[1] and residual_ms[0] < ambient_ms[1]:
        raise InputError("the ambient and the residual interval overlap; choose separate ones")
    for first_ms, last_ms in (ambient_ms, residual_ms):
        first = blocks.read(store, station.key, first_ms, first_ms + 1)
        if (first.duration_ms > last_ms - first_ms).any():
            raise InputError("an interval is shorter than the records there; choose a longer one")
    spans_ms = ambient_ms, residual_ms
    periods = [name for span in spans_ms for name, _, _ in reference_periods(station, *span)]
    if len(periods) != 2 or periods[0] != periods[1]:
        raise InputError("both intervals must lie within a day (06-22), or both within a night")
    ambient, residual = (
        Stretch(store, station, Times.of([span])).of_whole_records() for span in spans_ms
    )
    is_covered = ambient.is_covered(min_coverage) and residual.is_covered(min_coverage)
    return _row(ambient, residual, periods[0], windows, kind, NOTHING, is_covered, spans_ms)


def of_marked(own: Specific, windows: str) -> DifferentialRow:
    """Between all the source's time in a period and all its residual, however little is valid."""
    is_covered = own.ambient.is_covered(own.min_coverage) and own.residual.valid_ms > 0
    spans_ms = *own.source.on, *own.residual.times
    kind, partial = own.source.kind, own.partial_time
    row = _row(own.ambient, own.residual, own.period, windows, kind, partial, is_covered, spans_ms)
    row["source"] = own.source.name
    return row


def _row(
    ambient: Stretch,
    residual: Stretch,
    period: str,
    windows: str,
    kind: SourceKind | None,
    partial_time: Bounded,
    is_covered: bool,
    spans_ms: tuple[tuple[int, int], ...],
) -> DifferentialRow:
    station = ambient.station
    both = Stretch(ambient.store, station, ambient.times | residual.times)
    parts = {} if kind and kind.is_transport else own_penalties(ambient, residual, period)
    penalty = reduce(Bounded.plus, parts.values(), NOTHING)
    level = _as_measured(ambient).plus(penalty).plus(partial_time)
    difference = level.plus(_negated(_as_measured(residual)))
    if not is_covered:
        lacking = Need.MEASUREMENT if residual.times else Need.MARKS
        level, difference = level.unqualified(lacking), difference.unqualified(lacking)
    # The same chain measures both, so its calibration cancels. Its response to two spectra does
    # not.
    expanded_db = expanded_uncertainty([station.site.uncertainty.instrument_db])
    negligible_db = NEGLIGIBLE_DB[windows][period]
    is_calibrated = not both.has(UNTRUSTED)
    exemptions = {
        f"the limit does not bind a source of the kind {kind}": bool(
            kind and not kind.has_differential_limit
        ),
        "class VI": any(
            limit.name.split("-")[:2] == ["class", "VI"] for limit in station.site.applied_limits
        ),
        f"under {negligible_db:g} dB with the windows {windows} (a 2004 circular, unchecked, wants"
        " that shown with the windows both open and closed)": is_calibrated
        and level.at_most_db < negligible_db,
    }
    exempt = [text for text, holds in exemptions.items() if holds]
    decision = decide(difference, DIFFERENTIAL_DB[period], expanded_db)
    may_be_negligible = not is_calibrated or level.at_least_db < negligible_db
    if decision.verdict is Verdict.EXCEEDS and may_be_negligible:
        needs = level.needs_below if is_calibrated else (Need.CALIBRATION,)
        decision = Decision(Verdict.NO_DATA, needs)
    unassessed = [name for name, own in parts.items() if own.at_most_db > own.at_least_db]
    earned = ambient.penalties(period)
    notes = {
        "the limit holds inside dwellings": not exempt,
        "the source is assumed to be a business: say what it is with --source": kind is None,
        f"{', '.join(unassessed)} not assessed": bool(unassessed),
        f"it may be under {negligible_db:g} dB, where the limit does not apply": (
            may_be_negligible and not exempt
        ),
        f"{partial_time.level_db:g} dB for partial time": bool(partial_time.level_db),
        **{
            f"no {name}, since the residual earns it too": earned[name].level_db > own.level_db
            for name, own in parts.items()
        },
    }
    start_ms, end_ms = Times.of(spans_ms).span_ms
    return DifferentialRow(
        period=period,
        ambient=ambient.level_db,
        K=penalty.level_db,
        residual=residual.level_db,
        differential=round_to_half(difference.level_db),
        U=expanded_db,
        limit=DIFFERENTIAL_DB[period],
        verdict=NOT_APPLICABLE if exempt else str(decision.verdict),
        note="; ".join([*exempt, *(text for text, holds in notes.items() if holds)]),
        level_at_least=difference.at_least_db,
        level_at_most=difference.at_most_db,
        needs="" if exempt else decision.needs_text,
        source=str(kind or ""),
        start=to_datetime(start_ms, station.zone),
        end=to_datetime(end_ms, station.zone),
        flags=both.flags,
    )


def _as_measured(stretch: Stretch) -> Bounded:
    level = Bounded.exactly(stretch.level_db)
    if stretch.has(Flag.OVERLOAD):
        return replace(level, at_most_db=math.inf, needs_above=(Need.HEADROOM,))
    return level


def _negated(own: Bounded) -> Bounded:
    return Bounded(
        -own.level_db, -own.at_most_db, -own.at_least_db, own.needs_above, own.needs_below
    )
