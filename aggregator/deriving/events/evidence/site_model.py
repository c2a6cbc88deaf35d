"""The site models of the first release: a linear correction to the scores from the sound."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from aggregator.model.event import Events
from noisecore.arrays import Floats
from noisecore.decibels import energy_sum
from noisecore.records import MISSING

# A model must not outvote everything else on an event unlike any that it has seen.
_FURTHEST, _LARGEST_SCORE = 4.0, 9.0


def features(events: Events) -> Floats:
    """Stored models depend on this order. NaN where an event lacks a feature."""
    thirds_db = np.where(events["spectrum"] == MISSING, np.nan, events["spectrum"] / 10)
    octaves_db = energy_sum(thirds_db[:, 1:28].reshape(-1, 9, 3), axis=2)
    mean_db = events["LAE"] - 10 * np.log10((events["end_ms"] - events["start_ms"]) / 1000)
    return np.column_stack(
        [
            octaves_db - mean_db[:, None],
            *(events[name] for name in ("LAeq_max", "LAE", "steadiness", "plateau", "drift")),
            *(
                np.log(events[name])
                for name in ("equivalent_s", "body_s", "span_s", "rise", "fall")
            ),
            events["LAeq_max"] - events["residual"],
            events["tags"][:, :4],
        ]
    ).astype(np.float64)


@dataclass(frozen=True)
class SiteModel:
    centre: Floats
    spread: Floats
    #: The features, then a constant, x classes.
    weights: Floats

    @classmethod
    def from_details(cls, details: Mapping[str, Any]) -> "SiteModel | None":
        """None for the log entry that withdraws a model."""
        if "weights" not in details:
            return None
        return cls(*(np.array(details[name]) for name in ("centre", "spread", "weights")))

    def details(self) -> dict[str, Any]:
        return {name: values.tolist() for name, values in vars(self).items()}

    def inputs(self, values: Floats) -> Floats:
        standard = np.clip(
            np.nan_to_num((values - self.centre) / self.spread), -_FURTHEST, _FURTHEST
        )
        return np.column_stack([standard, np.ones(len(values))])

    def scores(self, values: Floats) -> Floats:
        scores = np.einsum("ef,fc->ec", self.inputs(values), self.weights)
        return np.asarray(np.clip(scores, -_LARGEST_SCORE, _LARGEST_SCORE))
