"""From the text cells of a log to times, levels and flags."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from aggregator.intake.importers.log_columns import LogColumns
from aggregator.intake.importers.sites import Sites
from aggregator.intake.importers.time_order import Rows, row_type
from aggregator.intake.importers.vocabulary import meaning
from aggregator.intake.tables.numbers import parse_numbers, to_floats
from aggregator.intake.tables.stamps import parse_stamps
from aggregator.intake.tables.table import Chunk, plain_words
from aggregator.intake.tables.time_columns import StampReader
from noisecore.arrays import Floats, Ints
from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.records import HIGHEST_DB, MAX_DURATION_MS, Records
from noisecore.times import DAY_MS, HOUR_MS, MINUTE_MS

#: Below these, as above `HIGHEST_DB`, a value is a logger's way of saying that it has none.
LOWEST_BROADBAND_DB, LOWEST_BAND_DB = 0.0, -60.0

_NOT_SET = r"^(0+([.,]0*)?|no?|false|f|off|ok|none|nan|n/?a|falso|nein|non|[-._/ ]*)$"
_SUMMARY = re.compile(
    r"total|overall|\bsum|mean|average|\bmedi|global|gesamt|moyenne|checksum|\b(max|min)|```", re.I
)
_UNITS_MS = {"ms": 1, "min": MINUTE_MS, "minutes": MINUTE_MS, "h": HOUR_MS, "hours": HOUR_MS}


@dataclass(frozen=True)
class Timing:
    """The reader of each row's stamp, and what else the file has to say how long it lasts."""

    stamp: StampReader
    end: StampReader | None = None
    duration_column: int | None = None

    @property
    def columns(self) -> list[int]:
        extra = [] if self.duration_column is None else [self.duration_column]
        return [*self.stamp.where.columns, *(self.end.where.columns if self.end else []), *extra]


