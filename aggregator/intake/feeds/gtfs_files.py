"""The tables of a GTFS feed, in its zip file or its folder."""

import csv
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path, PurePosixPath
from typing import IO

from noisecore.errors import InputError
from noisecore.text import detect_encoding

MAX_TABLE_BYTES = 4 * 2**30


def is_gtfs(path: Path) -> bool:
    if path.is_dir():
        return True
    if not zipfile.is_zipfile(path):
        if path.suffix.lower() == ".zip" and path.is_file():
            raise InputError(f"{path}: not a whole zip file; download the feed again")
        return False
    with zipfile.ZipFile(path) as archive:
        return not any(name.startswith("xl/") for name in archive.namelist())


class GtfsFiles:
    def __init__(self, path: Path) -> None:
        self.path = path
        #: The table and line last read, for messages.
        self.place = str(path)

    def rows(
        self,
        table: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        *,
        needed: bool = True,
    ) -> Iterator[list[str]]:
        """The named cells of each row, trimmed. An absent optional column gives empty cells."""
        with ExitStack() as stack:
            raw = self._open(table, stack)
            if raw is None and needed:
                raise InputError(f"{self.path}: no {table}; is it a GTFS feed?")
            try:
                yield from self._read(raw, table, required, optional) if raw else ()
            except (csv.Error, zipfile.BadZipFile, zlib.error) as error:
                raise InputError(f"{self.place}: {error}; download the feed again") from error

    def _read(
        self, raw: IO[bytes], table: str, required: Sequence[str], optional: Sequence[str]
    ) -> Iterator[list[str]]:
        encoding = detect_encoding(raw.read(2**16))
        raw.seek(0)
        text = io.TextIOWrapper(raw, encoding, errors="replace", newline="")
        first = text.readline(2**16)
        separator = max(",;\t", key=first.count)
        header = [name.strip(' "\r\n').lower() for name in first.split(separator)]
        if missing := [name for name in required if name not in header]:
            raise InputError(f"{self.path}, {table}: no column {missing[0]} in its first line")
        places = [header.index(name) if name in header else -1 for name in (*required, *optional)]
        reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
        for cells in reader:
            if "".join(cells).strip():
                self.place = f"{self.path}, {table}, line {reader.line_num + 1}"
                yield [cells[place].strip() if 0 <= place < len(cells) else "" for place in places]

    def _open(self, table: str, stack: ExitStack) -> IO[bytes] | None:
        if self.path.is_dir():
            found = [file for file in self.path.iterdir() if file.name.lower() == table]
            return stack.enter_context(found[0].open("rb")) if found else None
        archive = stack.enter_context(zipfile.ZipFile(self.path))
        for member in archive.infolist():
            if PurePosixPath(member.filename).name.lower() == table:
                if member.file_size > MAX_TABLE_BYTES:
                    raise InputError(
                        f"{self.path}: {table} unpacks to over 4 GiB; use a regional feed"
                    )
                return stack.enter_context(archive.open(member))
        return None
