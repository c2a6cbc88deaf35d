"""What an event's envelope and spectrum say of it, by a model fitted to real sound.

`benchmarks/prior/fit.py` makes the weights. There are three small networks, since logs of whole
octaves and of LAeq alone must be judged too, and less surely.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from aggregator.deriving.events.features import NAMES, features
from aggregator.model.event import CLASSES, ROAD, Events
from noisecore.arrays import Floats, Ints

#: Points of a curve of scores. Programs written against the first release may import it.
Curve = dict[float, float]
WEIGHTS = Path(__file__).with_name("shape.json")
DETAILS = ("level", "octaves", "bands")
#: What scores are relative to. At a roadside: fifty vehicles to one train or aircraft.
PRIOR = np.log([0.02, 0.02, 1.0, 0.06])
# The chances of a sound unlike any that was fitted to.
_STRANGE = np.array([0.05, 0.05, 0.4, 0.5])
# Anything stands out further than this where it is quiet enough.
_CEILINGS = {"over_background_db": 24.0, "over_residual_db": 17.0, "LAeq_max": 100.0}
# Beyond these log-odds, a network is surer than sources left out of its fit bear out.
_SURE, _BEYOND_SURE = 1.4, 0.45
_FAINT_LIKENESS = 0.3
_FURTHEST, _LEAST_CHANCE = 4.0, 1e-6


@dataclass(frozen=True)
class Network:
    names: tuple[str, ...]
    centre: Floats
    spread: Floats
    #: The features, then a constant, x units.
    hidden: Floats
    #: The units, the features, then a constant, x classes.
    output: Floats
    #: Of each class: its mean, and a matrix that scales departures from it so that all but one in
    #: a hundred of its examples lie within a distance of 1.
    means: Floats
    scalings: Floats

    @classmethod
    def from_details(cls, details: Mapping[str, Any]) -> "Network":
        arrays = {name: np.array(values) for name, values in details.items() if name != "names"}
        return cls(tuple(details["names"]), **arrays)

    def standard(self, values: Floats) -> Floats:
        return np.asarray(np.nan_to_num((chosen(values, self.names) - self.centre) / self.spread))

    def chances(self, values: Floats) -> Floats:
        # einsum, unlike BLAS, gives an event the same sums whatever others come with it.
        standard = self.standard(values)
        inputs = with_constant(standard)
        units = np.tanh(np.einsum("ef,fu->eu", inputs, self.hidden))
        chances = softmax(np.einsum("eu,uc->ec", np.hstack([units, inputs]), self.output))
        likeliest, familiar = chances.argmax(axis=1), np.ones((len(values), 1))
        for kind in range(len(CLASSES)):
            rows = likeliest == kind
            away = np.einsum("ef,fg->eg", standard[rows] - self.means[kind], self.scalings[kind])
            familiar[rows, 0] = np.exp(-np.maximum((away**2).sum(axis=1) - 1, 0))
        return _tempered(familiar * chances + (1 - familiar) * _STRANGE)


def _tempered(chances: Floats) -> Floats:
    """Lowers the likeliest class, and leaves the others in their proportions."""
    chances = np.maximum(chances, _LEAST_CHANCE)
    is_best = np.arange(chances.shape[1]) == chances.argmax(axis=1, keepdims=True)
    odds = chances.max(axis=1) / (chances * ~is_best).sum(axis=1)
    excess = (1 - _BEYOND_SURE) * np.maximum(np.log(odds) - _SURE, 0)
    return softmax(np.log(chances) - is_best * excess[:, None])


def chosen(values: Floats, names: tuple[str, ...]) -> Floats:
    """From events x `NAMES`."""
    ceilings = [_CEILINGS.get(name, np.inf) for name in names]
    return np.asarray(np.minimum(values[:, [NAMES.index(name) for name in names]], ceilings))


def with_constant(standard: Floats) -> Floats:
    return np.column_stack([np.clip(standard, -_FURTHEST, _FURTHEST), np.ones(len(standard))])


def softmax(scores: Floats) -> Floats:
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def detail(values: Floats) -> Ints:
    """For each event, the place in `DETAILS` of the network that it has the bands for."""
    needed = ("share_125_db", "share_4000_db", "prominence_db")
    low, high, thirds = np.isfinite(values[:, [NAMES.index(name) for name in needed]]).T
    return np.asarray((low & high) * (1 + thirds))


@cache
def networks() -> dict[str, Network]:
    stored = json.loads(WEIGHTS.read_text(encoding="utf-8"))
    return {name: Network.from_details(stored[name]) for name in DETAILS}


def shape_scores(events: Events, fitted: Mapping[str, Network] | None = None) -> Floats:
    """At a site that has both trains and aircraft."""
    fitted, values = fitted or networks(), features(events)
    chances, places = np.empty((len(events), len(CLASSES))), detail(values)
    for place in np.unique(places):
        chances[places == place] = fitted[DETAILS[place]].chances(values[places == place])
    # By its level alone any car is a little like a train, and a timetable would make it one.
    is_plain = (places == 0) & (chances.argmax(axis=1) >= ROAD)
    chances[is_plain, :ROAD] *= _FAINT_LIKENESS
    scores = np.log(chances) - PRIOR
    # Relative to a road vehicle.
    return np.asarray(scores - scores[:, [ROAD]])
