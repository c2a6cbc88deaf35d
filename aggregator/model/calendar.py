"""Days, periods and longer spans of a site, as edges in UTC."""

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import StrEnum
from zoneinfo import ZoneInfo

import numpy as np

from aggregator.model.schemes import Scheme
from noisecore.arrays import Ints
from noisecore.errors import InputError
from noisecore.times import HOUR_MS, MINUTE_MS, parse_instant, to_datetime, to_ms

MAX_ROWS = 250_000
_DAY = timedelta(days=1)


class By(StrEnum):
    HOUR = "hour"
    DAY = "day"
    WEEK = "week"
    MONTH = "month"
    YEAR = "year"
    TOTAL = "total"


@dataclass(frozen=True)
class Calendar:
    """A day runs from the start of its first period to the start of the next day's."""

    zone: ZoneInfo
    scheme: Scheme

    def day_start(self, day: date) -> int:
        return self._instant(day, self.scheme.starts_min[0])

    def day_of(self, instant_ms: int) -> date:
        day = to_datetime(instant_ms, self.zone).date()
        return day if instant_ms >= self.day_start(day) else day - _DAY

    def days(self, start_ms: int, end_ms: int) -> list[date]:
        """The days that the range reaches into."""
        first, last = self.day_of(start_ms), self.day_of(end_ms - 1)
        return [first + offset * _DAY for offset in range((last - first).days + 1)]

    def period_edges(self, start_ms: int, end_ms: int) -> Ints:
        """Every period of the days that the range reaches into, at its true length."""
        days = self.days(start_ms, end_ms)
        edges = [self._instant(day, minute) for day in days for minute in self.scheme.starts_min]
        return np.maximum.accumulate([*edges, self.day_start(days[-1] + _DAY)])

    def row_edges(self, by: By, start_ms: int, end_ms: int) -> Ints:
        """Every whole hour, day, week, month or year that the range reaches into."""
        if by is By.TOTAL:
            return np.array([start_ms, end_ms])
        if by is By.HOUR:
            return self._hour_edges(start_ms, end_ms)
        day = _first_day(by, self.day_of(start_ms))
        edges = [self.day_start(day)]
        while edges[-1] < end_ms:
            step = {By.DAY: 1, By.WEEK: 7, By.MONTH: 31, By.YEAR: 366}[by]
            day = _first_day(by, day + step * _DAY)
            edges.append(self.day_start(day))
        return np.array(edges)

    def parse_range(self, first: str | None, last: str | None) -> tuple[int | None, int | None]:
        """`--from` and `--to`: local dates, both included, or instants."""
        start_ms = self._parse_bound(first, "--from", 0) if first else None
        end_ms = self._parse_bound(last, "--to", 1) if last else None
        if start_ms is not None and end_ms is not None and end_ms <= start_ms:
            raise InputError(f"--to {last} is not after --from {first}; swap them")
        return start_ms, end_ms

    def parse_span(self, first: str, last: str) -> tuple[int, int]:
        start_ms, end_ms = self.parse_range(first, last)
        if start_ms is None or end_ms is None:
            raise InputError("an interval needs both its beginning and its end")
        return start_ms, end_ms

    def _parse_bound(self, text: str, option: str, days_on: int) -> int:
        if not re.fullmatch(r"\d{4}-?\d\d-?\d\d", text.strip()):
            return parse_instant(text, self.zone, option)
        try:
            day = date.fromisoformat(text.strip())
        except ValueError as error:
            raise InputError(f"{option}: {text} is not a date ({error})") from None
        if not 1970 <= day.year < 2100:
            raise InputError(f"{option}: {text} is outside the years 1970 to 2099")
        return self.day_start(day + days_on * _DAY)

    def _instant(self, day: date, minute: int) -> int:
        # Arithmetic on an aware datetime moves the wall clock, which is what is wanted here.
        return to_ms(datetime.combine(day, time(), self.zone) + timedelta(minutes=minute))

    def _hour_edges(self, start_ms: int, end_ms: int) -> Ints:
        if end_ms - start_ms > MAX_ROWS * HOUR_MS:
            raise InputError(f"more than {MAX_ROWS} hours; narrow the range with --from and --to")
        edges = [start_ms - start_ms % MINUTE_MS - self._minute(start_ms) * MINUTE_MS]
        while edges[-1] < end_ms:
            edges.append(edges[-1] + (60 - self._minute(edges[-1])) * MINUTE_MS)
        return np.array(edges)

    def _minute(self, instant_ms: int) -> int:
        return to_datetime(instant_ms, self.zone).minute


def _first_day(by: By, day: date) -> date:
    if by is By.WEEK:
        return day - day.weekday() * _DAY
    if by is By.MONTH:
        return day.replace(day=1)
    return day.replace(month=1, day=1) if by is By.YEAR else day
