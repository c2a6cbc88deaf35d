"""Cells that hold a date, a time or both, as readings of a wall clock."""

import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
import polars as pl

from aggregator.intake.tables.dates import DATE_PATTERN, DateOrder, parse_date
from aggregator.intake.tables.numbers import to_floats
from noisecore.arrays import Floats
from noisecore.times import DAY_MS, HOUR_MS, LATEST_MS, MINUTE_MS

_TIME_PATTERN = (
    r"(?P<hour>\d{1,2})(?::|\.|h ?)(?P<minute>\d\d)(?:(?::|\.|m ?)(?P<second>\d\d)"
    r"(?:[.,:](?P<fraction>\d{1,9}))?s?)? ?(?:(?P<half>[ap])\.? ?m\.?)?"
)
_OFFSET_PATTERN = (
    r" ?(?P<zone>z|utc|gmt|cest|cet|bst|eest|eet|west|wet)?"
    r" ?(?:(?P<sign>[-+])(?P<zone_hour>\d{1,2}):?(?P<zone_minute>\d\d)?)?"
)
_STAMP_PATTERN = (
    rf"^(?:(?P<date>{DATE_PATTERN})(?:[t ,_-]+|$))?(?:{_TIME_PATTERN}{_OFFSET_PATTERN})?$"
)
_STAMP = re.compile(_STAMP_PATTERN)
_SMALL_NUMBER = re.compile(r"-?\d{1,4}([.,]\d*)?")
_COMPACT = r"^((?:19|20)\d{6})[t _-]?([0-2]\d)([0-5]\d)([0-5]\d)"
# Some meters put a stamp in brackets, or leave out the zero before a minute or a second.
_BRACKETED = r"^[(\[](.*:.*)[)\]]$"
_UNPADDED = r":(\d)\b"
# Rarer spellings, each with the usual one that it is turned into.
_RESPELLINGS = (
    (r"^(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일] ?", r"\1-\2-\3 "),
    (r"^(.{8,10})[t _](\d\d)-(\d\d)-(\d\d)$", r"\1 \2:\3:\4"),
    (r"^[a-z]{3} ([a-z]{3} \d\d?) (\d\d:\d\d:\d\d(?: \S+)?) (\d{4})$", r"\1 \3 \2"),
    (r" (?:at|um|alle|à) (\d\d?:)", r" \1"),
)
#: A cell such as `12:00 - 12:15`: what stands before the two times, and each of them.
RANGE_PATTERN = r"^(.*[ ,_])?(\d\d?(?::\d\d){0,2})h? ?[-–] ?(\d\d?(?::\d\d){0,2})h?$"  # noqa: RUF001
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "cet": 1, "bst": 1, "west": 1}
_ZONE_HOURS |= {"cest": 2, "eet": 2, "eest": 3}

# Spreadsheets count days from 1899-12-30. Numbers are taken for dates from 1990 on.
_SERIAL_EPOCH = 25569
_FIRST_SERIAL, _LAST_SERIAL = 32874, 73050
_FIRST_UNIX_S = 631_152_000


@dataclass(frozen=True)
class Stamps:
    """NaN where a cell does not have that part."""

    #: Midnight of the date, in milliseconds from 1970 on the wall clock.
    date_ms: Floats
    time_ms: Floats
    #: The wall clock less UTC.
    offset_ms: Floats


@lru_cache(maxsize=4096)
def stamp_kind(cell: str) -> str | None:
    """`date`, `time` or `datetime`; `serial` for a number that could be a date."""
    # Most cells are levels.
    if _SMALL_NUMBER.fullmatch(cell):
        return None
    text = re.sub(_BRACKETED, r"\1", " ".join(cell.lower().split()))
    for pattern, usual in _RESPELLINGS:
        text = re.sub(pattern, usual, text)
    if ":" in text:
        text = re.sub(RANGE_PATTERN, r"\1\2", text)
    if text.count(":") == 2:
        text = re.sub(_UNPADDED, r":0\1", text)
    text = re.sub(_COMPACT, r"\1 \2:\3:\4", text)
    match = _STAMP.match(text) if len(text) < 60 else None
    if match and match["date"] and any(parse_date(match["date"], order) for order in DateOrder):
        return "datetime" if match["hour"] else "date"
    # 12.30 is a number.
    if match and not match["date"] and match["hour"] and (":" in text or match["second"]):
        return "time"
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return None
    is_unix = any(_FIRST_UNIX_S <= number / scale < LATEST_MS / 1000 for scale in (1, 1000))
    return "serial" if is_unix or _FIRST_SERIAL <= number < _LAST_SERIAL else None


def date_texts(cells: pl.Series) -> list[str]:
    """The distinct dates among the cells, as they are spelled."""
    dates = _tidy(cells).str.extract(rf"^({DATE_PATTERN})(?:[t ,_-]|$)")
    return dates.drop_nulls().unique(maintain_order=True).to_list()


