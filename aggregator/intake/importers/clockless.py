"""Logs whose rows have only the time since the start, or no time at all."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice

from aggregator.intake.importers.options import LogOptions
from aggregator.intake.importers.settings import (
    END,
    stated_instant_ms,
    stated_interval_ms,
    stated_time,
)
from aggregator.intake.importers.vocabulary import meaning
from aggregator.intake.tables.layout import Layout, is_units, split_line
from aggregator.intake.tables.numbers import is_number
from aggregator.intake.tables.source import Source
from aggregator.intake.tables.table import plain_words
from noisecore.errors import InputError
from noisecore.times import DAY_MS, HOUR_MS, MINUTE_MS, to_text

_FEWEST_ROWS = 3
_ELAPSED = r"\b(elapsed|relative|offset|trascorso|écoulé|transcurrido)\b"
_TIME = rf"{_ELAPSED}|^(time|t|tempo|temps|tiempo|zeit|seconds|secs?|ms)\b"
_UNIT = r"\b(s|secs?|seconds|ms|msec|milliseconds|min|minutes)\b"
_INDEX = r"^(|no|nr|n|index|sample|record|address|number)$"
_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,5}):(\d\d(?:[.,]\d+)?)")
_UNITS_MS = {"ms": 1, "msec": 1, "milliseconds": 1, "min": MINUTE_MS, "minutes": MINUTE_MS}
_UNITS_MS |= {"h": HOUR_MS, "hours": HOUR_MS}


@dataclass(frozen=True)
class _Rows:
    layout: Layout
    first: list[list[str]]
    #: The column of the time since the start.
    elapsed: int | None
    #: 60 where `01:30` is in hours and minutes.
    scale: int = 1


def add_clock(source: Source, options: LogOptions) -> tuple[Layout, str] | None:
    """If the file is of this kind, give each row a time in a new last column, and say how."""
    head = source.head()
    found = (_find_rows(head, mark) for mark in options.separator or "\t;,")
    rows = next(filter(None, found), None)
    if rows is None or _tells_the_time(rows, options):
        return None
    layout, zone = rows.layout, options.time.zone
    start_ms = options.start_ms or stated_instant_ms(layout.lines_above, options.time)
    if start_ms is None:
        raise InputError(
            f"{source.file.name}: its rows have no clock time, and the lines above them give no"
            " start that is beyond doubt; give it with --start"
        )
    name, how = "start", f"counted from {to_text(start_ms, zone)}"
    if rows.elapsed is None:
        step_ms = options.interval_ms or _step_ms(source, layout, options)
        how += f" in steps of {step_ms / 1000:.4g} s"
    else:
        step_ms, how = 0, f"{layout.names[rows.elapsed]!r}, {how}"
        rows = _with_scale(rows, rows.elapsed, options, source.file.name)
        first_ms, second_ms = _first_times_ms(rows)
        name = "end" if first_ms and second_ms == 2 * first_ms else name
    source.rewrite(_with_times(source, rows, start_ms, step_ms))
    timed = replace(layout, separator="\t", names=(*layout.names, f"{name} time"))
    return timed, how


def _find_rows(lines: Sequence[str], separator: str) -> _Rows | None:
    """The longest run of rows of numbers, under a line that names a level."""
    filled = [(n, own) for n, line in enumerate(lines) if any(own := split_line(line, separator))]
    runs = [list(run) for is_row, run in groupby(filled, lambda row: _is_row(row[1])) if is_row]
    run = max(runs, key=len, default=[])
    if len(run) < _FEWEST_ROWS or run[0] is filled[0]:
        return None
    above = filled[: filled.index(run[0])]
    top, names = above[-1]
    if len(above) > 1 and len(above[-2][1]) == len(names) > 1 and is_units(names):
        top, names = above[-2][0], [*map(" ".join, zip(above[-2][1], names, strict=True))]
    if any(run[0][1][len(names) :]) or not any(map(meaning, names)):
        return None
    layout = Layout(separator, tuple(names), run[0][0] + 1, tuple(lines[:top]))
    words = [plain_words(name) for name in names]
    elapsed = next((c for c, own in enumerate(words) if re.search(_TIME, own)), None)
    rows = _Rows(layout, [cells for _, cells in run], elapsed)
    if elapsed is None:
        # Any other column may make this a spectrum or a histogram.
        pairs = zip(names, words, strict=True)
        return rows if all(meaning(name) or re.match(_INDEX, own) for name, own in pairs) else None
    times_ms = [_elapsed_ms(rows, cells) for cells in rows.first[:_FEWEST_ROWS]]
    return None if None in times_ms or _may_be_clock(rows, words[elapsed]) else rows


def _may_be_clock(rows: _Rows, name: str) -> bool:
    """Under a mere `Time`, 10.05, 100500 and 0.42 are times of day rather than seconds."""
    if re.search(rf"{_ELAPSED}|{_UNIT}", name) or ":" in rows.first[0][rows.elapsed or 0]:
        return False
    first_ms, second_ms = _first_times_ms(rows)
    return second_ms < 2 * first_ms or second_ms - first_ms <= 10


def _is_row(cells: Sequence[str]) -> bool:
    return is_number(cells[0]) or bool(_CLOCK.fullmatch(cells[0]))


def _tells_the_time(rows: _Rows, options: LogOptions) -> bool:
    """Times such as 00:00:01 are the clock's, unless the log is known to have begun later."""
    if rows.elapsed is None or ":" not in rows.first[0][rows.elapsed]:
        return False
    if re.search(_ELAPSED, plain_words(rows.layout.names[rows.elapsed])):
        return False
    first_ms, second_ms = _first_times_ms(rows)
    if options.time.first_date or second_ms < 2 * first_ms:
        return True
    if options.start_ms or not (start := stated_time(rows.layout.lines_above)):
        return not options.start_ms
    start_ms = start.hour * HOUR_MS + start.minute * MINUTE_MS + start.second * 1000
    return min(start_ms, DAY_MS - start_ms) <= second_ms


