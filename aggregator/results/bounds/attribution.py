"""How much of each slot's sound can be the trains', or the aircraft's.

With no evidence it is anything from nothing to all that is not surely something else. The
classifier's own opinion is no evidence: finding no train does not show that there was none.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from aggregator.deriving.events.evidence.coincidence import is_beyond_chance
from aggregator.model.event import CLASSES, SEPARATED, UNKNOWN
from aggregator.results.bounds.passages import Announced, Passages
from aggregator.results.bounds.timeline import SLOTS_A_DAY, Timeline
from noisecore.arrays import Bools, Floats, Ints
from noisecore.decibels import to_energy
from noisecore.times import DAY_MS

#: A feed is working where this share of its entries within half a day either side was heard.
HEARD_SHARE = 0.7
#: A site model is evidence if its error is at most this, for events of at least this confidence.
MOST_MODEL_ERROR, CONFIDENT = 0.1, 0.9
# An event with this chance of being the source's may be, in full.
_POSSIBLE = 0.05
# So may one that comes this near to a usual passage: timetables do not list freight.
_LOUD_DB = 3.0
# What a passage has in its skirts, outside its event.
_SKIRTS = 0.03
# Sound that is in no event may hide a passage where it is this far above the hours around it.
_UNEXPLAINED_DB, _AROUND_SLOTS = 3.0, 8


@dataclass(frozen=True)
class Attribution:
    #: By slot: exposures, and whether any evidence was at work.
    least: Floats
    usual: Floats
    most: Floats
    is_known: Bools
    #: By passage: whether it surely is the source's, is taken to be, or may be.
    is_sure: Bools
    is_taken: Bools
    is_possible: Bools


def absent(timeline: Timeline, passages: Passages, source: str) -> Attribution:
    """Of a source that the site does not have. Only an operator's label says otherwise."""
    is_own = passages["is_labelled"] & (passages["source"] == CLASSES.index(source))
    own = passages[is_own & ~passages["is_excluded"]]
    labelled = np.bincount(timeline.place_of(own["peak_ms"]), own["own"], len(timeline))
    exposure = np.minimum(labelled.astype(np.float64), timeline.classified[source])
    return Attribution(
        exposure, exposure, exposure, np.ones(len(timeline), bool), is_own, is_own, is_own
    )


def attribute(
    timeline: Timeline, passages: Passages, source: str, feed: Announced, error: float | None
) -> Attribution:
    """`error` is the most that the site's model may have wrong, where that was measured."""
    usual, chance = timeline.classified[source], passages["chances"][:, SEPARATED.index(source)]
    is_modelled = error is not None and error <= MOST_MODEL_ERROR
    doubt = 2 * (error or 0) * is_modelled
    is_working = _is_working(timeline, feed) & ~_is_by_chance(timeline, passages, source, feed)
    # A feed whose passages are not being heard shows that the model does not hear them either.
    is_known = np.where(feed.is_covered, is_working, is_modelled) & timeline.is_separable
    slots = timeline.place_of(passages["peak_ms"])

    is_taken = passages["source"] == CLASSES.index(source)
    is_sure = is_taken & (passages["is_labelled"] | passages["is_matched"] & is_working[slots])
    is_likely = is_taken & ~is_sure & is_modelled & is_known[slots] & (chance >= CONFIDENT)
    shaky = np.maximum(doubt, 1 - chance)
    unsure = passages["own"] * np.select([is_sure, is_likely, is_taken], [0, shaky, 1], 0)
    least = np.maximum(usual * (1 + 1e-4) - _spread(timeline, passages, unsure * (1 + 2e-4)), 0)

    is_else = ~is_taken & (passages["source"] != UNKNOWN) & passages["is_labelled"]
    is_other_source = ~is_taken & passages["is_matched"]
    is_doubtful = (chance >= _POSSIBLE) | (passages["source"] == UNKNOWN)
    is_doubtful |= _is_loud(passages, is_sure | is_likely)
    is_doubtful &= ~(is_taken | is_else | is_other_source)
    added = np.select(
        [is_taken, is_doubtful, is_else],
        [passages["whole"] * (1 + _SKIRTS + doubt) - passages["own"], passages["whole"], 0],
        passages["own"] * chance,
    )
    narrowed = usual + _spread(timeline, passages, added) + _unexplained(timeline, passages)

    is_inside = timeline.place_of(passages["start_ms"]) == timeline.place_of(passages["end_ms"] - 1)
    others = passages["own"] * (is_else & is_inside & ~passages["is_excluded"])
    ceiling = timeline.exposure - timeline.steady - np.bincount(slots, others, len(timeline))
    is_narrowed = is_known & ~_has_unheard(timeline, feed)
    most = np.maximum(np.where(is_narrowed, np.minimum(narrowed, ceiling), ceiling), usual)
    is_possible = is_taken | np.where(is_narrowed[slots], is_doubtful, ~is_else)
    return Attribution(
        np.minimum(least, usual), usual, most, is_known, is_sure, is_taken, is_possible
    )


