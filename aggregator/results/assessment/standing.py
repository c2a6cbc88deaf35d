"""How a limit applies at a site, and whether a measurement qualifies to be set against it."""

import math
from dataclasses import replace

import numpy as np

from aggregator.model.bounds import Bounded, Need
from aggregator.model.choices import Source
from aggregator.model.event import SEPARATED
from aggregator.model.limits import Limit
from aggregator.model.site import Site
from aggregator.model.totals import Totals
from aggregator.results.bounds.knowledge import EVIDENCE_NEEDS, Sound
from noisecore.flags import Flag

# A source's level is given only if, for want of evidence, it cannot be further off than this.
_DEFENSIBLE_DB = 3.0
OF_ALL_SOURCES = "the limit is of a single source, and the level of all"


def sound_of(site: Site, limit: Limit | None) -> Sound:
    if limit and limit.source is not Source.TOTAL:
        return Sound.of(limit.source)
    return Sound(without=tuple(str(own) for own in site.judged_apart(limit) if own in SEPARATED))


def as_limited(known: Bounded, site: Site, limit: Limit | None) -> Bounded:
    """Where other sound cannot be left out, all that was heard is only the most it can be."""
    if limit and (limit.is_single_source or Source.RESIDUAL in site.judged_apart(limit)):
        return known.unbounded_below(Need.MARKS)
    if not limit or limit.source not in SEPARATED:
        return known
    lacks_evidence = {EVIDENCE_NEEDS[limit.source], Need.FINE_RECORDS} & {
        *known.needs_above,
        *known.needs_below,
    }
    is_vague = not known.at_most_db - known.at_least_db <= 2 * _DEFENSIBLE_DB
    return replace(known, level_db=math.nan) if lacks_evidence and is_vague else known


def qualified(
    known: Bounded, totals: Totals | np.void, is_enough: bool, lack: Need = Need.MEASUREMENT
) -> Bounded:
    """`lack` is what a measurement that is not enough lacks, unless calibration has voided it."""
    if np.any(totals["flags"] & Flag.UNCALIBRATED):
        return known.unqualified(Need.CALIBRATION)
    if np.any(totals["flags"] & Flag.MISREADING):
        return known.unqualified(Need.CORRECTION)
    if is_enough and not math.isnan(known.at_most_db):
        return known
    return known.unqualified(Need.VALID_CYCLE if is_voided(totals) else lack)


def is_voided(totals: Totals | np.void) -> bool:
    return bool(np.any(totals["excluded_calibration_drift_ms"]))


def notes_on(site: Site, limit: Limit | None, totals: Totals | np.void) -> list[str]:
    apart, is_valid = site.judged_apart(limit), bool(np.any(totals["valid_ms"]))
    is_fine = bool(np.any(totals["separable_ms"]))
    notes = {
        "a calibration cycle that drifted has voided measured time": is_voided(totals),
        "trains are left out, within their strip": Source.TRAIN in apart and is_fine,
        "aircraft are left out, within their zone": Source.AIRCRAFT in apart and is_fine,
        "trains or aircraft cannot be left out of records over 2 s": (
            bool(set(apart) & set(SEPARATED))
            and np.sum(totals["separable_ms"]) < np.sum(totals["valid_ms"])
        ),
        "the road cannot be left out, as it should be in its strip": Source.RESIDUAL in apart
        and is_valid,
        OF_ALL_SOURCES: bool(limit and limit.is_single_source and is_valid),
        f"overloaded for {np.sum(totals['overload_ms']) / 1000:.0f} s": np.any(
            totals["overload_ms"]
        ),
    }
    return [text for text, holds in notes.items() if holds]
