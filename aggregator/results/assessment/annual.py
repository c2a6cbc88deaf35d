"""The one rule by which a measurement stands for a year."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from noisecore.times import DAY_MS, to_ms

#: A range is whole if this much of it was recorded and no month lacks an Lden. Our policy.
WHOLE_FROM = 0.9
# A range that begins at midnight has a few hours in the month before, which can have no Lden.
_SHORTEST_MONTH_MS = 3 * DAY_MS


def is_whole(
    total: Mapping[str, Any], months: Sequence[Mapping[str, Any]], min_coverage: float
) -> bool:
    """From the rows of `levels` for the range, and for its months."""
    judged = [
        m for m in months if to_ms(m["end"]) - to_ms(m["start"]) >= _SHORTEST_MONTH_MS
    ] or months
    return bool(
        1000 * (total["seconds"] + total["excluded_s"])
        >= WHOLE_FROM * (to_ms(total["end"]) - to_ms(total["start"]))
        and total["coverage"] >= min_coverage
        and all(np.isfinite(month["Lden"]) for month in judged)
    )


def whole_years(start_ms: int, end_ms: int) -> int:
    """How many years the range spans; 0 if that is no whole number, to within a day."""
    days = (end_ms - start_ms) / DAY_MS
    years = round(days / 365.25)
    return years if abs(days - 365.25 * years) <= 1 else 0
