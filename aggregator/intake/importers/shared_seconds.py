"""Loggers that write several rows a second, and stamp them to the second only."""

import numpy as np

from aggregator.intake.importers.intervals import Position, usual_step_ms
from aggregator.intake.importers.time_order import Rows

_MOST_ROWS_A_SECOND = 50


def share_seconds(rows: Rows, position: Position) -> Rows | None:
    """The rows, with each second divided among those that follow each other in it.

    None if the repeated stamps have some other cause.
    """
    stamps_ms = rows["stamp_ms"]
    steps_ms = np.diff(stamps_ms)
    are_neighbours = np.diff(rows["line"])[steps_ms == 0] <= 2
    if (stamps_ms % 1000).any() or usual_step_ms(steps_ms) != 1000 or not are_neighbours.all():
        return None
    _, firsts, owners, counts = np.unique(
        stamps_ms, return_index=True, return_inverse=True, return_counts=True
    )
    if counts.max() > _MOST_ROWS_A_SECOND or (rows["duration_ms"] >= 1000).any():
        return None
    place, count = np.arange(len(rows)) - firsts[owners], counts[owners]
    begin_ms, end_ms = place * 1000 // count, (place + 1) * 1000 // count
    halves = list(Position).index(position)
    shared = rows.copy()
    shared["duration_ms"] = end_ms - begin_ms
    shared["stamp_ms"] += begin_ms - 500 * halves + (end_ms - begin_ms) * halves // 2
    return shared
