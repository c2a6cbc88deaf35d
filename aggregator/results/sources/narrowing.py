"""What marked sources show of the level that a site's limit is about."""

import math
from collections.abc import Sequence
from dataclasses import replace

from aggregator.model.bounds import Bounded, Need
from aggregator.model.choices import Source, SourceKind
from aggregator.model.limits import Limit
from aggregator.model.site import Site
from aggregator.results.sources.specific import Specific, level_of


def takes_marks(site: Site, limit: Limit | None) -> bool:
    return limit is not None and (
        limit.is_single_source or Source.RESIDUAL in (limit.source, *site.judged_apart(limit))
    )


def narrowed(
    known: Bounded, expanded_db: float, marked: Sequence[Specific], limit: Limit
) -> tuple[Bounded, float]:
    """One period's level with its K, and its U, under a limit that `takes_marks`."""
    if limit.source is Source.RESIDUAL:
        return of_road(known, [marked]), expanded_db
    plants = [own for own in marked if not own.source.kind.is_transport]
    if not plants or math.isnan(known.at_most_db):
        return known, expanded_db
    expanded_db = max(expanded_db, *(own.expanded_db for own in plants))
    if limit.is_single_source:
        rated = [own.rated for own in plants]
        if unqualified := [own for own in rated if math.isnan(own.at_most_db)]:
            return unqualified[0], expanded_db
        low = max(rated, key=lambda own: own.at_least_db)
        high = max(rated, key=lambda own: own.at_most_db)
        return replace(low, at_most_db=high.at_most_db, needs_above=high.needs_above), expanded_db
    # In a road's strip. Only the sources' own K is sure, since the period's may be the road's.
    least_db = level_of(sum(_energy(own.level.at_least_db) for own in plants))
    least_db += max(own.penalty.at_least_db for own in plants)
    least_db += min(own.partial_time.at_least_db for own in plants)
    return replace(known, at_least_db=min(least_db, known.at_most_db)), expanded_db


def of_road(known: Bounded, periods: Sequence[Sequence[Specific]]) -> Bounded:
    """A road's mean level over these periods, less the marked sources that are not a road."""
    others = [own for marked in periods for own in marked if own.source.kind is not SourceKind.ROAD]
    if not others or math.isnan(known.at_most_db):
        return known
    # Much may be taken from little, so the sources' uncertainty goes into the bounds.
    least = sum(_energy(own.level.at_least_db - own.expanded_db) for own in others) / len(periods)
    most = sum(_energy(own.level.at_most_db + own.expanded_db) for own in others) / len(periods)
    best = sum(_energy(own.level.level_db) for own in others) / len(periods)
    at_least_db = level_of(_energy(known.at_least_db) - most)
    left = _energy(known.at_most_db) - least
    at_most_db = level_of(left) if left > 0 else known.at_most_db
    return Bounded(
        min(max(level_of(_energy(known.level_db) - best), at_least_db), at_most_db),
        at_least_db,
        at_most_db,
        tuple(dict.fromkeys((*known.needs_below, Need.MARKS))),
        known.needs_above,
    )


def _energy(level_db: float) -> float:
    return 0.0 if math.isnan(level_db) else math.pow(10, level_db / 10)
