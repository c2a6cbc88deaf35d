"""The adjustments of ISO 1996-1 that marks call for, minute by minute."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aggregator.formulas.rating import HIGHLY_IMPULSIVE_DB, without_residual
from aggregator.model.choices import Character, SourceKind
from aggregator.model.details import Minutes
from aggregator.model.marks import MarkedSource
from aggregator.model.site import RatingRules
from aggregator.model.times import Times
from noisecore.arrays import Bools, Floats
from noisecore.decibels import mean_level, to_energy
from noisecore.times import LATEST_MS, MINUTE_MS

_REGULAR_IMPULSIVE_DB = 5.0


@dataclass(frozen=True)
class Adjusted:
    #: For each minute, the factor on its energy other than that of trains and aircraft.
    factors: Floats
    #: And the adjustment that an impulse within it has had by that.
    applied_db: Floats
    notes: list[str]


def adjusted(
    minutes: Minutes, is_tonal: Bools, sources: Sequence[MarkedSource], rules: RatingRules
) -> Adjusted:
    """Of one day or night. A source's share of a minute takes only its largest adjustment."""
    by_kind = {SourceKind.RAIL: rules.train_db, SourceKind.AIRCRAFT: rules.aircraft_db}
    by_character = {
        Character.NONE: -math.inf,
        Character.TONAL: rules.tonal_db,
        Character.IMPULSIVE: _REGULAR_IMPULSIVE_DB,
        Character.HIGHLY_IMPULSIVE: HIGHLY_IMPULSIVE_DB,
    }
    tonal_db = is_tonal * float(rules.tonal_db)
    factors, applied_db = np.full((2, len(minutes)), np.nan)
    notes = []
    for source in sources:
        is_off = source.off.holds(minutes["start_ms"], MINUTE_MS)
        for character, times in source.characters:
            others = Times.of([(0, LATEST_MS)]) - (times & source.on)
            is_on = ~others.holds(minutes["start_ms"], MINUTE_MS)
            own_db = max(by_kind.get(source.kind, 0.0), by_character[character])
            if not own_db or not is_on.any():
                continue
            on_db = _level_db(minutes[is_on])
            share = 10 ** ((without_residual(on_db, _level_db(minutes[is_off])) - on_db) / 10)
            notes.append(f"{source.name} at {own_db:+g} dB")
            if math.isnan(share):
                share = float(own_db > 0)
                notes.append(f"{source.name} is not always told from the residual: an upper bound")
            largest_db = np.where(is_tonal, max(own_db, rules.tonal_db), own_db)
            own = share * to_energy(largest_db) + (1 - share) * to_energy(tonal_db)
            factors[is_on] = np.fmax(factors, own)[is_on]
            applied_db[is_on] = np.fmax(applied_db, largest_db)[is_on]
    is_plain = np.isnan(factors)
    return Adjusted(
        np.where(is_plain, to_energy(tonal_db), factors),
        np.where(is_plain, tonal_db, applied_db),
        notes,
    )


def _level_db(minutes: Minutes) -> float:
    exposure, time_ms = (minutes[n].sum(dtype=float) for n in ("exposure_residual", "valid_ms"))
    return float(mean_level(exposure, time_ms))
