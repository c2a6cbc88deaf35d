"""Events, reduced to what bears on whose they can be, and the passages that feeds announce."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from aggregator.deriving.events.evidence.matching import centres_ms
from aggregator.deriving.events.fusion import ADSB, TIMETABLE, probabilities
from aggregator.deriving.events.inputs import EARLIEST_S, TIMETABLE_COVERS_MS
from aggregator.deriving.teaching.examples import NEAR_M
from aggregator.model.event import CLASSES, SEPARATED, EventFlag, Events, Remarks
from aggregator.model.geometry import Origin
from aggregator.model.measured_error import MeasuredError
from aggregator.model.site import Site
from aggregator.results.bounds.timeline import Timeline
from aggregator.store import events as stored
from aggregator.store import feeds, log, site_changes
from aggregator.store.database import Store
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station
from noisecore.arrays import Bools, Ints
from noisecore.decibels import to_energy
from noisecore.times import MINUTE_MS

PASSAGE = np.dtype(
    [
        *((name, "<i8") for name in ("start_ms", "peak_ms", "end_ms")),
        # Exposures: its own, above the residual level, and all that was heard meanwhile.
        *((name, "<f4") for name in ("own", "whole")),
        ("centre_ms", "<f8"),
        # Of each separated source: by all the evidence, and without the feeds.
        *((name, "<f2", (len(SEPARATED),)) for name in ("chances", "by_sound")),
        ("source", "u1"),
        *((name, "?") for name in ("is_labelled", "is_matched", "is_excluded")),
        # How late it was by its timetable entry; NaN without one.
        ("delay_s", "<f4"),
    ]
)
Passages = NDArray[np.void]

_AIRCRAFT_LAG_MS = 90_000
_WATCHED_SHARE = 0.9


@dataclass(frozen=True)
class Announced:
    """The passages of one source that feeds lead one to expect."""

    #: Between which instants each should be heard, and whether it was.
    due_ms: Ints
    first_ms: Ints
    last_ms: Ints
    is_heard: Bools
    #: By slot: whether a feed was there to announce any.
    is_covered: Bools


def read_passages(store: Store, station: Station, span_ms: tuple[int, int]) -> Passages:
    parts = (_reduced(*chunk) for chunk in stored.chunks(store, station.key, *span_ms))
    return np.concatenate([np.zeros(0, PASSAGE), *parts])


def _reduced(events: Events, remarks: Remarks) -> Passages:
    passages = np.zeros(len(events), PASSAGE)
    for name in ("start_ms", "peak_ms", "end_ms", "source"):
        passages[name] = events[name]
    for name, level in (("own", "LAE_source"), ("whole", "LAE")):
        passages[name] = 1000 * np.nan_to_num(to_energy(events[level]))
    scores, kinds = events["scores"].astype(np.float64), [CLASSES.index(s) for s in SEPARATED]
    by_sound = np.delete(scores, [TIMETABLE, ADSB], axis=1)
    for name, own in (("chances", scores), ("by_sound", by_sound)):
        passages[name] = probabilities(own.sum(axis=1))[:, kinds]
    passages["centre_ms"] = centres_ms(events)
    passages["is_labelled"] = events["flags"] & EventFlag.LABELLED != 0
    passages["is_excluded"] = events["flags"] & EventFlag.EXCLUDED != 0
    matches = {ms: own for ms, own in remarks.items() if "service" in own or "callsign" in own}
    passages["is_matched"], passages["delay_s"] = np.isin(events["peak_ms"], list(matches)), np.nan
    passages["delay_s"][passages["is_matched"]] = [
        matches[ms].get("delay_s", np.nan)
        for ms in events["peak_ms"][passages["is_matched"]].tolist()
    ]
    return passages


def announced(
    store: Store, station: Station, timeline: Timeline, passages: Passages, source: str
) -> Announced:
    """Those that fall in time that was not measured are not expected."""
    own = passages[passages["source"] == CLASSES.index(source)]
    parts = [_by_timetable(store, station, timeline, own, source)]
    stays = site_changes.history(store, station).stays(*timeline.span_ms)
    if source == "aircraft" and (placed := [stay for stay in stays if stay[2].is_placed]):
        parts.append(_by_receiver(store, station, timeline, own, placed))
    # A timetable and a receiver announce the same flights, and the receiver knows better.
    is_repeat = parts[-1].is_covered[timeline.place_of(parts[0].due_ms)] & (len(parts) > 1)
    due_ms, first_ms, last_ms, is_heard = (
        np.concatenate(
            [vars(parts[0])[name][~is_repeat], *(vars(part)[name] for part in parts[1:])]
        )
        for name in ("due_ms", "first_ms", "last_ms", "is_heard")
    )
    is_due = is_heard | (timeline.valid_ms[timeline.place_of(due_ms)] > SLOT_MS / 2)
    is_covered = parts[0].is_covered | parts[-1].is_covered
    return Announced(
        due_ms[is_due], first_ms[is_due], last_ms[is_due], is_heard[is_due], is_covered
    )


def _by_timetable(
    store: Store, station: Station, timeline: Timeline, own: Passages, source: str
) -> Announced:
    entries = feeds.timetable(store, station.key, *timeline.span_ms)
    due_ms = np.array([entry.due_ms for entry in entries if entry.source == source], dtype=np.int64)
    first_ms, last_ms = due_ms - 1000 * EARLIEST_S, due_ms + 1000 * station.site.events.max_delay_s
    timed = own[np.isfinite(own["delay_s"])]
    meant_ms = np.sort(timed["peak_ms"] - 1000 * timed["delay_s"].astype(np.int64))
    labelled_ms = own["peak_ms"][own["is_labelled"]]
    is_heard = _any_between(meant_ms, due_ms - 1000, due_ms + 1000)
    is_heard |= _any_between(labelled_ms, first_ms, last_ms)
    slots_ms = (timeline.first_slot + np.arange(len(timeline))) * SLOT_MS
    is_covered = _any_between(
        due_ms, slots_ms - TIMETABLE_COVERS_MS, slots_ms + TIMETABLE_COVERS_MS
    )
    return Announced(due_ms, first_ms, last_ms, is_heard, is_covered)


def _by_receiver(
    store: Store,
    station: Station,
    timeline: Timeline,
    own: Passages,
    stays: list[tuple[int, int, Site]],
) -> Announced:
    due_ms = np.concatenate(
        [
            feeds.overflights(store, station.key, since_ms, until_ms, Origin.of(site), NEAR_M)
            for since_ms, until_ms, site in stays
        ]
    )
    first_ms, last_ms = due_ms - _AIRCRAFT_LAG_MS, due_ms + _AIRCRAFT_LAG_MS
    known_ms = own["peak_ms"][own["is_matched"] | own["is_labelled"]]
    minutes = feeds.watched_minutes(store, station.key, stays[0][0], stays[-1][1])
    watched_ms = MINUTE_MS * np.bincount(
        timeline.place_of(minutes * MINUTE_MS), minlength=len(timeline)
    )
    is_covered = (watched_ms > 0) & (watched_ms >= _WATCHED_SHARE * timeline.valid_ms)
    return Announced(
        due_ms, first_ms, last_ms, _any_between(known_ms, first_ms, last_ms), is_covered
    )


def _any_between(sorted_ms: Ints, first_ms: Ints, last_ms: Ints) -> Bools:
    return np.asarray(sorted_ms.searchsorted(first_ms) < sorted_ms.searchsorted(last_ms, "right"))


def model_error(store: Store, station: Station, source: str) -> float | None:
    """The most that the site's model may have wrong of this source, by a sample that was kept
    apart or by a feed; None if that was never measured."""
    models = log.read(store, station.key, ["model"])
    error = MeasuredError.stored(models[-1].details, source) if models else None
    return error.at_most if error else None
