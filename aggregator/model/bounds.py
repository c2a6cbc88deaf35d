"""What is known of a level, and the one rule that turns it into a verdict."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from aggregator.formulas.uncertainty import Verdict, verdict

#: In place of a verdict, where the limit does not bind.
NOT_APPLICABLE = "not applicable"


class Need(StrEnum):
    """What would settle an open verdict."""

    MEASUREMENT = "more valid measurement"
    CALIBRATION = "a calibrated meter"
    CORRECTION = "a correction of the error that a calibrator check found"
    VALID_CYCLE = "a valid calibration cycle, or a repeated check that supersedes a faulty one"
    TRAIN_EVIDENCE = "a timetable whose trains are heard, or labels"
    AIRCRAFT_EVIDENCE = "flight data whose aircraft are heard, or labels"
    LABELS = "labels for the doubtful passages"
    FINE_RECORDS = "records of 2 s or less"
    CLEAN_PASSAGES = "train passages that are undisturbed and 10 dB above the residual level"
    IMPULSES = "LAImax, LASmax and a fast LAF, or a declaration that there were no impulses"
    TONES = "one-third-octave minima, or a declaration that there were no tones"
    HEADROOM = "a measurement without overload"
    HOURS = "measurement in the hours that are missing"
    DAYS = "measurement on the days of the week that are missing"
    WEEK = "a measurement that spans seven days"
    YEAR = "a whole year of measurement, with that year as the range"
    SEASONS = "a whole measured week in each of the three seasons"
    MARKS = "the times of the source and of the residual, marked"
    PRECISION = "a smaller uncertainty"


@dataclass(frozen=True)
class Bounded:
    """A level with the least and the greatest value that the evidence allows, in dB.

    The uncertainty of measuring comes on top. An infinite bound is no bound. NaN bounds mean that
    the measurement does not qualify for a verdict at all.
    """

    #: The best estimate; NaN if none can be defended.
    level_db: float
    at_least_db: float
    at_most_db: float
    #: What would raise the lower bound, and what would lower the upper one.
    needs_below: tuple[Need, ...] = ()
    needs_above: tuple[Need, ...] = ()

    @classmethod
    def exactly(cls, level_db: float) -> "Bounded":
        return cls(level_db, level_db, level_db)

    @property
    def needs_text(self) -> str:
        """What would narrow the bounds, if they are more than a decibel apart."""
        is_narrow = self.at_most_db - self.at_least_db <= 1
        return "" if is_narrow else "; ".join(_once([*self.needs_above, *self.needs_below]))

    def unqualified(self, *needs: Need) -> "Bounded":
        return Bounded(self.level_db, math.nan, math.nan, needs, needs)

    def unbounded_below(self, need: Need) -> "Bounded":
        if math.isnan(self.at_least_db):
            return self
        return replace(self, at_least_db=-math.inf, needs_below=(need,))

    def plus(self, other: "Bounded") -> "Bounded":
        """With a correction in dB, such as a penalty, that has bounds of its own."""
        if math.isnan(self.at_least_db):
            return replace(self, level_db=self.level_db + other.level_db)
        return Bounded(
            self.level_db + other.level_db,
            self.at_least_db + other.at_least_db,
            self.at_most_db + other.at_most_db,
            _once([*self.needs_below, *other.needs_below]),
            _once([*self.needs_above, *other.needs_above]),
        )


def combined(parts: Sequence[Bounded], formula: Callable[..., float]) -> Bounded:
    """By a formula that rises with each of its levels, such as that of Lden."""
    level_db = formula(*(part.level_db for part in parts))
    at_least_db = formula(*(part.at_least_db for part in parts))
    is_open = any(part.at_most_db == math.inf for part in parts) and not math.isnan(at_least_db)
    return Bounded(
        level_db,
        at_least_db,
        math.inf if is_open else formula(*(part.at_most_db for part in parts)),
        _once(need for part in parts for need in part.needs_below),
        _once(need for part in parts for need in part.needs_above),
    )


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    #: Empty once it complies or exceeds.
    needs: tuple[Need, ...] = ()

    @property
    def needs_text(self) -> str:
        return "; ".join(self.needs)


def decide(known: Bounded, limit_db: float, expanded_db: float) -> Decision:
    """It complies or exceeds only if every level within the bounds and the uncertainty does.

    Otherwise it is too close to call if no more evidence could settle it, or little is lacking.
    """
    needs = _once([*known.needs_above, *known.needs_below])
    if math.isnan(known.at_least_db) or math.isnan(known.at_most_db) or math.isnan(expanded_db):
        return Decision(Verdict.NO_DATA, needs or (Need.MEASUREMENT,))
    low, high = (verdict(db, limit_db, expanded_db) for db in (known.at_least_db, known.at_most_db))
    if high is Verdict.COMPLIES or low is Verdict.EXCEEDS:
        return Decision(high)
    if low is high:
        return Decision(Verdict.TOO_CLOSE, (Need.PRECISION,))
    if known.at_most_db - known.at_least_db <= expanded_db:
        return Decision(Verdict.TOO_CLOSE, (*needs, Need.PRECISION))
    return Decision(Verdict.NO_DATA, needs or (Need.MEASUREMENT,))


def _once(needs: Iterable[Need]) -> tuple[Need, ...]:
    return tuple(dict.fromkeys(needs))
