"""Lines of text cut into columns of cells."""

import re
from collections.abc import Sequence

import polars as pl

from aggregator.intake.tables.layout import SPACES, split_line
from aggregator.intake.tables.text_file import Piece

NUMBER, TOO_LONG = "number", "too long"
_MOST_BREAKS = 10


def cut_cells(piece: Piece, separator: str, count: int, columns: Sequence[int]) -> pl.DataFrame:
    """Of each line that is not blank: its `NUMBER`, these columns by their numbers, and whether it
    is `TOO_LONG`, with more than `count` cells."""
    text = piece.text
    if '"' in text or separator == SPACES:
        lines = _whole_rows(text, separator, count)
        text = "\n".join("\x1f".join(split_line(line, separator)) for line in lines)
        separator = "\x1f"
    fields = _regular(text, separator, count)
    if fields is None:
        fields = _ragged(text, separator, count)
    cells = (pl.col(str(column)).str.strip_chars().fill_null("") for column in columns)
    return fields.select(pl.col(NUMBER) + piece.first_line, TOO_LONG, *cells).collect()


def _whole_rows(text: str, separator: str, count: int) -> list[str]:
    """A quoted remark may run over several lines. Blank ones keep the later rows' numbers."""
    lines = text.split("\n")
    if not any(line.count('"') % 2 for line in lines):
        return lines
    edge, part = f"[^\n{re.escape(separator)}]", r'(?:[^"\n]|"")*+'
    quoted = rf'(?<!{edge})"{part}(?:\n{part}){{0,{_MOST_BREAKS}}}"(?!{edge})'

    def joined(cell: re.Match[str]) -> str:
        # Between two stray quotes lie the separators of a whole row.
        return cell[0] if cell[0].count(separator) >= count - 1 else cell[0].replace("\n", "\x1e")

    rows = re.sub(quoted, joined, text).split("\n")
    return [line for row in rows for line in (row.replace("\x1e", " "), *[""] * row.count("\x1e"))]


def _regular(text: str, separator: str, count: int) -> pl.LazyFrame | None:
    """Twice as fast, if every line has all of its cells and no more."""
    lines = text.count("\n") + 1
    if count < 2 or not separator.isascii() or text.count(separator) != lines * (count - 1):
        return None
    try:
        frame = pl.read_csv(
            text.encode(errors="replace"),
            has_header=False,
            separator=separator,
            quote_char=None,
            schema={str(column): pl.String for column in range(count)},
        )
    # Text that begins as a compressed file does gives an OSError.
    except (pl.exceptions.PolarsError, OSError):
        return None
    # A line may be blank only if its first cell is.
    if len(frame) != lines or not frame["0"].str.contains(r"\S").fill_null(False).all():
        return None
    return frame.lazy().with_row_index(NUMBER).with_columns(pl.lit(False).alias(TOO_LONG))


def _ragged(text: str, separator: str, count: int) -> pl.LazyFrame:
    lines = pl.Series("line", [text]).str.split("\n").explode(empty_as_null=False)
    names, blank = [*map(str, range(count)), TOO_LONG], f"{separator} \t"
    cells = pl.col("line").str.splitn(separator, count + 1).struct.rename_fields(names)
    return (
        lines.to_frame()
        .lazy()
        .with_row_index(NUMBER)
        .filter(pl.col("line").str.strip_chars(blank) != "")
        .select(NUMBER, cells.struct.unnest())
        .with_columns((pl.col(TOO_LONG).str.strip_chars(blank) != "").fill_null(False))
    )
