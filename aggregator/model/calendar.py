"""Days, periods and longer spans of a site, as edges in UTC."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum
from zoneinfo import ZoneInfo

import numpy as np

from aggregator.model.schemes import Scheme
from noisecore.arrays import Ints
from noisecore.errors import InputError
from noisecore.times import DAY_MS, HOUR_MS, MINUTE_MS, parse_instant, to_datetime, to_ms

MAX_ROWS = 250_000
_DAY = timedelta(days=1)
_DAYS_AGO = {"today": 0, "yesterday": 1}
_DATE = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)")
_MONTH_OR_YEAR = re.compile(r"(\d{4})(?:-(\d\d?))?")
_DAY_FORMS = "a day (YYYY-MM-DD, today, yesterday), a month (2025-06) or a year (2025)"


class By(StrEnum):
    MINUTE = "minute"
    QUARTER_HOUR = "15min"
    HOUR = "hour"
    DAY = "day"
    WEEK = "week"
    MONTH = "month"
    YEAR = "year"
    TOTAL = "total"

    @property
    def part_of_hour_ms(self) -> int | None:
        """The length of a row, if that is less than an hour."""
        return {By.MINUTE: MINUTE_MS, By.QUARTER_HOUR: 15 * MINUTE_MS}.get(self)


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

    def same_days(self, other: "Calendar", start_ms: int, end_ms: int) -> tuple[int, int]:
        """A range of `other`'s days as the same dates here. An end within a day stays as it is."""

        def moved(instant_ms: int) -> int:
            day = other.day_of(instant_ms)
            return self.day_start(day) if instant_ms == other.day_start(day) else instant_ms

        first_ms, last_ms = moved(start_ms), moved(end_ms)
        return (first_ms, last_ms) if last_ms - first_ms >= 12 * HOUR_MS else (start_ms, end_ms)

    def period_edges(self, start_ms: int, end_ms: int) -> Ints:
        """Every period of the days that the range reaches into, at its true length."""
        days = self.days(start_ms, end_ms)
        edges = [self._instant(day, minute) for day in days for minute in self.scheme.starts_min]
        return np.maximum.accumulate([*edges, self.day_start(days[-1] + _DAY)])

    def row_edges(self, by: By, start_ms: int, end_ms: int) -> Ints:
        """Every whole row, from a minute to a year long, that the range reaches into."""
        if by is By.TOTAL:
            return np.array([start_ms, end_ms])
        if step_ms := by.part_of_hour_ms:
            return _even_edges(step_ms, start_ms, end_ms)
        if by is By.HOUR:
            return self._hour_edges(start_ms, end_ms)
        day = _first_day(by, self.day_of(start_ms))
        edges = [self.day_start(day)]
        while edges[-1] < end_ms:
            day = _next_first_day(by, day)
            edges.append(self.day_start(day))
        return np.array(edges)

    def parse_range(
        self, first: str | None, last: str | None, *, now_ms: int | None = None
    ) -> tuple[int | None, int | None]:
        """`--from` and `--to`: local days, months or years, both included, or instants."""
        now_ms = _now_ms() if now_ms is None else now_ms
        start_ms = self._parse_bounds(first, "--from", now_ms)[0] if first else None
        end_ms = self._parse_bounds(last, "--to", now_ms)[1] if last else None
        if start_ms is not None and end_ms is not None and end_ms <= start_ms:
            raise InputError(f"--to {last} is not after --from {first}; swap them")
        return start_ms, end_ms

    def parse_span(self, first: str, last: str) -> tuple[int, int]:
        start_ms, end_ms = self.parse_range(first, last)
        if start_ms is None or end_ms is None:
            raise InputError("an interval needs both its beginning and its end")
        return start_ms, end_ms

    def parse_days(self, first: str, last: str, *, now_ms: int | None = None) -> tuple[date, date]:
        """As `parse_range`, where only whole days will do: the first day and the last."""
        now_ms = _now_ms() if now_ms is None else now_ms

        def days_of(text: str, option: str) -> tuple[date, date]:
            if days := self._named_days(text, option, now_ms):
                return days
            raise InputError(f"{option}: {text!r} is not a date; give {_DAY_FORMS}")

        first_day, last_day = days_of(first, "--from")[0], days_of(last, "--to")[1]
        if last_day < first_day:
            raise InputError(f"--to {last} is before --from {first}; swap them")
        return first_day, last_day

    def _parse_bounds(self, text: str, option: str, now_ms: int) -> tuple[int, int]:
        if days := self._named_days(text, option, now_ms):
            return self.day_start(days[0]), self.day_start(days[1] + _DAY)
        try:
            datetime.fromisoformat(text.strip())
        except ValueError:
            raise InputError(
                f"{option}: {text!r} is not a time or a date; give {_DAY_FORMS}, or an instant"
                " (2025-06-01T14:30:00, or 2025-06-01T14:30:00+02:00 with its offset)"
            ) from None
        instant_ms = parse_instant(text, self.zone, option)
        return instant_ms, instant_ms

    def _named_days(self, text: str, option: str, now_ms: int) -> tuple[date, date] | None:
        """The first and the last day of a day, month or year; None if the text is none of them."""
        text = text.strip()
        # At 03:00 the day that began on the date before is still running. So `today` never lies
        # in the future, and `yesterday` is always a day that has ended.
        if (days_ago := _DAYS_AGO.get(text.lower())) is not None:
            day = self.day_of(now_ms) - days_ago * _DAY
            return day, day
        parts = _DATE.fullmatch(text) or _MONTH_OR_YEAR.fullmatch(text)
        if not parts:
            return None
        numbers = [int(part) for part in parts.groups() if part]
        if not 1970 <= numbers[0] < 2100:
            raise InputError(f"{option}: {text} is outside the years 1970 to 2099")
        try:
            first = date(*[*numbers, 1, 1][:3])
        except ValueError as error:
            raise InputError(f"{option}: {text} is not a date ({error})") from None
        unit = (By.YEAR, By.MONTH, By.DAY)[len(numbers) - 1]
        return first, _next_first_day(unit, first) - _DAY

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


def _even_edges(step_ms: int, start_ms: int, end_ms: int) -> Ints:
    """Zones and their clock changes are whole quarters of an hour from UTC, so its edges serve."""
    first, last = start_ms // step_ms, -(-end_ms // step_ms)
    if last - first > MAX_ROWS:
        raise InputError(
            f"more than {MAX_ROWS} rows; narrow the range to {MAX_ROWS * step_ms // DAY_MS} days"
            " with --from and --to, or take longer rows with --by"
        )
    return np.arange(first, last + 1, dtype=np.int64) * step_ms


def _first_day(by: By, day: date) -> date:
    if by is By.WEEK:
        return day - day.weekday() * _DAY
    if by is By.MONTH:
        return day.replace(day=1)
    return day.replace(month=1, day=1) if by is By.YEAR else day


def _next_first_day(by: By, first_day: date) -> date:
    longest_days = {By.DAY: 1, By.WEEK: 7, By.MONTH: 31, By.YEAR: 366}[by]
    return _first_day(by, first_day + longest_days * _DAY)


def _now_ms() -> int:
    return to_ms(datetime.now(UTC))
