"""The station's tagger. Its log-odds are offset, since it rates each class differently:
it is sure of trains, and rarely gives an aircraft more than one chance in ten. Its scores rise and
fall together with how well it knows a sound, so their differences say more than they do."""

import numpy as np

from aggregator.model.event import AIRCRAFT, CLASSES, OTHER, TRAIN, Events
from noisecore.arrays import Floats
from noisecore.columns import TAGS

# With less treble than this, birds are heard beside the event and are not its cause.
_BIRDS_TREBLE_DB = -14.0
# How much of the shape's choice between train and aircraft still counts beside the tagger's.
_SHAPE_DECIDES = 0.5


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


def shape_beside_tagger(shape: Floats) -> Floats:
    """Shape tells a passage from a vehicle well, but the tagger knows better which passage."""
    scores = shape.copy()
    shortfall = np.maximum(shape[:, TRAIN] - shape[:, AIRCRAFT], 0)
    scores[:, AIRCRAFT] += (1 - _SHAPE_DECIDES) * shortfall
    # It knows a train well enough that being short need not speak against one.
    scores[:, TRAIN] = np.maximum(shape[:, TRAIN], 0)
    return scores
