"""Dates as people spell them, and which of day and month comes first."""

import re
from collections.abc import Iterable
from datetime import date
from enum import StrEnum
from itertools import pairwise


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


# English, Italian, French, German, Spanish, Portuguese, Dutch and Polish, by how the names begin.
_MONTHS = (
    "jan gen ene jän sty", "feb fév fev lut", "mar mär mrt maa mrz", "apr avr abr kwi",
    "may mag mai mei maj", "jun giu juin cze", "jul lug juil lip", "aug ago aoû aou sie",
    "sep set wrz", "oct ott okt out paź", "nov lis", "dec dic déc dez gru",
)  # fmt: skip
_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? +)?"
_NAME = r"[^\W\d_]{3,10}\.?"

#: These patterns are written for both Python's and polars' regular expressions.
DATE_PATTERN = (
    rf"{_WEEKDAY}(?:\d{{1,4}}[-/.] ?\d{{1,2}}[-/.] ?\d{{1,4}}\.?|(?:19|20)\d{{6}}"
    rf"|\d{{1,4}}\.?[-/ ]?{_NAME}[-/ ]?\d{{1,4}}|{_NAME} \d{{1,2}}(?:st|nd|rd|th)?,? \d{{4}})"
)


def parse_date(text: str, order: DateOrder) -> date | None:
    """`order` settles only what the spelling leaves open."""
    text = text.strip().lower()
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) == 2 and (named := _named_month(text)):
        numbers.insert(1, str(named))
        order = DateOrder.DMY
    if len(numbers) != 3:
        return None
    if len(numbers[0]) == 4:
        order = DateOrder.YMD
    parts = dict(zip(order.value, map(int, numbers), strict=True))
    year = parts["y"]
    if year < 100 and len(numbers[order.value.index("y")]) == 2:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, parts["m"], parts["d"]) if 1970 <= year < 2100 else None
    except ValueError:
        return None


def is_open_to_order(text: str) -> bool:
    """Whether the spelling alone does not say which number is the day."""
    numbers = re.findall(r"\d+", text)
    return len(numbers) == 3 and len(numbers[0]) <= 2


def possible_orders(texts: Iterable[str]) -> list[DateOrder]:
    """The orders that these distinct dates leave, one for each different reading."""
    spelled = [text for text in texts if is_open_to_order(text)]
    readings = {order: [parse_date(text, order) for text in spelled] for order in DateOrder}
    failures = {order: days.count(None) for order, days in readings.items()}
    orders = [order for order in DateOrder if failures[order] == min(failures.values())]
    # A log that runs through midnight shows which number counts the days.
    runs = {order: _consecutive(readings[order]) for order in orders}
    if 2 * max(runs.values()) >= max(len(spelled) - 1, 1):
        orders = [order for order in orders if runs[order] == max(runs.values())]
    if len(orders) > 1 and DateOrder.YMD in orders:
        orders.remove(DateOrder.YMD)
    # Nobody writes the month first with dots.
    if DateOrder.DMY in orders and all(re.search(r"\d\. ?\d+\.", text) for text in spelled):
        return [DateOrder.DMY]
    return orders[:1] if readings[orders[0]] == readings[orders[-1]] else orders


def orders_shown(spelled: str, orders: list[DateOrder], context: str) -> list[DateOrder]:
    """The orders by which a date agrees with a title or a file's name; all, if those are silent."""
    context = context.lower()
    numeric = re.findall(r"(?<![\d.])\d{1,4}[-/._]\d\d?[-/._]\d{1,4}(?!\d)|(?<!\d)20\d{6}", context)
    named = re.findall(rf"\d\d?\.?[- ]{_NAME}[- ]\d{{4}}|{_NAME} \d\d?,? \d{{4}}", context)
    certain = {parse_date(t, DateOrder.YMD) for t in numeric + named if not is_open_to_order(t)}
    if agreeing := [order for order in orders if parse_date(spelled, order) in certain - {None}]:
        return agreeing
    # One program spells all of its dates alike.
    alike = [text for text in numeric if re.sub(r"\d", "0", text) == re.sub(r"\d", "0", spelled)]
    return [order for order in orders if all(parse_date(t, order) for t in alike)] or orders


def _consecutive(days: list[date | None]) -> int:
    known = sorted(day for day in days if day)
    return sum((later - earlier).days == 1 for earlier, later in pairwise(known))


def _named_month(text: str) -> int | None:
    # The last word, since a weekday such as "mar" comes first.
    for word in reversed(re.findall(r"[^\W\d_]{3,}", text)):
        for month, beginnings in enumerate(_MONTHS, start=1):
            if word.startswith(tuple(beginnings.split())):
                return month
    return None
