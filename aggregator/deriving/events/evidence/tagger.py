"""The station's tagger. Its log-odds are offset, since it rates each class differently:
it is sure of trains, and rarely gives an aircraft more than one chance in ten. Its scores rise and
fall together with how well it knows a sound, so their differences say more than they do."""

import numpy as np

from aggregator.deriving.events.evidence.shape import PRIOR
from aggregator.model.event import AIRCRAFT, CLASSES, OTHER, ROAD, TRAIN, Events
from noisecore.arrays import Floats
from noisecore.columns import TAGS

# With less treble than this, birds are heard beside the event and are not its cause.
_BIRDS_TREBLE_DB = -14.0
# How much of the shape's choice among train, aircraft and other still counts beside the tagger's.
_SHAPE_DECIDES = 0.5
_LASTING, _LOUD = 3.0, 2.5
# The least and the most log-odds that the shape can then give each class.
_SHAPE_ODDS = (-2.5, -2.5, 0.0, -3.0), (2.0, 3.0, 0.0, 0.0)


def tagger_scores(events: Events) -> Floats:
    tag = dict(zip(TAGS, events["tags"].astype(np.float64).T, strict=True))
    train, aircraft, road, vehicle = (
        tag.pop(f"tag_{name}") for name in ("train", "aircraft", "road", "vehicle")
    )
    # Any broad roar sounds a little like wind.
    tag["tag_wind"] -= 1.5
    tag["tag_birds"][events["treble"] < _BIRDS_TREBLE_DB] = -np.inf
    something_else = np.max(list(tag.values()), axis=0)
    scores = np.zeros((len(events), len(CLASSES)))
    scores[:, TRAIN] = np.clip(
        1.5 * (train + 2.8) + 0.4 * (train - aircraft - 2) - 0.3 * (road + 3), -9, 9
    )
    scores[:, AIRCRAFT] = np.clip(0.8 * (aircraft - road + 2) + 0.3 * (aircraft + 4.5), -3, 6)
    # It hears a string of cars as it hears many aircraft, so the treble counts for more.
    scores[:, AIRCRAFT] += np.nan_to_num(np.interp(events["treble"], [-20, -11], [1.5, -0.6]))
    scores[:, OTHER] = np.clip(1.2 * (something_else - np.maximum(vehicle, train)), -4, 14)
    return np.nan_to_num(scores)


def shape_beside_tagger(shape: Floats, events: Events | None = None) -> Floats:
    """Shape tells a passage from a vehicle well, but the tagger knows better which passage.

    Its say is bounded, so that a sure tagger carries a passage of any shape, such as a landing
    that is past in three seconds.
    """
    odds = shape + PRIOR
    odds -= odds[:, [ROAD]]
    # What is no vehicle by its shape may be any of the rest.
    shortfall = odds.max(axis=1, keepdims=True) - odds
    odds += (1 - _SHAPE_DECIDES) * shortfall * (shortfall[:, [ROAD]] > 0)
    if events is not None:
        # One vehicle does not last this long, and a string of them does not stand out this far.
        stands_out = np.interp(events["LAeq_max"] - events["residual"], [11, 19], [0, 1])
        least = np.interp(events["span_s"], [11, 19], [0, _LASTING])
        # Nor is one this loud, as a landing just overhead is.
        least = np.maximum(least, np.interp(events["LAeq_max"], [84, 94], [0, _LOUD])) * stands_out
        odds = np.maximum(odds, _SHAPE_ODDS[0] + least[:, None])
    return np.asarray(np.clip(odds, *_SHAPE_ODDS) - PRIOR)
