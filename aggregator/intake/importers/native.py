"""The files of seconds that `export` writes, read back exactly."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from aggregator.intake.tables.layout import split_line
from aggregator.intake.tables.text_file import TextFile
from aggregator.model import export_layout as layout
from aggregator.model.clock import Clocks, is_set
from aggregator.model.export_layout import DURATION, FLAG_BITS, FLAGS, RECORD_HEAD, TIME
from noisecore.arrays import Bools
from noisecore.codec import MAX_COLUMNS
from noisecore.columns import VALID_NAME
from noisecore.errors import InputError
from noisecore.records import MAX_DURATION_MS, MISSING, Records, impossible_rows
from noisecore.text import detect_encoding
from noisecore.times import DAY_MS, LATEST_MS, to_datetime

_OFFSET = layout.offset_column(TIME)
_PARQUET = "PAR1"
_PLAIN = ",".join(RECORD_HEAD)
_ITALIAN = ";".join((TIME, _OFFSET, DURATION, FLAGS))
_LEVEL_NAME = re.compile(r"L[A-Z\d]|tag_")
_CHARACTERS_AT_ONCE = 8 * 2**20
_ROWS_AT_ONCE = 21_600


def is_native(path: Path) -> bool:
    return _beginning(path).startswith((_PARQUET, _PLAIN, _ITALIAN))


class NativeFile:
    def __init__(self, path: Path, now_ms: int | None = None) -> None:
        self._path = path
        now_ms = Clocks().wall_ms() if now_ms is None else now_ms
        self._latest_ms = now_ms + DAY_MS if is_set(now_ms) else LATEST_MS
        #: Records that are left out, for an impossible level or a time in the future.
        self.untrue = 0
        self._is_parquet = _beginning(path).startswith(_PARQUET)
        self._is_italian = _beginning(path).startswith(_ITALIAN)
        self._first_time: str | None = None
        self._left_out: set[str] = set()
        self.rows = 0

    @property
    def left_out(self) -> str:
        """The columns that were added to the export and hold something other than levels."""
        return ", ".join(map(repr, sorted(self._left_out)))

    def true_records(self, progress: Callable[[float], None]) -> Iterator[Records]:
        """As `records`, less those that no meter can have made."""
        for records in self.records(progress):
            is_untrue = impossible_rows(records) | (records.start_ms > self._latest_ms)
            self.untrue += int(is_untrue.sum())
            yield records[~is_untrue]

    def records(self, progress: Callable[[float], None]) -> Iterator[Records]:
        end_ms = 0
        try:
            for part in (self._parquet_parts if self._is_parquet else self._csv_parts)(progress):
                records = self._convert(part)
                before_ms = np.append(end_ms, records.end_ms[:-1])
                self._refuse(records.start_ms < before_ms, "it starts before the last one ends")
                self.rows, end_ms = self.rows + len(records), int(records.end_ms[-1])
                yield records
        except pl.exceptions.PolarsError as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"{self._path} cannot be read ({cause}); export it again") from error

    def is_foreign_to(self, zone: ZoneInfo) -> bool:
        """Whether the first time that was read has another offset from UTC than the zone."""
        if self._first_time is None:
            return False
        instant_ms = pl.Series([self._first_time]).str.to_datetime(layout.ISO_TIME).dt.epoch("ms")
        return not self._first_time.endswith(to_datetime(instant_ms[0], zone).isoformat()[-6:])

    def _parquet_parts(self, progress: Callable[[float], None]) -> Iterator[pl.DataFrame]:
        whole = pl.scan_parquet(self._path.resolve(), glob=False)
        schema = whole.collect_schema()
        self._check_names(schema.names(), RECORD_HEAD)
        if not isinstance(kind := schema[TIME], pl.Datetime) or not kind.time_zone:
            raise InputError(f"{self._path}: {TIME} must be a timestamp with a time zone")
        total = whole.select(pl.len()).collect().item()
        for first in range(0, total, _ROWS_AT_ONCE):
            part = whole.slice(first, _ROWS_AT_ONCE).collect()
            yield part.with_columns(pl.col(TIME).dt.to_string(layout.ISO_TIME))
            progress((first + part.height) / total)

    def _csv_parts(self, progress: Callable[[float], None]) -> Iterator[pl.DataFrame]:
        separator = ";" if self._is_italian else ","
        head = (TIME, _OFFSET, DURATION, FLAGS) if self._is_italian else RECORD_HEAD
        names: list[str] = []
        for piece in TextFile(self._path).pieces(_CHARACTERS_AT_ONCE):
            lines = [line for line in piece.text.split("\n") if line.strip(f"{separator} \t")]
            names = names or split_line(lines.pop(0).rstrip(f"{separator} "), separator)
            if lines:
                part = self._frame(lines, separator, names, len(head))
                self._check_names(part.columns, head)
                yield _with_iso_times(part) if self._is_italian else part
            progress(piece.progress)

    def _frame(self, lines: list[str], separator: str, names: list[str], head: int) -> pl.DataFrame:
        """Without the columns after the `head` that hold remarks."""
        if any('"' in line for line in lines):
            lines = ["\x1f".join(split_line(line, separator)) for line in lines]
            separator = "\x1f"
        fields = pl.Series(lines).str.splitn(separator, len(names) + 1).struct.unnest()
        *columns, rest = fields.get_columns()
        is_long = (rest.str.strip_chars(f"{separator} ") != "").fill_null(False)
        kept: dict[str, pl.Series] = {}
        for index, (name, column) in enumerate(zip(names, columns, strict=True)):
            cells = column.str.strip_chars()
            if self._is_italian:
                cells = cells.str.replace(",", ".", literal=True)
            if index >= head and _is_remark(name, cells):
                self._left_out.add(name)
                continue
            self._refuse(
                (cells.is_null() | is_long).to_numpy(), f"it does not have {len(names)} fields"
            )
            if name in kept:
                raise InputError(f"{self._path}: column {name!r} is repeated; remove one")
            kept[name] = cells.replace("", None)
        return pl.DataFrame(kept)

    def _check_names(self, names: list[str], head: tuple[str, ...]) -> None:
        if tuple(names[: len(head)]) != head:
            raise InputError(
                f"{self._path} is not an export of seconds, which begins with {', '.join(head)}"
            )
        if len(names) - len(head) > MAX_COLUMNS:
            raise InputError(f"{self._path}: more than {MAX_COLUMNS} levels; remove some columns")
        for name in names:
            if not VALID_NAME.fullmatch(name) or names.count(name) > 1:
                raise InputError(f"{self._path}: column {name!r} is repeated or not a level's name")

    def _convert(self, part: pl.DataFrame) -> Records:
        times = part[TIME].str.to_datetime(layout.ISO_TIME, time_unit="ms", strict=False)
        start_ms = times.dt.epoch("ms").fill_null(-1).to_numpy()
        duration_ms = part[DURATION].cast(pl.Int64, strict=False).fill_null(0).to_numpy()
        self._refuse(
            (duration_ms < 1) | (duration_ms > MAX_DURATION_MS),
            f"{DURATION} is not a whole number from 1 to {MAX_DURATION_MS}",
        )
        self._refuse(
            (start_ms < 0) | (start_ms + duration_ms > LATEST_MS),
            f"{TIME} is not a time from 1970 to 2099, with its seconds and its offset",
        )
        self._first_time = self._first_time or part[TIME][0]
        names = part.columns[len(RECORD_HEAD) :]
        values = np.empty((part.height, len(names)))
        for index, name in enumerate(names):
            values[:, index] = part[name].cast(pl.Float64, strict=False).to_numpy()
        records = Records.from_matrix(
            start_ms, names, values, duration_ms=duration_ms, flags=self._flags(part[FLAGS])
        )
        for name, codes in zip(names, records.codes.T, strict=True):
            is_lost = (codes == MISSING) & part[name].is_not_null().to_numpy()
            self._refuse(is_lost, f"{name} is neither empty nor a level")
        return records

    def _flags(self, column: pl.Series) -> list[int]:
        texts = column.cast(pl.String).fill_null("")
        bits = {}
        for text in texts.unique(maintain_order=True):
            if unknown := set(text.split()) - set(FLAG_BITS):
                self._refuse((texts == text).to_numpy(), f"{min(unknown)!r} is not a flag")
            bits[text] = sum(FLAG_BITS[name] for name in set(text.split()))
        return [bits[text] for text in texts]

    def _refuse(self, is_wrong: Bools, cause: str) -> None:
        if is_wrong.any():
            number = self.rows + int(is_wrong.argmax()) + 1
            raise InputError(f"{self._path}, record {number}: {cause}; mend it, or export again")


def _beginning(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(256)
    return head.decode(detect_encoding(head), errors="replace")


def _is_remark(name: str, cells: pl.Series) -> bool:
    if not VALID_NAME.fullmatch(name):
        return True
    is_text = cells.cast(pl.Float64, strict=False).is_null() & (cells.fill_null("") != "")
    return not _LEVEL_NAME.match(name) and (is_text.any() or cells.has_nulls())


def _with_iso_times(part: pl.DataFrame) -> pl.DataFrame:
    local = pl.col(TIME).str.replace(r"^(\d\d)/(\d\d)/(\d{4}) ", "${3}-${2}-${1}T")
    return part.with_columns(local + pl.col(_OFFSET).str.strip_prefix("UTC")).drop(_OFFSET)
