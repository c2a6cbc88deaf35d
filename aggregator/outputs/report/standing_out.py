"""How a verdict is shown wherever it appears: its mark, and the bounds of its level."""

import math
from collections.abc import Iterable

from aggregator.formulas.uncertainty import Verdict
from aggregator.outputs.report.page import Mark

OPEN = Verdict.TOO_CLOSE, Verdict.NO_DATA


def mark_of(*verdicts: str | None) -> Mark:
    """Of a row that stands for these verdicts."""
    if Verdict.EXCEEDS in verdicts:
        return Mark.EXCEEDED
    return Mark.OPEN if any(verdict in OPEN for verdict in verdicts) else Mark.PLAIN


def widest_db(bounds: Iterable[tuple[float, float]]) -> tuple[float, float]:
    """The bounds that hold all of these."""
    known = [pair for pair in bounds if not any(map(math.isnan, pair))]
    return (
        min((low for low, _ in known), default=math.nan),
        max((high for _, high in known), default=math.nan),
    )
