"""Which columns say when a row is, and the instants that they give."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from datetime import date, timedelta, timezone, tzinfo
from pathlib import PurePath

import numpy as np
import polars as pl

from aggregator.intake.tables.dates import (
    DateOrder,
    is_open_to_order,
    orders_shown,
    possible_orders,
)
from aggregator.intake.tables.local_time import LocalTime, SkippedHourError, offset_at
from aggregator.intake.tables.stamps import RANGE_PATTERN, date_texts, parse_stamps, stamp_kind
from aggregator.intake.tables.table import Chunk, Table, plain_words
from noisecore.arrays import Floats
from noisecore.errors import InputError
from noisecore.times import DAY_MS, HOUR_MS, MINUTE_MS

_END = r"\b(end|stop|stopped|to|until|fine|ende|bis|fin|eind|einde|hasta)\b|(end|stop)(time|date)"
DURATION = (
    r"\b(elapsed|duration|durata|dauer|dur[ée]e|duraci[oó]n|duur|meas\w* time"
    r"|run ?time|integration|timer|interval|(?<!block )length)\b"
)
# The moment of a row's extreme is not the row's own time.
_EXTREME = r"\bl\w*(max|min|peak|pk)\b|\b(max|peak)\b"
_TIME_WORD = r"time|date|stamp|data|ora|zeit|datum|heure|hora|fecha|tijd|epoch|unix|start|^t$|^ts$"
_HOUR_WORD = r"^(hour|hr|ora|heure|hora|stunde|uur)( of day)?$"
_PART_WORDS = (
    r"^(year|yyyy|anno|any|año|ano|année|annee|jahr|jaar)$",
    r"^(month|mese|mes|mois|monat|maand)$",
    r"^(day|giorno|dia|día|jour|tag|dag)$",
)
_MINUTE_WORD = r"^(minutes?|minuto|minuti|minut)$"
_SECOND_WORD = r"^(seconds?|sec|secondo|secondi|segundo|sekunde)$"


@dataclass(frozen=True)
class TimeOptions:
    zone: tzinfo
    date_order: DateOrder | None = None
    #: For a table whose rows have times but no dates: the date of its first row.
    first_date: date | None = None
    #: Of the file, where it is not the one that its bytes suggest.
    encoding: str | None = None
    #: Of a workbook.
    sheet: str | None = None


@dataclass(frozen=True)
class StampColumns:
    date: int | None = None
    time: int | None = None
    #: `time` holds whole hours as numbers.
    in_hours: bool = False
    #: The month and the day, where `date` holds only the year.
    date_parts: tuple[int, ...] = ()
    #: The minute and perhaps the second, where `time` holds only the hour.
    time_parts: tuple[int, ...] = ()
    #: Which time is meant, 1 or 2, where the last column holds ranges such as `12:00-12:15`.
    of_range: int | None = None

    @property
    def columns(self) -> list[int]:
        columns = (self.date, *self.date_parts, self.time, *self.time_parts)
        return [column for column in columns if column is not None]


def column_kind(table: Table, column: int) -> str | None:
    cells = table.sample(column)[:20]
    kinds = Counter(map(stamp_kind, cells))
    # A spreadsheet leaves out the time of a row at midnight.
    if kinds["datetime"]:
        kinds["datetime"] += kinds.pop("date", 0)
    kind, count = kinds.most_common(1)[0] if cells else (None, 0)
    if kind is None and len(kinds) > 1:
        kind, count = kinds.most_common(2)[1]
    named_so = re.search(_TIME_WORD, plain_words(table.names[column]))
    if kind == "serial":
        is_date = all(re.fullmatch(r"\d{5}([.,]0*)?", cell) for cell in cells)
        return ("date" if is_date else "datetime") if named_so or column == 0 else None
    if kind is None and named_so and any(re.fullmatch(r"0[.,]\d{4,}", cell) for cell in cells):
        return "time"
    return kind if 2 * count >= len(cells) or named_so else None


def find_stamps(table: Table) -> tuple[StampColumns | None, StampColumns | None]:
    """The columns of a row's own time or start, and those of its end."""
    durations, ends = table.matching(DURATION), table.matching(_END)
    kinds = {
        column: kind
        for column in range(len(table.names))
        if (kind := column_kind(table, column)) and (kind != "time" or column not in durations)
    }
    extremes = table.matching(_EXTREME)
    others = {column: kind for column, kind in kinds.items() if column not in extremes}
    kinds = others if set(others.values()) - {"date"} else kinds
    start = _pair(table, {column: kind for column, kind in kinds.items() if column not in ends})
    if start is None or start.date is None:
        start = _in_parts(table, start.time if start else None) or start
    end = _pair(table, {column: kind for column, kind in kinds.items() if column in ends})
    if start and end and end.date is None:
        has_own_time = start.time is not None or kinds[start.columns[0]] == "datetime"
        end = StampColumns(start.date, end.time, date_parts=start.date_parts)
        start = start if has_own_time else None
    if (only := start or end) and not (start and end) and _has_ranges(table, only):
        return replace(only, of_range=1), replace(only, of_range=2)
    return start, end


