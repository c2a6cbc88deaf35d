"""What a site has taught: a linear model of its own events, which can overrule the general one."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from aggregator.deriving.events import features
from aggregator.deriving.events.evidence.site_model import SiteModel
from aggregator.model.event import CLASSES, OTHER, Events
from noisecore.arrays import Floats

#: At one site, how loud a passage is says much of what it is.
NAMES = (*features.NAMES, "LAE")
_FURTHEST = 4.0
# No number of examples makes a model certain.
_LEAST_CHANCE = 1e-4


def values_of(events: Events) -> Floats:
    """Events x `NAMES`."""
    return np.column_stack([features.features(events), events["LAE"]])


@dataclass(frozen=True)
class Scale:
    """Puts the features that a site has on one footing."""

    names: tuple[str, ...]
    centre: Floats
    spread: Floats

    @classmethod
    def of(cls, values: Floats, weight: Floats | None = None) -> "Scale":
        known = np.ma.masked_invalid(values)
        centre = np.ma.average(known, axis=0, weights=weight)
        spread = np.sqrt(
            np.ma.filled(np.ma.average((known - centre) ** 2, axis=0, weights=weight), 0)
        )
        # Less is the rounding of a stored number.
        varies = spread > 0.005
        names = tuple(name for name, is_used in zip(NAMES, varies, strict=True) if is_used)
        return cls(names, np.ma.filled(centre, 0)[varies], spread[varies])

    def apply(self, values: Floats) -> Floats:
        """A feature that an event lacks has no say."""
        own = values.take([NAMES.index(name) for name in self.names], axis=1)
        standard = np.nan_to_num((own - self.centre) / self.spread)
        return np.asarray(np.clip(standard, -_FURTHEST, _FURTHEST))


@dataclass(frozen=True)
class TaughtModel:
    scale: Scale
    #: Those that it can tell, which may be the operator's own.
    classes: tuple[str, ...]
    #: Features x classes, and a constant for each class.
    weights: Floats
    bias: Floats
    #: Classes x `CLASSES`: what the general model says of each here.
    confusion: Floats
    #: Classes x features, and how far from its middle a class is still recognised.
    middles: Floats
    reach: Floats

    @classmethod
    def from_details(cls, details: Mapping[str, Any]) -> "TaughtModel":
        own = details["features"]
        count = len(details["classes"])
        centre, spread, weights, middles = (
            np.array([feature[key] for feature in own.values()], dtype=float)
            for key in ("centre", "spread", "weights", "middles")
        )
        return cls(
            Scale(tuple(own), centre, spread),
            tuple(details["classes"]),
            weights.reshape(-1, count),
            np.array(details["bias"]),
            np.array(details["confusion"]),
            middles.reshape(-1, count).T,
            np.array(details["reach"]),
        )

    def details(self) -> dict[str, Any]:
        def plain(values: Floats) -> Any:
            return np.round(values, 5).tolist()

        return {
            "classes": list(self.classes),
            "features": {
                name: {
                    "centre": plain(self.scale.centre[row]),
                    "spread": plain(self.scale.spread[row]),
                    "weights": plain(self.weights[row]),
                    "middles": plain(self.middles[:, row]),
                }
                for row, name in enumerate(self.scale.names)
            },
            **{name: plain(getattr(self, name)) for name in ("bias", "confusion", "reach")},
        }

    @property
    def kinds(self) -> tuple[str, ...]:
        return (*CLASSES, *(name for name in self.classes if name not in CLASSES))

    def chances(self, values: Floats, general: Floats) -> Floats:
        """Events x `kinds`. An event unlike all that it has seen keeps its `general` chances."""
        inputs = self.scale.apply(values)
        # einsum gives an event the same numbers whatever others it is judged with.
        scores = np.einsum("ef,fc->ec", inputs, self.weights) + self.bias
        scores += np.log(np.einsum("eg,cg->ec", general, self.confusion))
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        away = [
            distance(inputs, middle) / reach
            for middle, reach in zip(self.middles, self.reach, strict=True)
        ]
        familiar = 1 / (1 + np.min(away, axis=0)[:, None] ** 10)
        chances = np.zeros((len(inputs), len(self.kinds)))
        chances[:, : len(CLASSES)] = (1 - familiar) * general
        places = [self.kinds.index(name) for name in self.classes]
        chances[:, places] += familiar * odds / odds.sum(axis=1, keepdims=True)
        return chances

    def judge(self, events: Events, general: Floats) -> tuple[Floats, dict[int, str]]:
        """Scores that turn `general` into its own chances, and the events of operators' classes."""
        chances = self.chances(values_of(events), general)
        best = OTHER + chances[:, OTHER:].argmax(axis=1)
        named = {int(index): self.kinds[best[index]] for index in np.flatnonzero(best > OTHER)}
        floor = np.minimum(general, _LEAST_CHANCE) + 1e-30
        return np.log(np.maximum(pooled(chances), floor) / (general + 1e-30)), named


def pooled(chances: Floats) -> Floats:
    """Events x `CLASSES`: an operator's own classes are kinds of `other`."""
    return np.column_stack([chances[:, :OTHER], chances[:, OTHER:].sum(axis=1)])


def distance(inputs: Floats, point: Floats) -> Floats:
    """In standard deviations of a feature."""
    apart = inputs - point
    return np.asarray(np.sqrt(np.einsum("ef,ef->e", apart, apart) / max(len(point), 1)))


def model_of(details: Mapping[str, Any]) -> TaughtModel | SiteModel | None:
    """From a log entry of any version; None for one that withdraws a model."""
    if "classes" in details:
        return TaughtModel.from_details(details)
    return SiteModel.from_details(details)
