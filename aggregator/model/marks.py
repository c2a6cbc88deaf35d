"""Marks: when a named source runs and when none does, once or week after week."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from aggregator.model.calendar import Calendar
from aggregator.model.choices import Character, SourceKind
from aggregator.model.schemes import REFERENCE
from aggregator.model.times import Times
from noisecore.errors import InputError
from noisecore.times import DAY_MS, to_datetime, to_ms

#: In place of a source's name: none of the marked sources runs.
RESIDUAL = "residual"
_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY, _CLOCK = f"(?:{'|'.join(_DAYS)})", r"([01]?\d|2[0-4])(?::([0-5]\d))?"
_WEEKLY = re.compile(rf"(daily|{_DAY}(?:-{_DAY})?(?:,{_DAY}(?:-{_DAY})?)*) +{_CLOCK}-{_CLOCK}")
_DAY_MIN = 24 * 60


@dataclass(frozen=True)
class Weekly:
    """Hours by the wall clock. They belong to the weekday on which they begin."""

    weekdays: frozenset[int]
    start_min: int
    #: Past 24 h if it lies after midnight.
    end_min: int

    @classmethod
    def parse(cls, text: str) -> "Weekly":
        parts = _WEEKLY.fullmatch(text.strip().lower())
        start_min, end_min = (
            60 * int(parts[at]) + int(parts[at + 1] or 0) if parts else 0 for at in (2, 4)
        )
        if not parts or start_min == end_min or start_min >= _DAY_MIN or end_min > _DAY_MIN:
            raise InputError(
                f"{text[:60]!r} is not a weekly schedule; write it as 'mon-fri 08:00-17:30',"
                " 'fri,sat 22:00-02:00' or 'daily 00:00-24:00'"
            )
        weekdays: set[int] = set()
        for run in parts[1].replace("daily", "mon-sun").split(","):
            first, last = _DAYS.index(run[:3]), _DAYS.index(run[-3:])
            weekdays |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
        return cls(frozenset(weekdays), start_min, end_min + _DAY_MIN * (end_min < start_min))

    def times(self, zone: ZoneInfo, start_ms: int, end_ms: int) -> Times:
        first = datetime.combine(to_datetime(start_ms, zone).date(), time(), zone)
        days = (first + timedelta(days=n) for n in range(-1, (end_ms - start_ms) // DAY_MS + 3))
        # Arithmetic on an aware datetime moves the wall clock, which is what a schedule follows.
        begin, end = timedelta(minutes=self.start_min), timedelta(minutes=self.end_min)
        return Times.of(
            (max(to_ms(day + begin), start_ms), min(to_ms(day + end), end_ms))
            for day in days
            if day.weekday() in self.weekdays
        )


@dataclass(frozen=True)
class Mark:
    source: str
    start_ms: int
    end_ms: int
    kind: SourceKind | None = None
    character: Character = Character.NONE
    #: Within the range, it holds only at these hours.
    weekly: str = ""
    #: The source is off for the rest of the days that the range reaches into.
    only: bool = False


@dataclass(frozen=True)
class MarkedSource:
    """Time that is neither `on` nor `off` may hold the source too."""

    name: str
    kind: SourceKind
    on: Times = field(default_factory=Times)
    off: Times = field(default_factory=Times)
    characters: tuple[tuple[Character, Times], ...] = ()

    def within(self, times: Times) -> "MarkedSource":
        return replace(self, on=self.on & times, off=self.off & times)


def sources_of(
    marks: Iterable[Mark], zone: ZoneInfo, start_ms: int, end_ms: int
) -> list[MarkedSource]:
    """From marks in the order of their making. Between a source and residual, the later wins."""
    found: dict[str, MarkedSource] = {}
    residual, calendar = Times(), Calendar(zone, REFERENCE)
    for mark in marks:
        first_ms, last_ms = max(mark.start_ms, start_ms), min(mark.end_ms, end_ms)
        times = Times.of([(first_ms, last_ms)])
        if mark.weekly and times:
            times = Weekly.parse(mark.weekly).times(zone, first_ms, last_ms)
        if mark.kind is None:
            residual |= times
            found = {name: replace(own, on=own.on - times) for name, own in found.items()}
            continue
        own = found.get(mark.source, MarkedSource(mark.source, mark.kind))
        off = own.off
        if mark.only:
            days = calendar.day_of(mark.start_ms), calendar.day_of(mark.end_ms - 1) + timedelta(1)
            first_ms, last_ms = map(calendar.day_start, days)
            off |= Times.of([(max(first_ms, start_ms), min(last_ms, end_ms))])
        characters = (*((c, t - times) for c, t in own.characters), (mark.character, times))
        found[mark.source] = replace(own, on=own.on | times, off=off, characters=characters)
    return [replace(own, off=(own.off | residual) - own.on) for own in found.values()]