def _has_ranges(table: Table, where: StampColumns) -> bool:
    """What follows the dash in `12:00-05:00` is an offset from UTC if it stays the same."""
    found = [re.match(RANGE_PATTERN, cell) for cell in table.sample(where.columns[-1])]
    ranges = [match for match in found if match]
    starts, ends = ({match[group] for match in ranges} for group in (2, 3))
    is_spaced = any(" " in match.string[match.end(2) :].lstrip() for match in ranges)
    varies = len(ends) == len(starts) > 1
    return 2 * len(ranges) > len(found) and (varies or is_spaced)


def named_stamps(table: Table, names: str) -> StampColumns:
    """From `NAME`, or `DATE+TIME` for two columns."""
    if "+" in names and names.lower() not in (name.lower() for name in table.names):
        day, _, time = names.partition("+")
        return StampColumns(table.find(day), table.find(time))
    column = table.find(names)
    if column_kind(table, column) != "time":
        return StampColumns(date=column)
    days = [own for own in range(len(table.names)) if column_kind(table, own) == "date"]
    return StampColumns(days[0] if len(days) == 1 else None, column)


def _pair(table: Table, kinds: dict[int, str]) -> StampColumns | None:
    def first(kind: str) -> int | None:
        return next((column for column in kinds if kinds[column] == kind), None)

    whole, day, time = first("datetime"), first("date"), first("time")
    if whole is not None:
        cells = pl.Series(table.sample(whole), dtype=pl.String)
        times_ms = parse_stamps(cells, DateOrder.DMY).time_ms
        # A date from a spreadsheet may carry a midnight that means nothing.
        if time is None or (times_ms > 0).any():
            return StampColumns(date=whole)
        day = whole
    if day is not None and time is None and (hours := table.matching(_HOUR_WORD)):
        return _with_hours(table, StampColumns(day, hours[0]))
    return StampColumns(day, time) if kinds else None


def _in_parts(table: Table, time: int | None) -> StampColumns | None:
    years, months, days = map(table.matching, _PART_WORDS)
    hours = table.matching(_HOUR_WORD)
    if not (years and months and days) or (time is None and not hours):
        return None
    parts = (months[0], days[0])
    if time is not None:
        return StampColumns(years[0], time, date_parts=parts)
    return _with_hours(table, StampColumns(years[0], hours[0], date_parts=parts))


def _with_hours(table: Table, where: StampColumns) -> StampColumns:
    """12.30 is a time of day, unless other cells such as 12.75 show that hours have decimals."""
    cells = table.sample(where.columns[-1])
    minutes = {cell[-2:] for cell in cells if re.fullmatch(r"\d\d?\.\d\d", cell)}
    if minutes - {"00", "50"} and max(minutes) < "60":
        return where
    return replace(where, in_hours=True, time_parts=_time_parts(table))


def _time_parts(table: Table) -> tuple[int, ...]:
    minutes = table.matching(_MINUTE_WORD)[:1]
    return (*minutes, *table.matching(_SECOND_WORD)[:1]) if minutes else ()


