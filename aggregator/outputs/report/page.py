"""What a PDF is made of. The template receives blocks as data, so no text can become markup."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from io import StringIO
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from aggregator.outputs.report.language import Language


class Mark(StrEnum):
    """How a row stands out: by a sign and its type, which grey print keeps, and by colour."""

    PLAIN = "plain"
    EXCEEDED = "exceeded"
    OPEN = "open"
    SUM = "sum"
    #: One cell across the table, over the rows that it is about.
    TITLE = "title"


@dataclass(frozen=True)
class Line:
    cells: Sequence[object]
    mark: Mark = Mark.PLAIN


@dataclass
class Pages:
    """A run of pages with one header and one warning."""

    say: Language
    header: str
    warning: str
    blocks: list[dict[str, Any]] = field(default_factory=list)
    #: The logo, the photograph and the site plan, by their keys, as SVG.
    pictures: dict[str, str] = field(default_factory=dict)

    def add(self, kind: str, text: str = "", **more: object) -> None:
        self.blocks.append({"kind": kind, "text": text, **more})

    def heading(self, text: str) -> None:
        self.add("heading", self.say(text))

    def lead_in(self, text: str, **values: object) -> None:
        """Text that stays on one page with what follows."""
        self.add("kept", self.say(text, **values))

    def text(self, text: str, **values: object) -> None:
        self.add("text", self.say(text, **values))

    def table(
        self,
        heads: Sequence[str],
        rows: Iterable[Line | Sequence[object]],
        left: int = 1,
        wide: int | None = None,
        *,
        whole: bool = False,
    ) -> None:
        """The first `left` columns hold words and `wide` prose. A leading = marks a symbol.

        A short table stays on one page, as does any that is `whole`.
        """
        named = [head[1:] if head.startswith("=") else self.say(head) for head in heads]
        lines = [row if isinstance(row, Line) else Line(row) for row in rows]
        cells = [list(map(str, line.cells)) for line in lines]
        is_short = len(cells) <= 14 and sum(len(cell) for row in cells for cell in row) <= 1500
        self.add(
            "table",
            heads=named,
            rows=cells,
            marks=[line.mark for line in lines],
            widths=_widths(named, [own for own in cells if len(own) == len(named)]),
            left=left,
            wide=wide,
            whole=whole or is_short,
        )

    def facts(self, pairs: dict[str, str]) -> None:
        self.add("facts", rows=[[self.say(name), value] for name, value in pairs.items()])

    def plot(self, figure: Figure, caption: str, **values: object) -> None:
        drawing = StringIO()
        with rc_context({"svg.hashsalt": "noisewatch"}):
            figure.savefig(drawing, format="svg", metadata={"Date": None})
        self.add("plot", self.say(caption, **values), svg=drawing.getvalue())


def _widths(heads: Sequence[str], rows: Sequence[Sequence[str]]) -> list[int]:
    """Each column's share, by its longest cell or the longest word of its head."""
    return [
        2 + max(*map(len, head.split()), *(len(row[place]) for row in rows), 3)
        for place, head in enumerate(heads)
    ]
