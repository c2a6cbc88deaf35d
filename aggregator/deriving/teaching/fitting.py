"""From examples to a model: a logistic regression in which guesses never outvote labels."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from aggregator.deriving.events.evidence.taught_model import NAMES, Scale, TaughtModel, distance
from aggregator.deriving.teaching.examples import Examples, Witness
from aggregator.model.event import CLASSES, SEPARATED
from noisecore.arrays import Bools, Floats, Ints

#: Fewer examples of a class do not show how it varies.
FEWEST = 3
_PENALTY = 0.5
# In labels: the most that all of a class's group labels, and one guess, can weigh.
_GROUPS_WEIGHT, _GUESS_WEIGHT = 4.0, 0.5
# Beside feeds, which teach by the hundred, a label weighs as much as this many matches.
_LABEL_IN_MATCHES = 5.0
_MOST_OF_A_KIND = 1500
_GUESSED, _AGREED, _SURER = 0.6, 0.8, 1.0
# Before any example, the general model is taken to be right this often, on this many examples.
_USUALLY_RIGHT, _USUAL_EXAMPLES = 0.7, 2.0
# How far a class reaches: beyond the usual step between its labels, and beyond its furthest.
_NEIGHBOURHOOD, _REACH = 1.6, 1.6


def thinned(data: Examples) -> tuple[Examples, Floats]:
    """All labels, and evenly spaced others of each kind, with how many each stands for."""
    stands_for = (data.witness == Witness.LABEL).astype(np.float64)
    for witness in set(Witness) - {Witness.LABEL}:
        for name in np.unique(data.truth[data.witness == witness]):
            own = np.flatnonzero((data.witness == witness) & (data.truth == name))
            step = -(-len(own) // _MOST_OF_A_KIND)
            stands_for[own[::step]] = step
    return data[stands_for > 0], stands_for[stands_for > 0]


def teach(data: Examples, stands_for: Floats, taught: list[str]) -> TaughtModel:
    """Classes that nobody has taught are kept as the general model knows them, where they differ
    from the taught. Otherwise four labelled aircraft would make aircraft of every car."""
    is_told = (data.witness != Witness.NOBODY) & np.isin(data.truth, taught)
    is_said = is_told & (data.witness <= Witness.GROUP)
    # Half by the examples, so that a rare source sets the scale as much as the traffic does.
    scale = Scale.of(data.values, 1 / len(data) + is_said / max(is_said.sum(), 1))
    inputs = scale.apply(data.values)
    away = _away_from_labels(inputs, data.truth, is_said)
    # Freight is unannounced too, and a label on one speaks for those like it.
    is_told &= ~((data.witness == Witness.UNANNOUNCED) & (away < 1))
    weight = _weights(data, stands_for, is_told)

    guess = np.array(CLASSES)[data.general.argmax(axis=1)]
    is_guessed = (data.witness == Witness.NOBODY) & (data.general.max(axis=1) >= _GUESSED)
    is_guessed &= (guess == data.truth) & (data.by_feeds.max(axis=1) <= 0)
    is_kept = np.zeros(len(data), dtype=bool)
    for name in CLASSES:
        own = is_guessed & (guess == name)
        if name not in taught and own.any():
            is_mistaken = (guess[is_said] == name).any()
            # Far surer than it was of any event that a label has put right.
            odds = special.logit(data.general[:, CLASSES.index(name)])
            is_surer = (odds > odds[is_said].max(initial=0) + _SURER) & (name in SEPARATED)
            own &= is_surer | (away >= (1 if is_mistaken else min(1, np.median(away[own]))))
            is_kept |= own & (own.sum() >= FEWEST)
    is_kept |= is_guessed & (away >= 1) & _like_freight(data)
    model = _fit(data, scale, weight, is_kept)
    chances = model.chances(data.values, data.general)[:, : len(CLASSES)]
    is_agreed = chances[np.arange(len(data)), data.general.argmax(axis=1)] >= _AGREED
    is_agreed &= is_guessed & np.isin(guess, model.classes)
    return _fit(data, scale, weight, is_kept | is_agreed)


def _like_freight(data: Examples) -> Bools:
    """Trains by their sound, and as loud as those announced, from which alone a model would learn
    that nothing longer is a train."""
    is_train, exposure_db = data.truth == "train", data.values[:, NAMES.index("LAE")]
    matched_db = exposure_db[is_train & (data.witness == Witness.MATCH)]
    least_db = np.median(matched_db) if len(matched_db) else np.inf
    return np.asarray(is_train & (exposure_db >= least_db))


def _away_from_labels(inputs: Floats, truth: NDArray[np.str_], is_said: Bools) -> Floats:
    """How far each is from the labels of other classes than its own; under 1 is among them."""
    away = np.full(len(inputs), np.inf)
    for name in np.unique(truth[is_said]):
        own = np.flatnonzero(is_said & (truth == name))
        own = own[:: -(-len(own) // 100)]
        apart = np.array([distance(inputs, inputs[index]) for index in own])
        steps = np.sort(apart[:, own], axis=0)[min(1, len(own) - 1)]
        near = apart.min(axis=0) / max(_NEIGHBOURHOOD * float(np.median(steps)), 0.2)
        away = np.where(truth == name, away, np.minimum(away, near))
    return away


def _weights(data: Examples, stands_for: Floats, is_told: Bools) -> Floats:
    is_fed, weight = is_told & (data.witness >= Witness.MATCH), stands_for * is_told
    label = _LABEL_IN_MATCHES if is_fed.any() else 1.0
    is_label = is_told & (data.witness == Witness.LABEL)
    weight[is_label] = label
    for name in np.unique(data.truth[is_told]):
        own = is_told & (data.witness == Witness.GROUP) & (data.truth == name)
        weight[own] = label * min(_GUESS_WEIGHT, _GROUPS_WEIGHT / max(own.sum(), 1))
    return weight


def _fit(data: Examples, scale: Scale, told: Floats, is_guess: Bools) -> TaughtModel:
    is_used = (told > 0) | is_guess
    data, told, is_guess = data[is_used], told[is_used], is_guess[is_used]
    classes, truth = np.unique(data.truth, return_inverse=True)
    totals = np.bincount(truth, told)
    # The guesses of a class weigh less than its examples or, without any, than any class's.
    allowed = np.where(totals > 0, totals / 2, totals[totals > 0].min())
    guesses = np.maximum(np.bincount(truth, is_guess), 1)
    weight = np.where(is_guess, np.minimum(_GUESS_WEIGHT, allowed / guesses)[truth], told)
    inputs, wanted = scale.apply(data.values), np.eye(len(classes))[truth]

    usual = np.full((len(classes), len(CLASSES)), 1 / len(CLASSES))
    is_same = classes[:, None] == np.array(CLASSES)
    usual += _USUALLY_RIGHT * (is_same - usual) * is_same.any(axis=1, keepdims=True)
    seen = (wanted * told[:, None]).T @ data.general
    confusion = (seen + _USUAL_EXAMPLES * usual) / (totals[:, None] + _USUAL_EXAMPLES) + 0.01
    # Feeds give enough examples to learn how far the features add to the general model.
    is_fed = (data.witness >= Witness.MATCH).any()
    offset = np.log(data.general @ confusion.T) * is_fed

    def loss(flat: Floats) -> tuple[float, Floats]:
        weights, bias = (table := flat.reshape(-1, len(classes)))[:-1], table[-1]
        logs = special.log_softmax(inputs @ weights + bias + offset, axis=1)
        excess = (np.exp(logs) - wanted) * weight[:, None]
        slope = np.vstack([inputs.T @ excess + _PENALTY * weights, excess.sum(axis=0)])
        surprise = -(logs * wanted).sum(axis=1) @ weight
        return surprise + _PENALTY / 2 * (weights**2).sum(), slope.ravel()

    start = np.zeros((inputs.shape[1] + 1) * len(classes))
    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 200})
    table = best.x.reshape(-1, len(classes))
    middles, reach = _extents(inputs, truth, len(classes))
    model = TaughtModel(
        scale, tuple(classes.tolist()), table[:-1], table[-1], confusion, middles, reach
    )
    # With nothing to tell it from, a class claims only what is well within it.
    return replace(model, reach=reach * 0.75) if len(classes) == 1 else model


def _extents(inputs: Floats, truth: Ints, count: int) -> tuple[Floats, Floats]:
    middles, reach = np.zeros((count, inputs.shape[1])), np.zeros(count)
    for kind in range(count):
        own = inputs[truth == kind]
        middles[kind] = own.mean(axis=0)
        # A few examples lie nearer to their own middle than the next one will.
        shrunk = np.sqrt((len(own) + 1) / max(len(own) - 1, 1))
        reach[kind] = max(_REACH * shrunk * np.percentile(distance(own, middles[kind]), 90), 0.4)
    return middles, reach
