"""How often the 95% interval holds a simulated year's Lden when whole weeks are missing."""

from zoneinfo import ZoneInfo

import numpy as np

from aggregator.model.calendar import Calendar
from aggregator.model.schemes import SCHEMES
from aggregator.model.site import UncertaintyRules
from aggregator.model.totals import blank_totals
from aggregator.results.assessment.budget import lden_weights, long_term_budget
from aggregator.results.indicators.periods import Periods

CALENDAR = Calendar(ZoneInfo("UTC"), SCHEMES["it"])
LENGTH_MS = np.tile(np.array([14, 2, 8]) * 3_600_000, (364, 1))
WEIGHTS = lden_weights(CALENDAR.scheme)


def year_db(random):
    """Days x periods, with a season, weekends, spells of weather, a holiday month and noise."""
    day = np.arange(364)
    spells = np.convolve(random.normal(size=394), np.exp(-np.arange(31) / 4), "valid") * 0.6
    level_db = random.uniform(0, 2) * np.cos(2 * np.pi * (day / 364 + random.random()))
    level_db += random.uniform(0.3, 1.2) * spells - random.uniform(0, 4) * (day % 7 >= 5)
    level_db -= random.uniform(0, 3) * ((day > 212) & (day < 240))
    return level_db[:, None] + [66, 64, 58] + random.normal(0, [0.6, 1.2, 1.5], (364, 3))


def trial(random, missing_weeks, in_a_row):
    """The error of Lden, its whole expanded uncertainty, and that for unmeasured days alone."""
    energy = 10 ** (year_db(random) / 10)
    weeks = np.roll(np.arange(52), random.integers(52)) if in_a_row else random.permutation(52)
    measured = np.repeat(weeks >= missing_weeks, 7)
    valid_ms = LENGTH_MS * measured[:, None]
    start_ms = (np.cumsum(LENGTH_MS) - LENGTH_MS.ravel()).reshape(-1, 3)
    totals = blank_totals(364 * 3).reshape(-1, 3)
    periods = Periods(CALENDAR, start_ms, LENGTH_MS, LENGTH_MS, totals, valid_ms, energy * valid_ms)
    budget = long_term_budget(periods, WEIGHTS, 0.7, UncertaintyRules(), [])
    error_db = 10 * np.log10(
        energy[measured].mean(axis=0) @ WEIGHTS / (energy.mean(axis=0) @ WEIGHTS)
    )
    return abs(error_db), budget.expanded_db, 2 * budget.unmeasured_db


def held(missing_weeks, in_a_row, trials, seed=1):
    random = np.random.default_rng([seed, missing_weeks])
    error_db, whole_db, part_db = np.transpose(
        [trial(random, missing_weeks, in_a_row) for _ in range(trials)]
    )
    return np.mean(error_db <= whole_db), np.mean(error_db <= part_db), np.median(whole_db)


if __name__ == "__main__":
    for in_a_row in (False, True):
        for missing_weeks in (4, 13, 26, 44, 50):
            whole, part, typical_db = held(missing_weeks, in_a_row, 1000)
            print(
                f"{missing_weeks:2} weeks missing {'in a row ' if in_a_row else 'at random'}:"
                f" held in {whole:.1%} (U {typical_db:.1f} dB); by the unmeasured days' part"
                f" alone, {part:.1%}"
            )
