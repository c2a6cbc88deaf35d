"""Timetables and ADS-B: sharing out announced passages among the events that could be them.

An announcement raises the rate at which its source is expected around its time. It can be only one
event, so what it gives to each is divided by how well the others explain it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aggregator.deriving.events.approaches import Approach
from aggregator.deriving.events.inputs import EARLIEST_S, TIMETABLE_COVERS_MS
from aggregator.model.event import Events
from aggregator.model.spans import Spans
from noisecore.arrays import Bools, Floats, Ints
from noisecore.times import HOUR_MS, MINUTE_MS

# Without a feed, a source is taken to pass once in this many seconds.
_USUAL_GAP_S = 3600.0
# The share of that which a feed never lists: freight and empty runs; aircraft without ADS-B.
_UNLISTED_TRAINS, _UNSEEN_AIRCRAFT = 0.3, 0.03
# The odds that an announced passage makes no event: cancelled, or too quiet.
_ABSENT_TRAIN, _SILENT_AIRCRAFT = 0.1, 1.0
# Between these rates of entries a match loses its say, since any car is near one of them.
_DENSE_AN_HOUR = (9, 14)


@dataclass(frozen=True)
class Match:
    scores: Floats
    #: For each event, the announcement that it probably is, or -1.
    chosen: Ints


def match_timetable(events: Events, odds: Floats, due_ms: Ints, max_delay_s: int) -> Match:
    """`odds` are those of the timetable's source, from the sound alone."""
    centre_ms = centres_ms(events)
    pairs = _pairs(centre_ms, due_ms - 1000 * EARLIEST_S, due_ms + 1000 * max_delay_s)
    delay_s = (centre_ms[pairs.places] - due_ms[pairs.owners]) / 1000
    # Most are about a minute late, and a few much more.
    late = np.exp(-np.abs(delay_s) / 500) / 500 * (delay_s > 0)
    density = 0.8 * _logistic(delay_s - 50, 40.0) + 0.2 * late
    nearby = np.searchsorted(
        due_ms, np.add.outer([-TIMETABLE_COVERS_MS, TIMETABLE_COVERS_MS], centre_ms)
    )
    match = _share(pairs, density, odds, nearby[1] > nearby[0], _UNLISTED_TRAINS, _ABSENT_TRAIN)
    first, stop = np.searchsorted(due_ms, np.add.outer([-HOUR_MS // 2, HOUR_MS // 2], centre_ms))
    say = np.interp(stop - first, _DENSE_AN_HOUR, [1, 0])
    return Match(np.minimum(match.scores, match.scores * say), match.chosen)


def match_approaches(
    events: Events, odds: Floats, approaches: Sequence[Approach], watched_minutes: Ints
) -> Match:
    centre_ms = centres_ms(events)
    facts = [(each.heard_ms, each.slant_m, each.speed_m_s) for each in approaches]
    heard_ms, slant_m, speed_m_s = np.reshape(facts, (-1, 3)).T
    pairs = _pairs(centre_ms, heard_ms - 1000 * EARLIEST_S, heard_ms + 1000 * EARLIEST_S)
    slant_m, candidates = slant_m[pairs.owners], events[pairs.places]
    # The time in which it flies its own distance sets how long it is heard.
    scale_s = slant_m / speed_m_s[pairs.owners]
    lag_s = (centre_ms[pairs.places] - heard_ms[pairs.owners]) / 1000
    density = _logistic(lag_s - 0.2 * scale_s, 2 + 0.35 * scale_s)
    length = np.log(candidates["body_s"].astype(np.float64) / (2.3 * scale_s)) / 0.55
    loudness = (candidates["LAeq_max"] - (75 - 24 * np.log10(slant_m / 600))) / 9
    density *= 2.5 * np.exp(-(length**2 + loudness**2) / 2)
    is_watched = np.isin(events["peak_ms"] // MINUTE_MS, watched_minutes)
    return _share(pairs, density, odds, is_watched, _UNSEEN_AIRCRAFT, _SILENT_AIRCRAFT)


def centres_ms(events: Events) -> Floats:
    """The middle of each event's body, which a car passing meanwhile does not move."""
    return np.asarray(events["peak_ms"] + 1000 * events["centre_s"].astype(np.float64))


def _pairs(centre_ms: Floats, first_ms: Floats | Ints, last_ms: Floats | Ints) -> Spans:
    return Spans(np.searchsorted(centre_ms, first_ms), np.searchsorted(centre_ms, last_ms))


def _logistic(offset_s: Floats, scale_s: Floats | float) -> Floats:
    tail = np.exp(-np.abs(offset_s) / scale_s)
    return np.asarray(tail / (1 + tail) ** 2 / scale_s)


def _share(
    pairs: Spans, density: Floats, odds: Floats, covered: Bools, unlisted: float, absent: float
) -> Match:
    event, announcement = pairs.places, pairs.owners
    rate = density * _USUAL_GAP_S
    weight = rate * (odds / (1 + unlisted * odds))[event]
    rivals = np.bincount(announcement, weight)[announcement] - weight
    gift = rate / (absent + np.maximum(rivals, 0))
    total = np.where(covered, unlisted, 1.0) + np.bincount(event, gift, len(odds))
    chosen = np.full(len(odds), -1)
    best = np.flatnonzero((gift > total[event] / 2) & (weight > rivals))
    chosen[event[best]] = announcement[best]
    return Match(np.log(total), chosen)
