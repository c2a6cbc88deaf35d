"""A text file of any size, as pieces of whole lines."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from noisecore.errors import InputError
from noisecore.text import detect_encoding

MAX_LINE_CHARACTERS = 65_536
_HEAD_BYTES = 2**20


@dataclass(frozen=True)
class Piece:
    #: Counting from 1.
    first_line: int
    #: Lines joined by newlines, with none at the end.
    text: str
    #: How much of the file has been read, from 0 to 1.
    progress: float


class TextFile:
    def __init__(self, path: Path, name: str | None = None, encoding: str | None = None) -> None:
        self.path = path
        #: What messages call it.
        self.name = name or str(path)
        if not path.is_file():
            raise InputError(f"{self.name}: no such file; check the path")
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        self.encoding = encoding or detect_encoding(head)
        try:
            text = head.decode(self.encoding, errors="replace").rstrip("\x00")
        except LookupError:
            raise InputError(f"unknown encoding {encoding!r}; try utf-8 or cp1252") from None
        if not text.strip():
            raise InputError(f"{self.name}: the file is empty; export it again")
        if text.count("\x00") > len(text) / 200:
            raise InputError(f"{self.name}: not a text table; save or export it as CSV or xlsx")

    def pieces(self, characters: int) -> Iterator[Piece]:
        size, line = max(self.path.stat().st_size, 1), 1
        with self.path.open("rb") as raw:
            file = io.TextIOWrapper(raw, self.encoding, errors="replace")
            while text := self._read(file, characters):
                self._check_lengths(text, line)
                text = text.removesuffix("\n")
                yield Piece(line, text.replace("\x00", "").rstrip("\x1a"), raw.tell() / size)
                line += text.count("\n") + 1

    def _read(self, file: io.TextIOWrapper, characters: int) -> str:
        try:
            return file.read(characters) + file.readline(MAX_LINE_CHARACTERS + 1)
        except UnicodeError as error:
            raise InputError(f"{self.name}: not {self.encoding} text ({error})") from error

    def _check_lengths(self, text: str, first_line: int) -> None:
        position = 0
        while len(text) - position > MAX_LINE_CHARACTERS:
            newline = text.rfind("\n", position, position + MAX_LINE_CHARACTERS + 1)
            if newline < 0:
                line = first_line + text.count("\n", 0, position)
                raise InputError(
                    f"{self.name}, line {line}: longer than the limit of {MAX_LINE_CHARACTERS}"
                    " characters; is this a table with one row a line?"
                )
            position = newline + 1