def parse_stamps(cells: pl.Series, order: DateOrder) -> Stamps:
    parts = np.full((3, len(cells)), np.nan)
    rest = np.arange(len(cells))
    # Most long logs are in ISO form, which polars reads many times faster than the pattern.
    probe = cells[len(cells) // 2] if len(cells) else None
    if iso := re.fullmatch(r"\d{4}(.)\d\d.\d\d([ T])\d\d:\d\d:\d\d(\.\d+)?", probe or ""):
        layout = f"%Y{iso[1]}%m{iso[1]}%d{iso[2]}%H:%M:%S{'%.f' if iso[3] else ''}"
        times = cells.str.to_datetime(layout, time_unit="us", strict=False, cache=False)
        wall_ms = np.rint(to_floats(times.cast(pl.Int64)) / 1000)
        known = (wall_ms >= 0) & (wall_ms < LATEST_MS)
        parts[0] = np.floor(wall_ms / DAY_MS) * DAY_MS
        parts[1] = wall_ms - parts[0]
        rest = np.flatnonzero(~known)
    if len(rest):
        parts[:, rest] = _parse_any(cells.gather(rest), order)
    return Stamps(*parts)


def _tidy(cells: pl.Series) -> pl.Series:
    text = cells.str.to_lowercase().str.replace_all(r"\s+", " ").str.replace(_BRACKETED, "${1}")
    probes = [*text.head(3), *text.tail(3), *text.gather_every(len(text) // 8 + 1)]
    for pattern, usual in _RESPELLINGS:
        if any(re.search(pattern, probe) for probe in probes):
            text = text.str.replace(pattern, re.sub(r"\\(\d)", r"${\1}", usual))
    padded = text.str.replace_all(_UNPADDED, ":0${1}")
    return padded.zip_with(text.str.count_matches(":", literal=True) == 2, text)


def _parse_any(cells: pl.Series, order: DateOrder) -> Floats:
    text = _tidy(cells).str.replace(_COMPACT, "${1} ${2}:${3}:${4}")
    groups = text.str.extract_groups(_STAMP_PATTERN).struct.unnest()
    days = {
        spelled: float((day - date(1970, 1, 1)).days * DAY_MS)
        for spelled in groups["date"].drop_nulls().unique()
        if (day := parse_date(spelled, order))
    }
    date_ms = _look_up(groups["date"], days)
    time_ms = _time_of_day_ms(groups)
    sign = _look_up(groups["sign"], {"+": 1, "-": -1})
    stated_ms = sign * (_number(groups["zone_hour"]) * 60 + _number(groups["zone_minute"], 0))
    named_ms = _look_up(groups["zone"], _ZONE_HOURS) * HOUR_MS
    offset_ms = np.where(np.isnan(sign), named_ms, stated_ms * MINUTE_MS)
    parts = np.array([date_ms, time_ms, offset_ms])
    # A cell with one impossible part is unreadable as a whole.
    parts[:, groups["date"].is_not_null().to_numpy() & np.isnan(date_ms)] = np.nan
    parts[:, groups["hour"].is_not_null().to_numpy() & np.isnan(time_ms)] = np.nan
    numeric = _from_numbers(_number(text.str.replace(",", ".", literal=True)))
    return np.where(np.isnan(numeric[1]), parts, numeric)


def _time_of_day_ms(groups: pl.DataFrame) -> Floats:
    hour, minute = _number(groups["hour"]), _number(groups["minute"])
    second = _number(groups["second"], 0) + _number("0." + groups["fraction"], 0)
    afternoon = _look_up(groups["half"], {"a": 0, "p": 12})
    hour = np.where(np.isnan(afternoon) | (hour > 12), hour, hour % 12 + afternoon)
    time_ms = np.rint(((hour * 60 + minute) * 60 + second) * 1000)
    return np.where((minute < 60) & (second < 60) & (time_ms < 2 * DAY_MS), time_ms, np.nan)


def _from_numbers(number: Floats) -> Floats:
    """Spreadsheet serial numbers, and Unix time in seconds or milliseconds."""
    unix_ms = np.where(number < LATEST_MS / 1000, number * 1000, number)
    is_unix = (unix_ms >= _FIRST_UNIX_S * 1000) & (unix_ms < LATEST_MS)
    is_serial = (number >= _FIRST_SERIAL) & (number < _LAST_SERIAL)
    wall_ms = np.where(is_serial, (number - _SERIAL_EPOCH) * DAY_MS, np.nan)
    wall_ms = np.where((number >= 0) & (number < 1), number * DAY_MS, wall_ms)
    # A serial number is often written with too few decimals to hit the second exactly.
    nearest_ms = np.rint(wall_ms / 1000) * 1000
    wall_ms = np.where(np.abs(wall_ms - nearest_ms) <= 45, nearest_ms, np.rint(wall_ms / 5) * 5)
    wall_ms = np.where(is_unix, np.rint(unix_ms), wall_ms)
    date_ms = np.floor(wall_ms / DAY_MS) * DAY_MS
    return np.array(
        [np.where(number < 1, np.nan, date_ms), wall_ms - date_ms, np.where(is_unix, 0, np.nan)]
    )


def _number(cells: pl.Series, absent: float = np.nan) -> Floats:
    return to_floats(cells.cast(pl.Float64, strict=False).fill_null(absent))


def _look_up(cells: pl.Series, values: dict[str, float] | dict[str, int]) -> Floats:
    if not values:
        return np.full(len(cells), np.nan)
    return to_floats(cells.replace_strict(values, default=None, return_dtype=pl.Float64))
