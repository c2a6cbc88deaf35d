"""A period's level as the classifier shares it out, for programs that were written on it.

No verdict rests on these: `aggregator.results.bounds` knows what they take for granted.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aggregator.formulas.uncertainty import Verdict
from aggregator.model.bounds import Bounded, decide
from aggregator.model.choices import Source
from aggregator.model.details import exposure_of
from aggregator.model.event import SEPARATED
from aggregator.model.site import Site
from aggregator.results.assessment.period import Period
from noisecore.arrays import Floats
from noisecore.decibels import mean_level


@dataclass(frozen=True)
class Compared:
    level_db: float
    at_most_db: float
    coverage: float
    #: By the minute.
    exposure: Floats
    at_least_db: float | None = None

    def verdict(self, limit_db: float, expanded_db: float) -> Verdict:
        least_db = self.level_db if self.at_least_db is None else self.at_least_db
        return decide(
            Bounded(self.level_db, least_db, self.at_most_db), limit_db, expanded_db
        ).verdict


def of_source(source: Source, period: Period, site: Site) -> Compared:
    if source is Source.RESIDUAL:
        return without([Source(own) for own in SEPARATED if own in site.sources], period, 0)
    level_db = float(mean_level(period.totals[f"exposure_{source}"], period.totals["separable_ms"]))
    return Compared(
        level_db, period.level_db, period.coverage, period.minutes[f"exposure_{source}"], -np.inf
    )


def without(sources: Sequence[Source], period: Period, correction_db: float) -> Compared:
    totals, parts = period.totals, [f"exposure_{own}" for own in sources if own in SEPARATED]
    exposure = max(totals["exposure"] - sum(totals[part] for part in parts), 0)
    level_db = float(mean_level(exposure, totals["valid_ms"])) + correction_db
    by_minute = exposure_of(period.minutes) - sum(period.minutes[part] for part in parts)
    at_least_db = -np.inf if sources else None
    return Compared(
        level_db, period.level_db + correction_db, period.coverage, by_minute, at_least_db
    )