def _is_working(timeline: Timeline, feed: Announced) -> Bools:
    places = timeline.place_of(feed.due_ms)
    expected, heard = (
        _within_half_a_day(timeline, places, counted)
        for counted in (np.ones(len(places)), feed.is_heard)
    )
    return np.asarray(feed.is_covered & (heard > 0) & (heard >= HEARD_SHARE * expected))


def _is_by_chance(timeline: Timeline, passages: Passages, source: str, feed: Announced) -> Bools:
    """Where a timetable is "heard" no better than it would be at the wrong times."""
    is_own = passages["source"] == CLASSES.index(source)
    delays_s = np.where(is_own, passages["delay_s"], np.nan).astype(np.float64)
    places = timeline.place_of(feed.due_ms)
    is_real = is_beyond_chance(
        feed.due_ms,
        passages["centre_ms"],
        passages["own"].astype(np.float64),
        passages["by_sound"][:, SEPARATED.index(source)].astype(np.float64),
        delays_s,
        lambda values: _within_half_a_day(timeline, places, values),
    )
    timed = _within_half_a_day(
        timeline, timeline.place_of(passages["peak_ms"]), np.isfinite(delays_s)
    )
    return np.asarray((timed > 0) & ~is_real)


def _within_half_a_day(timeline: Timeline, places: Ints, values: Floats | Bools) -> Floats:
    by_slot = np.bincount(places, values, len(timeline))
    return np.asarray(np.convolve(by_slot, np.ones(SLOTS_A_DAY + 1), "same"), dtype=np.float64)


def _has_unheard(timeline: Timeline, feed: Announced) -> Bools:
    """Where an announced passage was not found, it may be anything that was heard."""
    unheard = ~feed.is_heard
    return (
        _touching(
            timeline, feed.first_ms[unheard], feed.last_ms[unheard] + 1, np.ones(unheard.sum())
        )
        > 0
    )


def _is_loud(passages: Passages, is_reference: Bools) -> Bools:
    """Beside the median of the reference passages of its own day and the two next to it."""
    days, is_loud = passages["peak_ms"] // DAY_MS, np.ones(len(passages), dtype=bool)
    known_days, known = days[is_reference], passages["own"][is_reference]
    for day in np.unique(days).tolist():
        near = known[slice(*known_days.searchsorted([day - 1, day + 2]))]
        if len(near):
            own = slice(*days.searchsorted([day, day + 1]))
            is_loud[own] = passages["own"][own] >= np.median(near) * to_energy(-_LOUD_DB)
    return is_loud


def _unexplained(timeline: Timeline, passages: Passages) -> Floats:
    others = passages["own"] * (passages["source"] >= len(SEPARATED))
    rest = (
        timeline.exposure - sum(timeline.classified.values()) - _spread(timeline, passages, others)
    )
    rest, is_valid = np.maximum(rest, 0), timeline.valid_ms > 0
    energy = np.where(is_valid, rest / np.maximum(timeline.valid_ms, 1), np.inf)
    padded = np.pad(energy, _AROUND_SLOTS, constant_values=np.inf)
    around = np.sort(sliding_window_view(padded, 2 * _AROUND_SLOTS + 1))
    middle = np.maximum(np.isfinite(around).sum(axis=1) - 1, 0) // 2
    usual = np.where(is_valid, around[np.arange(len(around)), middle], 0) * timeline.valid_ms
    return np.asarray(np.maximum(rest - usual * to_energy(_UNEXPLAINED_DB), 0))


def _spread(timeline: Timeline, passages: Passages, exposures: Floats) -> Floats:
    """Each in full to every slot that it reaches into. One in excluded time adds nothing."""
    return _touching(
        timeline, passages["start_ms"], passages["end_ms"], exposures * ~passages["is_excluded"]
    )


def _touching(timeline: Timeline, start_ms: Ints, end_ms: Ints, values: Floats) -> Floats:
    firsts, lasts = timeline.place_of(start_ms), timeline.place_of(end_ms - 1)
    sums = np.zeros(len(timeline))
    for step in range(int((lasts - firsts).max(initial=0)) + 1):
        reaches = firsts + step <= lasts
        sums += np.bincount(firsts[reaches] + step, values[reaches], len(timeline))
    return sums
