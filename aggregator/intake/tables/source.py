"""A file as lines of text, whether it is text or a workbook."""

import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

from aggregator.intake.tables.layout import MAX_LINES_ABOVE
from aggregator.intake.tables.text_file import TextFile
from aggregator.intake.tables.workbook import is_workbook, write_sheet
from noisecore.scratch import scratch_folder

SAMPLE_ROWS = 200
_HEAD_CHARACTERS = 2**20


class Source:
    def __init__(
        self,
        path: Path,
        encoding: str | None = None,
        sheet: str | None = None,
        is_wanted: Callable[[Sequence[str]], bool] = bool,
    ) -> None:
        """`is_wanted` tells by a sheet's column names whether it holds what is looked for."""
        #: Of a workbook: the one that is read, and the others that hold a table.
        self.sheet: str | None = None
        self.other_sheets: list[str] = []
        self._head: list[str] | None = None
        if is_workbook(path):
            text = self._folder / "sheet"
            self.sheet, self.other_sheets = write_sheet(path, sheet, text, is_wanted)
            self.file = TextFile(text, str(path), "utf-8")
        else:
            self.file = TextFile(path, encoding=encoding)

    def head(self) -> list[str]:
        """As many lines as may stand above a table, and its first rows."""
        if self._head is None:
            text, count = (
                next(self.file.pieces(_HEAD_CHARACTERS)).text,
                MAX_LINES_ABOVE + SAMPLE_ROWS,
            )
            self._head = text.split("\n", count)[:count]
        return self._head

    def lines(self) -> Iterator[str]:
        for piece in self.file.pieces(_HEAD_CHARACTERS):
            yield from piece.text.split("\n")

    def rewrite(self, lines: Iterable[str]) -> None:
        """Read these from now on. They may be drawn from `lines`."""
        path = self._folder / "rewritten"
        with path.open("w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in lines)
        self.file = TextFile(path, self.file.name, "utf-8")
        self._head = None

    @cached_property
    def _folder(self) -> Path:
        stack = ExitStack()
        weakref.finalize(self, stack.close)
        return stack.enter_context(scratch_folder())
