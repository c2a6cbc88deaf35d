"""What a PDF is made of. The template receives blocks as data, so no text can become markup."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from io import StringIO
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from aggregator.outputs.report.language import Language


@dataclass
class Pages:
    """A run of pages with one header and one warning."""

    say: Language
    header: str
    warning: str
    blocks: list[dict[str, Any]] = field(default_factory=list)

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
        rows: Iterable[Sequence[object]],
        left: int = 1,
        wide: int | None = None,
    ) -> None:
        """The first `left` columns hold words and `wide` prose. A leading = marks a symbol."""
        named = [head[1:] if head.startswith("=") else self.say(head) for head in heads]
        self.add(
            "table", heads=named, rows=[list(map(str, row)) for row in rows], left=left, wide=wide
        )

    def facts(self, pairs: dict[str, str]) -> None:
        self.add("facts", rows=[[self.say(name), value] for name, value in pairs.items()])

    def plot(self, figure: Figure, caption: str, **values: object) -> None:
        drawing = StringIO()
        with rc_context({"svg.hashsalt": "noisewatch"}):
            figure.savefig(drawing, format="svg", metadata={"Date": None})
        self.add("plot", self.say(caption, **values), svg=drawing.getvalue())
