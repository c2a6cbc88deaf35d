"""What the site's settings and feeds say of its sources, before anything is heard."""

import numpy as np

from aggregator.deriving.events.evidence.shape import PRIOR
from aggregator.model.event import AIRCRAFT, CLASSES, OTHER, SEPARATED, TRAIN, Events
from aggregator.model.site import EventRules
from noisecore.arrays import Floats

#: The score of a source that nobody has spoken of: a third of the odds of an expected one.
CAUTIOUS = -1.1
# No other evidence, nor all of it together, outweighs this.
_ABSENT = -60.0
# The share of an absent source's chance that goes to `other`.
_STRANGERS = 0.2
# For each: the speed above which none passes in m/s, its usual loudest second at 100 m, and how
# many dB that falls over ten times the distance. Round figures from practice.
_PASSING = {TRAIN: (85.0, 74.0, 16.0), AIRCRAFT: (130.0, 92.0, 24.0)}
_USUAL_SPREAD_DB, _FITS, _MISFITS = 10.0, 0.5, -5.0


def expectation_scores(events: Events, rules: EventRules, implied: frozenset[str]) -> Floats:
    """`implied` are the sources that limits and feeds give the site."""
    scores = np.zeros((len(events), len(CLASSES)))
    distances_m = {TRAIN: rules.track_distance_m, AIRCRAFT: rules.flight_path_distance_m}
    for kind, distance_m in distances_m.items():
        if distance_m is not None:
            scores[:, kind] = _at_distance(events, distance_m, *_PASSING[kind])
        elif SEPARATED[kind] not in implied.union(rules.expected or ()):
            scores[:, kind] = CAUTIOUS if rules.expected is None else _ABSENT
    return scores


def with_strangers(shape: Floats, expectation: Floats) -> Floats:
    """What sounds like a source that the site lacks is something else, such as a tram. Without
    this, the least likeness to the site's own source would name it."""
    absent = np.where(expectation <= _ABSENT, shape + PRIOR, -np.inf)
    strangers = np.logaddexp.reduce(absent, axis=1) + np.log(_STRANGERS) - PRIOR[OTHER]
    scores = shape.copy()
    scores[:, OTHER] = np.logaddexp(shape[:, OTHER], strangers)
    return scores


def _at_distance(
    events: Events, distance_m: float, fastest_m_s: float, usual_db: float, fall_db: float
) -> Floats:
    """A source that far away cannot be past at once, nor be of just any level."""
    # A point that passes at its fastest, and radiates sideways, has this equivalent duration.
    shortest_s = np.pi / 2 * distance_m / fastest_m_s
    too_short = np.maximum(np.log(shortest_s / events["equivalent_s"].astype(np.float64)), 0) / 0.3
    off_db = np.abs(events["LAeq_max"] - (usual_db - fall_db * np.log10(distance_m / 100)))
    too_far_off = np.maximum(off_db - _USUAL_SPREAD_DB, 0) / 5
    return np.asarray(np.maximum(_FITS - (too_short**2 + too_far_off**2) / 2, _MISFITS))
