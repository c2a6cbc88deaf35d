"""How often a model is wrong, on events that it was not fitted to."""

from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aggregator.deriving.events.evidence.taught_model import TaughtModel, pooled
from aggregator.deriving.teaching.examples import Examples, Material, Witness
from aggregator.model.event import CLASSES, SEPARATED
from aggregator.model.measured_error import MeasuredError
from noisecore.arrays import Bools, Floats

Names = NDArray[np.str_]
# Two-sided 90%, so that the upper end holds 19 times in 20.
_DEVIATIONS = 1.645


def said_by(model: TaughtModel, data: Examples, min_confidence: float = 0) -> Names:
    """From the sound alone."""
    chances = model.chances(data.values, data.general)
    names = np.array(model.kinds)[chances.argmax(axis=1)]
    return np.where(pooled(chances).max(axis=1) >= min_confidence, names, "unknown")


def error_of(is_wrong: Bools, weight: Floats, basis: str) -> MeasuredError:
    """Wilson's interval, on Kish's effective number of a weighted sample."""
    share, count = weight @ is_wrong / weight.sum(), weight.sum() ** 2 / (weight @ weight)
    prior = _DEVIATIONS**2 / count
    half = np.sqrt(prior * share * (1 - share) + prior**2 / 4)
    low, high = np.clip((share + prior / 2 + np.array([-half, half])) / (1 + prior), 0, 1)
    share, low, high = np.round([share, low, high], 4).tolist()
    return MeasuredError(share, low, high, len(weight), basis)


def measure(
    model: TaughtModel,
    material: Material,
    data: Examples,
    left_out: Names,
    weight: Floats,
    at: float,
) -> dict[str, Any]:
    """For the log: under `all` the error on the sample, and for each source the share of wrong
    ones among the events that are its own or are called so. `left_out` is what models said of
    the `data` that they were not fitted to, and `at` the site's least confidence."""
    errors, apart = {}, material.apart
    said = said_by(model, apart, at)
    if len(apart):
        errors["all"] = error_of(said != apart.truth, material.apart_weight, "sample")
    for source in SEPARATED:
        if (is_about := (said == source) | (apart.truth == source)).any():
            is_wrong = (said != apart.truth)[is_about]
            errors[source] = error_of(is_wrong, material.apart_weight[is_about], "sample")
        by_feed = _by_feed(source, data, left_out, weight, material.announced[source])
        # Labels know better than a feed, unless they are too few to contradict it.
        if by_feed and (
            source not in errors
            or errors[source].at_least <= by_feed.at_most < errors[source].at_most
        ):
            errors[source] = by_feed
    return {name: asdict(error) for name, error in errors.items()}


def _by_feed(
    source: str, data: Examples, left_out: Names, weight: Floats, announced: int
) -> MeasuredError | None:
    """An announced passage that was not found counts as missed, since a match rests on the sound
    too. One that was found and not announced counts as false, though it may be freight."""
    scores = data.by_feeds[:, CLASSES.index(source)]
    is_own = (data.truth == source) & (data.witness != Witness.NOBODY) & (scores > 1)
    if not announced or not is_own.any():
        return None
    is_said = (left_out == source) & (scores != 0)
    right, false = weight @ (is_said & (scores > 0)), weight @ (is_said & (scores < 0))
    count = round(max(announced, weight @ is_own, right) + false)
    return error_of(np.arange(count) >= right, np.ones(count), "feed")
