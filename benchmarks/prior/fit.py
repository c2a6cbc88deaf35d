"""Fits the networks of `evidence/shape.py`, and writes their weights into the source tree.

Raise RULES_VERSION afterwards.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from scipy import optimize

from aggregator.deriving.events.evidence import shape
from aggregator.deriving.events.features import NAMES, OF_BANDS, OF_LEVEL, features
from aggregator.model.event import AIRCRAFT, CLASSES, ROAD, TRAIN
from benchmarks.prior import scenes
from benchmarks.prior.recordings import Recordings

HOURS = 480
CREDIT = [
    "Made by benchmarks/prior/fit.py from these, widened, and modelled sounds. None of ESC-50.",
    "Flyovers: Boeing Test & Evaluation, by way of toddschultz/EnvNoiseDetector (MIT).",
    "Trains: Empa for SBB, at Niederwangen (CC0).",
    "Ambience, from Freesound: gezortenplotz, alex36917 (CC BY); klankbeeld, hantorio, lebaston100,"
    " deadmanswill (CC BY 3.0); o_ciz, hifijohn, bruno.auzet, elmoustachio, Dave Welsh, Ali@k,"
    " inuetc, felix.blume, guyburns, florianreichelt, kvgarlic, hargissssound (CC0). USC Cinema and"
    " Sunset Editorial (public domain).",
    "Logs: the samples of noisemonitor (Apache-2.0), of ARPA Piemonte's OpeNoise (GPL-3), from"
    " Flanders (GPL-3), and of a Sentry meter in Basel (GPL-2 or later).",
]
# Above 5 kHz, recorders and meters differ more than sources do. Flux would tell modelled
# sounds from real ones, whatever their source.
_ALL = (*OF_LEVEL, *(name for name in OF_BANDS if name not in ("share_8000_db", "log_flux")))
_INPUTS = {
    "level": OF_LEVEL,
    "octaves": tuple(name for name in _ALL if name not in ("prominence_db", "log_tonality")),
    "bands": _ALL,
}
_UNITS, _MEMBERS, _DECAY = 12, 4, 3e-4
# In standard deviations. No feature may decide by a margin finer than another site's meter keeps.
_JITTER = 0.17
# The logs are few beside the scenes, and the only events that are real throughout.
_LOG_WEIGHT = 3.0
# Each against all else. A monitor stands where its source gives about half of the loud events.
_ODDS = {TRAIN: 0.6, AIRCRAFT: 0.7}
# The thousands of single cars of the busy scenes are much alike. Their strings are not.
_CARS_KEPT, _STRING_S = 0.3, 10
# This share is taken to be logged with a wrong sensitivity, or behind a screen.
_UNCALIBRATED, _OFF_DB = 0.4, 22


def _member(inputs, truth, weights, random):
    size = inputs.shape[1] * _UNITS
    inputs, wanted = inputs.astype(np.float32), np.eye(len(CLASSES), dtype=np.float32)[truth]
    weights = (weights / weights.sum()).astype(np.float32)

    def parts(flat):
        return flat[:size].reshape(-1, _UNITS), flat[size:].reshape(-1, len(CLASSES))

    def loss(flat):
        hidden, output = parts(flat.astype(np.float32))
        units = np.tanh(inputs @ hidden)
        odds = np.exp(np.clip(units @ output[:_UNITS] + inputs @ output[_UNITS:], -40, 40))
        chances = odds / (odds @ np.ones((len(CLASSES), 1), dtype=np.float32))
        error = (chances - wanted) * weights[:, None]
        back = inputs.T @ (error @ output[:_UNITS].T * (1 - units**2))
        slope = np.concatenate([back, units.T @ error, inputs.T @ error], axis=None)
        misfit = -weights @ np.log(chances[np.arange(len(truth)), truth].astype(float) + 1e-12)
        return misfit + _DECAY * flat @ flat, slope + 2 * _DECAY * flat

    start = random.normal(0, 0.2, size + (_UNITS + inputs.shape[1]) * len(CLASSES))
    found = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 250})
    return parts(found.x)


def _network(names, values, truth, weights):
    random, own = np.random.default_rng(0), shape.chosen(values, names)
    centre, spread = np.nanmean(own, axis=0), np.nanstd(own, axis=0)
    standard = np.nan_to_num((own - centre) / spread)
    members = [
        _member(shape.with_constant(random.normal(standard, _JITTER)), truth, weights, random)
        for _ in range(_MEMBERS)
    ]
    # The mean of the members' scores is itself a network, with all their units.
    hidden = np.hstack([own for own, _ in members])
    direct = sum(own[_UNITS:] for _, own in members)
    output = np.vstack([*(own[:_UNITS] for _, own in members), direct]) / _MEMBERS
    means, scalings = [], []
    for kind in range(len(CLASSES)):
        rows = random.normal(standard[truth == kind], _JITTER)
        scaling = np.linalg.cholesky(np.linalg.inv(np.cov(rows.T)))
        distances = np.linalg.norm((rows - rows.mean(axis=0)) @ scaling, axis=1)
        means.append(rows.mean(axis=0))
        scalings.append(scaling / np.percentile(distances, 99))
    return shape.Network(names, centre, spread, hidden, output, np.array(means), np.array(scalings))


def fit(examples, details=shape.DETAILS):
    values, random = features(examples.events), np.random.default_rng(1)
    is_off = random.random(len(values)) < _UNCALIBRATED
    values[is_off, NAMES.index("LAeq_max")] += random.uniform(-_OFF_DB, _OFF_DB, is_off.sum())
    is_scene = np.isin(examples.origin, scenes.ORIGINS)
    is_car = (examples.origin == "traffic") & (examples.events["span_s"] < _STRING_S)
    is_kept = ~is_car | (random.random(len(values)) < _CARS_KEPT)
    fitted = {}
    for name in details:
        rows = is_kept & ((shape.detail(values) > 0) | (name == "level"))
        truth, weights = examples.truth[rows], np.where(is_scene[rows], 1, _LOG_WEIGHT)
        for kind, odds in _ODDS.items():
            weights[truth == kind] = odds * weights[truth >= ROAD].sum() / np.sum(truth == kind)
        fitted[name] = _network(_INPUTS[name], values[rows], truth, weights)
    return fitted


def write(fitted):
    def table(network):
        rows = {n: v if n == "names" else np.round(v, 3).tolist() for n, v in vars(network).items()}
        return ",\n".join(f'  "{name}": {json.dumps(row)}' for name, row in rows.items())

    tables = "".join(f',\n"{name}": {{\n{table(own)}\n}}' for name, own in fitted.items())
    shape.WEIGHTS.write_text(f'{{\n"credit": {json.dumps(CREDIT, indent=2)}{tables}\n}}\n')


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    write(fit(scenes.examples(Recordings.read(parser.parse_args().data), HOURS)))