class StampReader:
    """Reads the instants of a table's chunks, in their order."""

    def __init__(self, table: Table, where: StampColumns, options: TimeOptions) -> None:
        self.where = where
        self._options = options
        self.order = options.date_order or _settle_order(table, where.date)
        self.zone = named_offset(" ".join(table.names[c] for c in where.columns)) or options.zone
        #: Whether any row had an offset of its own, and one that the zone does not have then.
        self.has_offsets = False
        self.foreign_offset_ms: int | None = None
        #: Whether any row said 24:00, which only the end of an interval can.
        self.has_hour_24 = False
        self._last_ms: float | None = None
        self.local_time = LocalTime(self.zone, newest_first=self._is_newest_first(table))
        if where.date is None and options.first_date is None:
            raise InputError(
                f"{table.origin}: its rows have times but no dates; give the first with --date"
            )

    def instants_ms(self, chunk: Chunk) -> Floats:
        """NaN where a row has no readable date and time."""
        wall_ms, offset_ms = self._wall_ms({c: chunk.cells[c] for c in self.where.columns})
        instants_ms = wall_ms - offset_ms
        if len(stated := np.flatnonzero(np.isfinite(instants_ms))):
            self.has_offsets = True
            for row in stated[[0, -1]]:
                if offset_ms[row] not in (0, offset_at(self.zone, int(instants_ms[row]))):
                    self.foreign_offset_ms = int(offset_ms[row])
        local = np.flatnonzero(np.isfinite(wall_ms) & np.isnan(offset_ms))
        instants_ms[local], skipped = self.local_time.place(wall_ms[local].astype(np.int64))
        if skipped.any():
            error = chunk.error(
                int(local[np.argmax(skipped)]),
                self.where.columns[-1],
                f"does not exist in {self.zone}, where the clocks went forward. If the logger's"
                " clock ignores summer time, give its offset, as in --utc-offset +01:00",
            )
            raise SkippedHourError(str(error))
        return instants_ms

    def _wall_ms(self, cells: dict[int, pl.Series]) -> tuple[Floats, Floats]:
        where = self.where
        if where.of_range:
            last, chosen = where.columns[-1], f"${{1}}${{{where.of_range + 1}}}"
            cells = cells | {last: cells[last].str.replace(RANGE_PATTERN, chosen)}
        texts = cells[where.columns[0]]
        for column in where.date_parts:
            texts = texts + "-" + cells[column]
        first = parse_stamps(texts, self.order)
        date_ms, time_ms, offset_ms = first.date_ms, first.time_ms, first.offset_ms
        if where.time is None:
            time_ms = np.nan_to_num(time_ms)
        elif where.in_hours:
            spelled = cells[where.time].str.strip_chars_end("hH ").str.replace(",", ".")
            hours = spelled.cast(pl.Float64, strict=False).to_numpy()
            time_ms = np.where((hours >= 0) & (hours <= 24), hours * HOUR_MS, np.nan)
            for column, unit_ms in zip(where.time_parts, (MINUTE_MS, 1000), strict=False):
                part = cells[column].cast(pl.Float64, strict=False).to_numpy()
                time_ms += np.where((part >= 0) & (part < 60), part * unit_ms, np.nan)
        elif where.date is not None:
            second = parse_stamps(cells[where.time], self.order)
            time_ms, offset_ms = second.time_ms, second.offset_ms
        else:
            date_ms = self._running_date_ms(time_ms)
        self.has_hour_24 |= bool((time_ms == DAY_MS).any())
        return date_ms + time_ms, offset_ms

    def _running_date_ms(self, time_ms: Floats) -> Floats:
        """A time far earlier than the one before it lies on the next day."""
        date_ms, known = np.full(len(time_ms), np.nan), np.flatnonzero(np.isfinite(time_ms))
        if len(known) and self._options.first_date:
            first_ms = (self._options.first_date - date(1970, 1, 1)).days * DAY_MS
            day_ms, last_ms = divmod(self._last_ms or first_ms, DAY_MS)
            midnights = np.cumsum(np.diff(time_ms[known], prepend=last_ms) < -2 * HOUR_MS)
            date_ms[known] = (day_ms + midnights) * DAY_MS
            self._last_ms = date_ms[known[-1]] + time_ms[known[-1]]
        return date_ms

    def _is_newest_first(self, table: Table) -> bool:
        cells = {c: pl.Series(table.sample(c), dtype=pl.String) for c in self.where.columns}
        if self.where.date is None or len({len(series) for series in cells.values()}) > 1:
            return False
        steps = np.diff(self._wall_ms(cells)[0])
        return bool((steps < 0).sum() > (steps > 0).sum())


def named_offset(text: str) -> timezone | None:
    """From words such as `UTC` or `GMT+01:00`."""
    spaced = re.sub(r"(?<=[a-z])(?=UTC|GMT|Utc)|_", " ", text).lower()
    spaced = re.sub(r"[\u2212\u2013]", "-", re.sub(r"(?<=\d)[.,]5\b", ":30", spaced))
    found = re.search(r"\b(?:utc|gmt)(?: ?([-+]) ?(1[0-4]|0?\d)(?:[:.]?([0-5]\d))?)?\b", spaced)
    # `UTC+1/+2` and `not UTC` both mean local time.
    if not found or re.search(r"\d ?/ ?(utc|gmt)? ?[-+]\d|\bnot (utc|gmt)", spaced):
        return None
    offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
    return timezone(-offset if found[1] == "-" else offset)


def _settle_order(table: Table, column: int | None) -> DateOrder:
    if column is None:
        return DateOrder.YMD
    sample = date_texts(pl.Series(table.sample(column), dtype=pl.String))
    if not any(map(is_open_to_order, sample)):
        return DateOrder.YMD
    spelled: dict[str, None] = {}
    for chunk in table.chunks([column]):
        spelled |= dict.fromkeys(date_texts(chunk.cells[column]))
        if len(spelled) > 12 and len(possible_orders(spelled)) == 1:
            break
    orders = possible_orders(spelled)
    if len(orders) > 1:
        context = "\n".join([PurePath(table.origin).name, *table.lines_above])
        orders = orders_shown(sample[0], orders, context)
    if len(orders) > 1:
        raise InputError(
            f"{table.origin}, column {table.names[column]!r}: {sample[0]} could have the day or the"
            " month first; say which with --date-order dmy or --date-order mdy"
        )
    return orders[0]
