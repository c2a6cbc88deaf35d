"""Fitting a site's model, and deciding whether it deserves to be used."""

from dataclasses import asdict, dataclass, replace

import numpy as np

from aggregator.deriving import derive
from aggregator.deriving.events.evidence.taught_model import TaughtModel
from aggregator.deriving.teaching import errors, fitting, sample
from aggregator.deriving.teaching.errors import Names
from aggregator.deriving.teaching.examples import Examples, Material, Witness, gather
from aggregator.model.event import CLASSES
from aggregator.model.measured_error import MeasuredError
from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.log import LogEntry
from aggregator.store.stations import Station
from noisecore.arrays import Floats, Ints
from noisecore.times import DAY_MS

#: Of a class that only feeds teach.
MIN_EXAMPLES = 10
#: The days that examples must span. Programs written against the first release may import it.
MIN_DAYS = 1
_FOLDS = 4
# With fewer labels, a cross-validation cannot show that they follow no rule.
_ENOUGH_TO_REFUSE = 30


@dataclass(frozen=True)
class Lesson:
    adopted: bool
    verdict: str
    examples: dict[str, int]
    days: int
    #: The mean F1 of the classes, cross-validated: by the general model, and with the site's.
    f1_before: float = np.nan
    f1_after: float = np.nan
    #: On the sample that is kept apart; None until some of it is labelled.
    error: MeasuredError | None = None
    #: What is known of the error, in words.
    note: str = ""


def learn(store: Store, station: Station, author: str, now_ms: int) -> Lesson:
    """An adopted model goes into the log, and all of the station's events are judged again."""
    drawn = sample.current(store, station)
    material = gather(store, station, drawn)
    lesson, entry = _lesson(material, station.site.events.min_confidence)
    if entry:
        _record(store, station, replace(entry, author=author), now_ms)
    return replace(lesson, verdict="; ".join([lesson.verdict, *material.doubts]))


def forget(store: Store, station: Station, author: str, now_ms: int) -> None:
    _record(store, station, LogEntry("model", 0, 0, author, "withdrawn"), now_ms)


def _record(store: Store, station: Station, entry: LogEntry, now_ms: int) -> None:
    with store.writing():
        log.append(store, station.key, replace(entry, start_ms=now_ms, end_ms=now_ms), now_ms)
        derive.invalidate(store, station)


def _lesson(material: Material, min_confidence: float) -> tuple[Lesson, LogEntry | None]:
    told = material.teaching[material.teaching.witness != Witness.NOBODY]
    examples = {name: int((told.truth == name).sum()) for name in CLASSES}
    examples["other"] += int((~np.isin(told.truth, CLASSES)).sum())
    days = len(np.unique(told.peak_ms // DAY_MS))
    if not (taught := _taught(told)):
        verdict = (
            f"too few examples: it takes {fitting.FEWEST} labels of a source,"
            f" or {MIN_EXAMPLES} matches with a feed"
        )
        return Lesson(False, verdict, examples, days), None
    data, weight = fitting.thinned(material.teaching)
    left_out = _cross_validated(data, weight, taught, min_confidence)
    is_checked = ~np.isin(data.witness, [Witness.NOBODY, Witness.GROUP])
    is_checked &= np.isin(data.truth, taught)
    checked, after = data[is_checked], left_out[is_checked]
    before = np.array(CLASSES)[checked.general.argmax(axis=1)]
    f1 = [_mean_f1(checked.truth, said, weight[is_checked]) for said in (before, after)]
    if refusal := _refusal(checked, before, after, f1[1] - f1[0]):
        return Lesson(False, refusal, examples, days, f1[0], f1[1]), None

    model = TaughtModel.from_details(fitting.teach(data, weight, taught).details())
    measured = errors.measure(model, material, data, left_out, weight, min_confidence)
    if len(checked):
        crossed = errors.error_of(after != checked.truth, weight[is_checked], "cross-validation")
        measured["examples"] = asdict(crossed)
    details = model.details() | {"errors": measured}
    error = MeasuredError.stored(details, "all")
    note = (
        f"wrong on {error} events kept apart"
        if error
        else "no independent error figure yet: label what `sample --draw` lists, and learn again"
    )
    if len(checked):
        note += f"; cross-validated, wrong on {crossed} examples, which may flatter it"
    lesson = Lesson(True, "adopted", examples, days, f1[0], f1[1], error, note)
    return lesson, LogEntry("model", 0, 0, "", note, details)


def _taught(told: Examples) -> list[str]:
    def enough(witnesses: list[Witness], least: int) -> set[str]:
        names, counts = np.unique(told.truth[np.isin(told.witness, witnesses)], return_counts=True)
        return set(names[counts >= least].tolist())

    taught = enough([Witness.LABEL, Witness.GROUP], fitting.FEWEST)
    if matched := enough([Witness.MATCH], MIN_EXAMPLES):
        taught |= matched | enough([Witness.UNANNOUNCED], MIN_EXAMPLES)
    return sorted(taught)


def _cross_validated(data: Examples, weight: Floats, taught: list[str], at: float) -> Names:
    """What a model that was not fitted to it says of each event."""
    folds, said = _folds(data), np.full(len(data), "unknown", dtype=object)
    for fold in np.unique(folds):
        is_in = folds != fold
        if (np.isin(data.truth, taught) & (data.witness != Witness.NOBODY))[is_in].any():
            model = fitting.teach(data[is_in], weight[is_in], taught)
            said[~is_in] = errors.said_by(model, data[~is_in], at)
    return said.astype(str)


def _folds(data: Examples) -> Ints:
    """Each kind of example is cut into runs of time, since neighbours share their weather."""
    folds = np.zeros(len(data), dtype=np.int64)
    for witness in Witness:
        for name in np.unique(data.truth[data.witness == witness]):
            own = np.flatnonzero((data.witness == witness) & (data.truth == name))
            folds[own] = np.arange(len(own)) * _FOLDS // len(own)
    return folds


def _refusal(checked: Examples, before: Names, after: Names, gain: float) -> str:
    """Feeds alone must show a gain. An operator's labels are followed unless they show harm."""
    is_label = checked.witness == Witness.LABEL
    if len(checked) and not is_label.any():
        return "no better on examples left out" * (gain < 0.005)
    was_right, is_right = before == checked.truth, after == checked.truth
    lost, won = (was_right & ~is_right).sum(), (is_right & ~was_right).sum()
    if gain < 0 and lost - won > 2 * np.sqrt(lost + won):
        return "worse than the general model on examples left out"
    names, counts = np.unique(checked.truth, return_counts=True)
    if len(names) > 1 and len(checked) >= _ENOUGH_TO_REFUSE:
        recall = np.mean([is_right[checked.truth == name].mean() for name in names])
        chance = 1 / len(names)
        if recall < chance + np.sqrt(chance * (1 - chance) * (1 / counts).sum()) / len(names):
            return "no better than chance on examples left out: the sound does not tell them apart"
    return ""


def _mean_f1(truth: Names, said: Names, weight: Floats) -> float:
    f1 = [
        2 * weight @ ((said == name) & (truth == name)) / (weight @ (said == name) + weight @ own)
        for name in np.unique(truth)
        for own in [truth == name]
    ]
    return float(np.mean(f1)) if f1 else np.nan
