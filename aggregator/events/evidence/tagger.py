"""The station's tagger. Its log-odds are offset by hand, since it rates each class differently:
it is sure of trains, and rarely gives an aircraft more than one chance in ten."""

import numpy as np

from aggregator.events.event import AIRCRAFT, CLASSES, OTHER, TRAIN, Events
from noisecore.arrays import Floats
from noisecore.columns import TAGS


def tagger_scores(events: Events) -> Floats:
    train, aircraft, road, vehicle, wind, *others = events["tags"].astype(np.float64).T
    assert TAGS[:5] == ("tag_train", "tag_aircraft", "tag_road", "tag_vehicle", "tag_wind")
    # Any broad roar sounds a little like wind.
    something_else = np.max([wind - 1.5, *others], axis=0)
    scores = np.zeros((len(events), len(CLASSES)))
    scores[:, TRAIN] = np.clip(1.7 * (train + 3) - 0.3 * (road + 3), -7, 9)
    scores[:, AIRCRAFT] = np.clip(0.7 * (aircraft + 5) - 0.2 * (road + 3), -3, 5)
    scores[:, OTHER] = np.clip(1.2 * (something_else - np.max([vehicle, train], 0)), -4, 14)
    return np.nan_to_num(scores)