class RowParser:
    """Parses the chunks of one file in order, and counts what it passes over."""

    def __init__(self, timing: Timing, columns: LogColumns, sites: Sites) -> None:
        self._sites = sites
        self._timing = timing
        self._columns = columns
        self.skipped: Counter[str] = Counter()
        self.impossible_values = 0
        #: The table has ended; what follows is a summary or another table.
        self._ended = False
        # A row of levels without a time. It is a summary only if no proper row follows it.
        self._suspect: InputError | None = None

    @property
    def table_columns(self) -> list[int]:
        own = self._columns
        labels = [*own.markers, *own.flag_lists, *self._sites.columns]
        labels += [own.weighting.column] if own.weighting else []
        return [0, *self._timing.columns, *own.levels.values(), *labels]

    def parse(self, chunk: Chunk) -> Rows:
        chunk = self._within_table(chunk)
        stamps_ms = self._timing.stamp.instants_ms(chunk)
        has_stamp = np.isfinite(stamps_ms)
        self._judge_unstamped(chunk, stamps_ms)
        chunk, stamps_ms = chunk.select(has_stamp), stamps_ms[has_stamp]
        chunk.refuse_long_rows()
        self._sites.add(chunk, stamps_ms)
        if self._columns.weighting:
            self._columns.weighting.refuse_changes(chunk)
        rows = np.zeros(len(chunk), dtype=row_type(len(self._columns.levels)))
        rows["stamp_ms"], rows["line"] = stamps_ms, chunk.lines
        rows["codes"] = self._levels(chunk).codes
        rows["duration_ms"] = self._stated_durations_ms(chunk, stamps_ms)
        for column, flag in self._columns.markers.items():
            is_set = ~chunk.cells[column].str.to_lowercase().str.contains(_NOT_SET).to_numpy()
            rows["flags"] |= is_set * np.uint16(flag)
        for column in self._columns.flag_lists:
            for name, flag in Flag.__members__.items():
                is_set = chunk.cells[column].str.contains(rf"(?i)\b{name}\b").to_numpy()
                rows["flags"] |= is_set * np.uint16(flag)
        return rows

    def _within_table(self, chunk: Chunk) -> Chunk:
        """A heading such as `# Results over whole log period` ends the table."""
        first_cells = chunk.cells[0]
        headings = first_cells.str.starts_with("#").arg_true()
        ends = [
            row
            for row in headings
            if re.search(r"whole|summary|overall|check ?sum", first_cells[row], re.I)
        ]
        stop = 0 if self._ended else ends[0] if ends else len(chunk)
        self._ended |= bool(ends)
        self.skipped["below the table"] += len(chunk) - stop
        return chunk.select(np.arange(len(chunk)) < stop)

    def _judge_unstamped(self, chunk: Chunk, stamps_ms: Floats) -> None:
        """Pass over text and summaries, but never over levels whose time cannot be read."""
        stamped = np.flatnonzero(np.isfinite(stamps_ms))
        if self._suspect and len(stamped):
            raise self._suspect
        unstamped = np.flatnonzero(np.isnan(stamps_ms))
        if not len(unstamped):
            return
        self.skipped["without a time"] += len(unstamped)
        self._judge_headers(chunk, unstamped, stamped[-1] if len(stamped) else -1)
        levels = chunk.cells[next(iter(self._columns.levels.values()))].gather(unstamped)
        for row in unstamped[np.isfinite(parse_numbers(levels)[0])].tolist():
            columns = self._timing.stamp.where.columns
            text = " ".join(chunk.cells[column][row] for column in columns)
            if _SUMMARY.search(f"{text} {chunk.cells[0][row]}"):
                continue
            error = chunk.error(
                row, columns[0], f"gives no date and time ({text.strip()[:60]!r}); correct the row"
            )
            if re.search(r"\d[-/.:]\d", text) or (len(stamped) and row < stamped[-1]):
                raise error
            self._suspect = self._suspect or error

    def _judge_headers(self, chunk: Chunk, unstamped: Ints, last_stamped: int) -> None:
        """Files that were joined repeat their header, which must keep LAeq in its column."""
        if (column := self._columns.levels.get("LAeq")) is None:
            return
        cells = chunk.cells[column].gather(unstamped)
        for cell in cells.unique(maintain_order=True).head(100):
            what = None if cell in chunk.names[column] else meaning(cell)
            if what and what.quantity != "LAeq":
                row = int(unstamped[cells.index_of(cell) or 0])
                error = chunk.error(row, column, "begins another table; split the file there")
                if row < last_stamped:
                    raise error
                self._suspect = self._suspect or error

    def _levels(self, chunk: Chunk) -> Records:
        levels = self._columns.levels
        values = np.empty((len(chunk), len(levels)))
        for index, (name, column) in enumerate(levels.items()):
            level_db = chunk.numbers(column)
            lowest_db = LOWEST_BAND_DB if "_" in name else LOWEST_BROADBAND_DB
            impossible = (level_db <= lowest_db) | (level_db > HIGHEST_DB)
            self.impossible_values += int(impossible.sum())
            level_db[impossible] = np.nan
            values[:, index] = level_db + self._columns.corrections_db.get(name, 0.0)
        return Records.from_matrix(chunk.lines, tuple(levels), values)

    def _stated_durations_ms(self, chunk: Chunk, stamps_ms: Floats) -> Floats:
        timing = self._timing
        if timing.end:
            column = timing.end.where.columns[-1]
            durations_ms = timing.end.instants_ms(chunk) - stamps_ms
            if timing.end.where.date == timing.stamp.where.date:
                durations_ms %= DAY_MS
            # Where a row ends in the repeated hour, the start says which pass is meant.
            durations_ms = np.where(
                (durations_ms > HOUR_MS) | (durations_ms < 0),
                _across_clock_change(durations_ms, stamps_ms, timing.stamp),
                durations_ms,
            )
        elif timing.duration_column is not None:
            column = timing.duration_column
            durations_ms = self._duration_cells_ms(chunk, column)
        else:
            return np.zeros(len(chunk))
        wrong = (durations_ms < 0) | (durations_ms > MAX_DURATION_MS + 1000)
        if wrong.any():
            raise chunk.error(
                int(np.argmax(wrong)), column, "does not give an interval of at most 1 h"
            )
        return np.minimum(np.rint(np.nan_to_num(durations_ms)), MAX_DURATION_MS)

    def _duration_cells_ms(self, chunk: Chunk, column: int) -> Floats:
        cells = chunk.cells[column].str.replace(r"^0+d\s*|^0+:(\d\d:\d\d:\d\d)", "${1}")
        words = plain_words(chunk.names[column]).split()
        unit_ms = next((_UNITS_MS[word] for word in words if word in _UNITS_MS), 1000)
        if unit_ms == 1:
            return chunk.counts(column)
        clock_ms = parse_stamps(cells, self._timing.stamp.order).time_ms
        number = to_floats(cells.str.replace(",", ".").cast(pl.Float64, strict=False))
        return np.where(np.isnan(number), clock_ms, number * unit_ms)


def _across_clock_change(durations_ms: Floats, stamps_ms: Floats, reader: StampReader) -> Floats:
    near = np.zeros(len(stamps_ms), dtype=bool)
    for change_ms in reader.local_time.autumn_changes():
        near |= np.abs(stamps_ms - change_ms) <= 2 * HOUR_MS
    return np.where(near, (durations_ms - 1) % HOUR_MS + 1, durations_ms)