def _with_scale(rows: _Rows, column: int, options: LogOptions, origin: str) -> _Rows:
    """The column's name or the interval tells minutes and seconds from hours and minutes."""
    name, cell = rows.layout.names[column].lower(), rows.first[1][column]
    if not re.fullmatch(r"\d+:\d\d", cell) or "m:s" in name:
        return rows
    first_ms, second_ms = _first_times_ms(rows)
    interval_ms = options.interval_ms or stated_interval_ms(rows.layout.lines_above)
    if "h:m" in name or interval_ms == 60 * (second_ms - first_ms):
        return replace(rows, scale=60)
    if interval_ms != second_ms - first_ms:
        raise InputError(
            f"{origin}: {cell} could be minutes and seconds, or hours and minutes; give --interval"
        )
    return rows


def _first_times_ms(rows: _Rows) -> list[int]:
    return [_elapsed_ms(rows, cells) or 0 for cells in rows.first[:2]]


def _elapsed_ms(rows: _Rows, cells: Sequence[str]) -> int | None:
    if rows.elapsed is None or rows.elapsed >= len(cells):
        return None
    cell = cells[rows.elapsed].replace(",", ".")
    if clock := _CLOCK.fullmatch(cell):
        seconds = (int(clock[1] or 0) * 60 + int(clock[2])) * 60 + float(clock[3])
        return round(seconds * 1000) * (1 if clock[1] else rows.scale)
    if not re.fullmatch(r"\d{1,10}(\.\d*)?", cell):
        return None
    words = plain_words(rows.layout.names[rows.elapsed]).split()
    return round(float(cell) * next((_UNITS_MS[w] for w in words if w in _UNITS_MS), 1000))


def _step_ms(source: Source, layout: Layout, options: LogOptions) -> float:
    """The stated interval, which the stated end must bear out, or else what that end gives."""
    stated_ms = stated_interval_ms(layout.lines_above)
    start_ms = stated_instant_ms(layout.lines_above, options.time)
    end_ms = stated_instant_ms(layout.lines_above, options.time, END)
    if start_ms and end_ms:
        span_ms = end_ms - start_ms
        count = sum(map(_holds_values, islice(source.lines(), layout.first_row_line - 1, None)))
        if not stated_ms and span_ms >= 10 * count:
            return span_ms / count
        if abs(span_ms - count * stated_ms) > span_ms / 20 + stated_ms:
            stated_ms = 0
    if not stated_ms:
        raise InputError(
            f"{source.file.name}: its rows have no times, and the lines above them do not settle"
            " how long each lasts; give --interval"
        )
    return stated_ms


def _holds_values(line: str) -> bool:
    """A row without a level still takes up its interval; a remark does not."""
    return bool(line.strip()) and not re.match(
        r"\W*(?!nan|null|inf|over|under)[a-z]{3}", line, re.I
    )


def _with_times(source: Source, rows: _Rows, start_ms: int, step_ms: float) -> Iterator[str]:
    """Each line stays where it was, so that messages can point to it."""
    layout, count = rows.layout, 0
    width = len(layout.names)
    for number, line in enumerate(source.lines(), start=1):
        cells = split_line(line, layout.separator) if number >= layout.first_row_line else []
        since_ms = None
        if rows.elapsed is None and cells and _holds_values(line):
            since_ms, count = round(count * step_ms), count + 1
        elif rows.elapsed is not None and (since_ms := _elapsed_ms(rows, cells)) is not None:
            cells[rows.elapsed] = ""
        stamp = "" if since_ms is None else str(start_ms + since_ms)
        yield "\t".join([*(cells + [""] * width)[:width], stamp, *cells[width:]])
