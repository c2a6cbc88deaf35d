"""A site model's error, as it is kept in the log beside the model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class MeasuredError:
    #: The share of wrong answers, and its 90% interval.
    share: float
    at_least: float
    at_most: float
    count: int
    #: `sample`, `feed` or `cross-validation`. The last is of labels that someone chose, and so
    #: no evidence for a verdict.
    basis: str

    @classmethod
    def stored(cls, details: Mapping[str, Any], name: str) -> "MeasuredError | None":
        """Of `all` events, of the `examples`, or of a source. Older models have none."""
        found = details.get("errors", {}).get(name)
        return cls(**found) if found else None

    def __str__(self) -> str:
        return (
            f"{self.share:.0%} of {self.count}"
            f" (90% interval {self.at_least:.0%} to {self.at_most:.0%})"
        )
