"""Fitting a site's model, and deciding whether it deserves to be used."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from aggregator.deriving import derive
from aggregator.deriving.events.evidence.site_model import SiteModel, features
from aggregator.deriving.events.fusion import ADSB, SHAPE, SITE, TAGGER, TIMETABLE, probabilities
from aggregator.model.event import CLASSES, EVENT, ROAD, UNKNOWN, EventFlag, Events
from aggregator.store import events as stored_events
from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.log import LogEntry
from aggregator.store.stations import Station
from noisecore.arrays import Bools, Floats, Ints
from noisecore.times import DAY_MS, LATEST_MS

MIN_DAYS, MIN_EXAMPLES = 3, 10
_SURE_MATCH, _BEYOND_DOUBT = 0.8, 0.95
_LABEL_WEIGHT = 5.0
_FOLDS, _ROUNDS = 4, 3
_UNDECIDED = len(CLASSES)
_PENALTY = 3.0
# The latest examples are kept, apart from labels, which all are.
_MOST_EXAMPLES = 100_000


@dataclass(frozen=True)
class Lesson:
    adopted: bool
    verdict: str
    examples: dict[str, int]
    days: int
    #: The mean F1 of the classes, on days left out of the fit: by the sound alone, and with it.
    f1_before: float = np.nan
    f1_after: float = np.nan


@dataclass(frozen=True)
class _Examples:
    features: Floats
    by_sound: Floats
    by_feeds: Floats
    #: `_UNDECIDED` for one that a feed announces but whose sound leaves doubt.
    truth: Ints
    weight: Floats

    def __getitem__(self, rows: Bools) -> "_Examples":
        return _Examples(*(values[rows] for values in vars(self).values()))


def learn(store: Store, station: Station, author: str, now_ms: int) -> Lesson:
    """An adopted model goes into the log, and all of the station's events are judged again."""
    events, truth = _teaching_events(store, station)
    counts = np.bincount(truth, minlength=_UNDECIDED + 1)[:_UNDECIDED]
    taught = np.flatnonzero(counts >= MIN_EXAMPLES)
    is_used = np.isin(truth, [*taught, _UNDECIDED])
    events, truth = events[is_used], truth[is_used]
    days = np.unique(events["peak_ms"][~np.isin(truth, [ROAD, _UNDECIDED])] // DAY_MS)
    examples = dict(zip(CLASSES, counts.tolist(), strict=True))
    if len(days) < MIN_DAYS or len(taught) < 2:
        verdict = f"too few examples: it takes {MIN_EXAMPLES} of a source, over {MIN_DAYS} days"
        return Lesson(False, verdict, examples, len(days))
    data = _Examples(
        features(events),
        events["scores"][:, [SHAPE, TAGGER]].sum(axis=1, dtype=np.float64),
        events["scores"][:, [TIMETABLE, ADSB]].sum(axis=1, dtype=np.float64),
        truth,
        np.where(events["flags"] & EventFlag.LABELLED, _LABEL_WEIGHT, 1.0),
    )
    folds = np.searchsorted(days, events["peak_ms"] // DAY_MS) % _FOLDS
    held_out = data.by_sound.copy()
    for fold in np.unique(folds):
        held_out[folds == fold] += _teach(data[folds != fold], taught).scores(
            data.features[folds == fold]
        )
    before, after = (_mean_f1(data, scores, taught) for scores in (data.by_sound, held_out))
    if after < before + 0.005:
        return Lesson(False, "no better on days left out", examples, len(days), before, after)
    reason = f"F1 {after:.3f} against {before:.3f} on days left out"
    _record(
        store,
        station,
        LogEntry("model", 0, 0, author, reason, _teach(data, taught).details()),
        now_ms,
    )
    return Lesson(True, "adopted", examples, len(days), before, after)


def forget(store: Store, station: Station, author: str, now_ms: int) -> None:
    _record(store, station, LogEntry("model", 0, 0, author, "withdrawn"), now_ms)


def _record(store: Store, station: Station, entry: LogEntry, now_ms: int) -> None:
    with store.writing():
        log.append(store, station.key, replace(entry, start_ms=now_ms, end_ms=now_ms), now_ms)
        derive.invalidate(store, station)


def _teaching_events(store: Store, station: Station) -> tuple[Events, Ints]:
    """Labels, confident matches, and unannounced traffic. An earlier model has no say in which."""
    kept, truths = [np.zeros(0, EVENT)], [np.zeros(0, dtype=np.int64)]
    for events, _ in stored_events.chunks(store, station.key, 0, LATEST_MS):
        scores = events["scores"].astype(np.float64)
        chances = probabilities(scores.sum(axis=1) - scores[:, SITE])
        truth = chances.argmax(axis=1)
        by_feeds = scores[:, [TIMETABLE, ADSB]].sum(axis=1)
        is_matched = (by_feeds[np.arange(len(events)), truth] > 1) & (chances.max(1) >= _SURE_MATCH)
        # A passage beyond doubt teaches too, or the model would unlearn the unlisted freight train.
        is_matched |= (truth != ROAD) & (chances.max(axis=1) >= _BEYOND_DOUBT)
        # Doubtful vehicles must be among the examples too, or the model would claim them all.
        is_sure = is_matched | ((truth == ROAD) & (by_feeds.max(axis=1) <= 0))
        is_labelled = events["flags"] & EventFlag.LABELLED != 0
        truth = np.where(is_labelled, events["source"], np.where(is_sure, truth, _UNDECIDED))
        is_announced = by_feeds.max(axis=1) > 0
        teaches = np.where(is_labelled, events["source"] != UNKNOWN, is_sure | is_announced)
        kept.append(events[teaches])
        truths.append(truth[teaches])
    events, truth = np.concatenate(kept), np.concatenate(truths)
    is_recent = np.arange(len(events)) >= len(events) - _MOST_EXAMPLES
    used = is_recent | (events["flags"] & EventFlag.LABELLED != 0)
    return events[used], truth[used]


def _teach(data: _Examples, taught: Ints) -> SiteModel:
    """What the first fit makes of the announced but doubtful events teaches the next."""
    truth = data.truth
    for _ in range(_ROUNDS):
        model = _fit(replace(data, truth=truth)[truth != _UNDECIDED], taught)
        chances = probabilities(data.by_sound + data.by_feeds + model.scores(data.features))
        best = chances.argmax(axis=1)
        is_match = (chances.max(axis=1) >= _SURE_MATCH) & (best != ROAD) & np.isin(best, taught)
        truth = np.where((data.truth == _UNDECIDED) & is_match, best, data.truth)
    return model


def _fit(data: _Examples, taught: Ints) -> SiteModel:
    """Logistic regression on top of the scores from the sound. Untaught classes keep theirs."""
    known = np.ma.masked_invalid(data.features)
    # A feature that the site lacks gets an infinite spread, in effect, and so no say.
    centre, spread = known.mean(axis=0).filled(0), known.std(axis=0).filled(1e9) + 1e-3
    free = taught[taught != ROAD]
    model = SiteModel(centre, spread, np.zeros((len(centre) + 1, len(CLASSES))))
    inputs, wanted = model.inputs(data.features), np.eye(len(CLASSES))[data.truth]

    def loss(flat: Floats) -> tuple[float, Floats]:
        model.weights[:, free] = flat.reshape(-1, len(free))
        chances = probabilities(data.by_sound + inputs @ model.weights)
        surprise = -np.log((chances * wanted).sum(axis=1) + 1e-300) @ data.weight
        slope = inputs.T @ ((chances - wanted) * data.weight[:, None])[:, free]
        return surprise + _PENALTY / 2 * flat @ flat, slope.ravel() + _PENALTY * flat

    start = np.zeros(len(model.weights) * len(free))
    loss(np.round(optimize.minimize(loss, start, jac=True, method="L-BFGS-B").x, 4))
    return model


def _mean_f1(data: _Examples, scores: Floats, taught: Ints) -> float:
    said = np.where(data.truth == _UNDECIDED, _UNDECIDED, probabilities(scores).argmax(axis=1))
    f1 = [
        2
        * data.weight[(said == kind) & (data.truth == kind)].sum()
        / (data.weight[said == kind].sum() + data.weight[data.truth == kind].sum())
        for kind in taught
    ]
    return float(np.mean(f1))
