"""What the titles and settings above a log's table say about its time."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone

import polars as pl

from aggregator.intake.tables.dates import DATE_PATTERN, DateOrder, parse_date, possible_orders
from aggregator.intake.tables.stamps import parse_stamps
from aggregator.intake.tables.time_columns import TimeOptions, named_offset
from noisecore.times import DAY_MS, parse_duration_ms, to_datetime, to_ms

START = r"(?<![a-z])(?:start(?:ed|time|date|zeit)?|trig|beginn?|inizio|inicio|début)(?![a-z])"
END = r"(?<![a-z])(?:end(?:e|ed|time|date)?|stop(?:ped|time)?|fine?)(?![a-z])"
_ZONE_WORD = r"\btime ?zone\b"
_DATE_WORD = r"\b(?:date|data|datum|fecha)\b"
_CLOCK = r"(?<!\d)(?<!\d:)\d\d?:\d\d?(?::\d\d?(?:[.:]\d{1,6}(?!\d))?)?(?: ?[ap]m\b)?"
_OFFSET = r"(?: ?(?:utc|gmt)?[-+]\d\d:?\d\d(?![\d:])| ?(?:z|utc)\b)?"
# Dates and times of something other than this log, or by another clock.
_UNRELATED = re.compile(
    r"calib|\bcal\b|print|exported|export (date|time)|service|\((utc|gmt)\)"
    r"|(survey|project|campaign|period|day|night) start",
    re.I,
)
_INTERVAL = r"(?:interval\w*|step|periods?(?: length)?|sampl\w+ ?(?:rate|time))\W+(\d[\w:. ]*)"


def stated_interval_ms(lines: Sequence[str]) -> int:
    """The logging interval; 0 if there is none."""
    found = (match[1] for line in lines for match in re.finditer(_INTERVAL, line, re.I))
    return next(filter(None, map(parse_duration_ms, found)), 0)


def stated_date(lines: Sequence[str], order: DateOrder | None, label: str = START) -> date | None:
    """That of the start or the end, or else the one that is just called the date."""
    for words in (label, _DATE_WORD):
        if spelled := _after(lines, words, DATE_PATTERN, _CLOCK):
            orders = [order] if order else possible_orders([spelled])
            return parse_date(spelled, orders[0]) if len(orders) == 1 else None
    return None


def stated_time(lines: Sequence[str], label: str = START) -> time | None:
    """The time of day of the start or the end, with its offset if it has one."""
    spelled = _after(lines, label, _CLOCK + _OFFSET, rf"(?:{DATE_PATTERN})t?")
    found = parse_stamps(pl.Series([spelled or ""]), DateOrder.YMD)
    time_ms, offset_ms = found.time_ms[0], found.offset_ms[0]
    if not 0 <= time_ms < DAY_MS:
        return None
    zone = timezone(timedelta(milliseconds=offset_ms)) if abs(offset_ms) < DAY_MS else None
    return to_datetime(int(time_ms), UTC).time().replace(tzinfo=zone)


def stated_instant_ms(lines: Sequence[str], options: TimeOptions, label: str = START) -> int | None:
    day = stated_date(lines, options.date_order, label) or options.first_date
    clock = stated_time(lines, label)
    if day is None or clock is None:
        return None
    return to_ms(datetime.combine(day, clock, clock.tzinfo or options.zone))


def says_utc(lines: Sequence[str]) -> bool:
    """`UTC+00:00` does not count, since a meter that was never told its zone says that."""
    return any(re.search(rf"{_ZONE_WORD}\W*utc\W*$", line, re.I) for line in lines)


def stated_offset(lines: Sequence[str]) -> timezone | None:
    found = (
        re.search(rf"{_ZONE_WORD}.*?((?:utc|gmt) ?[-+\u2212].*)", line, re.I) for line in lines
    )
    return next((named_offset(match[1]) for match in found if match), None)


def _after(lines: Sequence[str], label: str, value: str, between: str) -> str | None:
    """The value that follows the label closely: a few words and `between` may stand before it."""
    pattern = rf"{label}(?:[\W_]+[^\W\d_]+){{0,3}}?[\W_]*?(?:{between}\W*?)?({value})"
    found = (re.search(pattern, line.lower()) for line in lines if not _UNRELATED.search(line))
    return next((match[1] for match in found if match), None)
