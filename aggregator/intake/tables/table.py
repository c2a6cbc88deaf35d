"""A table in a file, read in chunks of text cells."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from aggregator.intake.tables.cells import NUMBER, TOO_LONG, cut_cells
from aggregator.intake.tables.layout import Layout, find_layout, split_line
from aggregator.intake.tables.numbers import parse_numbers
from aggregator.intake.tables.source import SAMPLE_ROWS, Source
from aggregator.intake.tables.text_file import Piece
from noisecore.arrays import Bools, Floats, Ints
from noisecore.errors import InputError

_CHUNK_CHARACTERS = 2 * 2**20


@dataclass(frozen=True)
class Chunk:
    """Rows that are not blank. Cells are trimmed, and empty where a row is short."""

    origin: str
    names: Sequence[str]
    lines: Ints
    cells: dict[int, pl.Series]
    #: Rows with values to the right of the last named column.
    too_long: Bools
    progress: float

    def __len__(self) -> int:
        return len(self.lines)

    def select(self, rows: Bools) -> "Chunk":
        if rows.all():
            return self
        cells = {column: series.filter(pl.Series(rows)) for column, series in self.cells.items()}
        return Chunk(
            self.origin, self.names, self.lines[rows], cells, self.too_long[rows], self.progress
        )

    def numbers(self, column: int, *, strict: bool = True) -> Floats:
        """NaN where a cell says that there is no value. Anything else that is no number raises."""
        values, unreadable = parse_numbers(self.cells[column])
        if strict and unreadable.any():
            raise self.error(
                int(np.argmax(unreadable)), column, "is not a number; correct it or leave it empty"
            )
        return values

    def counts(self, column: int) -> Floats:
        """As `numbers`, for values that may run into thousands. Negative ones are missing."""
        is_grouped = self.cells[column].str.contains(r"^[1-9]\d{0,2}[.,]\d{3}$").to_numpy()
        values = self.numbers(column)
        if (
            is_grouped.any()
            and (values[~is_grouped] % 1 == 0).sum() >= np.isfinite(values[~is_grouped]).sum()
        ):
            problem = "could be a decimal or in thousands; save the numbers without grouping"
            raise self.error(int(np.argmax(is_grouped)), column, problem)
        return np.where(values < 0, np.nan, values)

    def refuse_long_rows(self) -> None:
        if self.too_long.any():
            raise InputError(
                f"{self.origin}, line {self.lines[np.argmax(self.too_long)]}: more cells than the"
                " header names. If these are decimal commas, save it with semicolons"
            )

    def refuse_unread_times(self, column: int, unread: Bools) -> None:
        """Rows without any digit there are remarks or totals, and may be passed over."""
        wrong = unread & self.cells[column].str.contains(r"\d").to_numpy()
        if wrong.any():
            raise self.error(int(np.argmax(wrong)), column, "is not a time; correct the row")

    def error(self, row: int, column: int, problem: str) -> InputError:
        return InputError(
            f"{self.origin}, line {self.lines[row]}, column {self.names[column]!r}:"
            f" {self.cells[column][row][:60]!r} {problem}"
        )


class Table:
    def __init__(
        self,
        source: Path | Source,
        *,
        encoding: str | None = None,
        separator: str | None = None,
        layout: Layout | None = None,
    ) -> None:
        self.source = source if isinstance(source, Source) else Source(source, encoding)
        self._file = self.source.file
        self.origin = self._file.name
        lines = self.source.head()
        layout = layout or find_layout(lines, self.origin, separator)
        self.names = layout.names
        self.separator = layout.separator
        self.lines_above = layout.lines_above
        self._first_line = layout.first_row_line
        self._only: dict[int, str] = {}
        rows = [split_line(line, self.separator) for line in lines[self._first_line - 1 :]]
        self._sample = [cells for cells in rows if any(cells)][:SAMPLE_ROWS]

    def sample(self, column: int) -> list[str]:
        """The column's cells in the first rows, leaving out empty ones."""
        return [cells[column] for cells in self._sample if column < len(cells) and cells[column]]

    def sample_rows(self, columns: Sequence[int]) -> list[tuple[str, ...]]:
        """The first rows in which all of these columns are filled."""
        rows = [[cells[c] if c < len(cells) else "" for c in columns] for cells in self._sample]
        return [tuple(cells) for cells in rows if all(cells)]

    def keep_only(self, values: Mapping[str, str]) -> None:
        """Pass over the rows that do not have these values, in any case, in these columns."""
        self._only = {self.find(name): value.strip().lower() for name, value in values.items()}
        self._sample = []
        for chunk in self.chunks(range(len(self.names))):
            heads = (cells.head(SAMPLE_ROWS - len(self._sample)) for cells in chunk.cells.values())
            self._sample += map(list, zip(*heads, strict=True))
            if len(self._sample) == SAMPLE_ROWS:
                break
        if not self._sample:
            wanted = " and ".join(f"{value!r} under {name!r}" for name, value in values.items())
            raise InputError(f"{self.origin}: no row has {wanted}; check the spelling")

    def find(self, name: str) -> int:
        """A column by its name in any case, or by its number from 1."""
        wanted = " ".join(name.lower().split())
        found = [index for index, own in enumerate(self.names) if own.lower() == wanted]
        if not found and wanted.isdigit() and 1 <= int(wanted) <= len(self.names):
            found = [int(wanted) - 1]
        if len(found) != 1:
            raise InputError(
                f"{self.origin}: {len(found) or 'no'} columns are called {name!r}; give the name or"
                f" the number of one of: {self.listing()}"
            )
        return found[0]

    def matching(self, pattern: str) -> list[int]:
        """The columns whose names hold the pattern, with case and punctuation left aside."""
        return [i for i, name in enumerate(self.names) if re.search(pattern, plain_words(name))]

    def listing(self, columns: Sequence[int] | None = None) -> str:
        chosen = range(len(self.names)) if columns is None else columns
        named = [f"{index + 1} {self.names[index][:40]!r}" for index in chosen if self.names[index]]
        return ", ".join(named[:20]) + (", ..." if len(named) > 20 else "")

    def chunks(self, columns: Sequence[int]) -> Iterator[Chunk]:
        for piece in self._file.pieces(_CHUNK_CHARACTERS):
            chunk = self._chunk(piece, sorted({*columns, *self._only}))
            for column, value in self._only.items():
                chunk = chunk.select((chunk.cells[column].str.to_lowercase() == value).to_numpy())
            if len(chunk):
                yield chunk

    def _chunk(self, piece: Piece, columns: Sequence[int]) -> Chunk:
        frame = cut_cells(piece, self.separator, len(self.names), columns)
        frame = frame.slice(frame[NUMBER].search_sorted(self._first_line, "left"))
        return Chunk(
            self.origin,
            self.names,
            frame[NUMBER].to_numpy().astype(np.int64),
            {column: frame[str(column)] for column in columns},
            frame[TOO_LONG].to_numpy(),
            piece.progress,
        )


def plain_words(name: str) -> str:
    """`StartTime [s]` and `start_time_s` both become `start time s`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))
