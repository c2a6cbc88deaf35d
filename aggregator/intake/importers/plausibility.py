"""Signs that a log's columns are not what their names say."""

from collections import Counter

import numpy as np

from noisecore.arrays import Floats
from noisecore.records import Records

# The first of each pair cannot exceed the second by more than the margin, in dB.
_ORDERED = (("LAFmin", "LAFmax", 0.15), ("LAeq", "LAFmax", 3.0), ("LAFmin", "LAeq", 10.0))
_LOUDEST_OUTDOORS_DB = 140.0


class Plausibility:
    def __init__(self) -> None:
        self._rows = 0
        self._found: Counter[str] = Counter()
        self._looks_cumulative: bool | None = None

    def add(self, records: Records) -> None:
        self._rows += len(records)
        for low, high, margin_db in _ORDERED:
            if low in records.names and high in records.names:
                wrong = records.column(low) > records.column(high) + margin_db
                self._found[f"{low} is above {high}; are the columns swapped?"] += int(wrong.sum())
        laeq_db = records.column("LAeq")
        too_loud = int((laeq_db > _LOUDEST_OUTDOORS_DB).sum())
        self._found[f"LAeq is above {_LOUDEST_OUTDOORS_DB:g} dB; is it a level?"] += too_loud
        if self._looks_cumulative is None:
            self._looks_cumulative = _is_running_mean(laeq_db[np.isfinite(laeq_db)])

    def warnings(self) -> list[str]:
        found = [f"in {n} of {self._rows} rows {what}" for what, n in self._found.items() if n]
        if self._looks_cumulative:
            found.append(
                "LAeq settles as a running mean from the start does. If it is one, name the"
                " column of each interval's own level with --column LAeq=NAME"
            )
        return found


def _is_running_mean(laeq_db: Floats) -> bool:
    """A running mean of n rows can fall by no more than 10 lg(n / (n - 1)) at the nth."""
    if len(laeq_db) < 120 or np.ptp(laeq_db) < 1:
        return False
    count = np.arange(2, len(laeq_db) + 1)
    falls_slowly = -np.diff(laeq_db) <= 10 * np.log10(count / (count - 1)) + 0.101
    changes = np.count_nonzero(np.diff(laeq_db[:30]))
    return bool(falls_slowly.all() and changes >= 10 and (np.diff(laeq_db) < 0).any())
