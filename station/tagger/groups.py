"""Which of AudioSet's 521 classes make up each published score."""

import numpy as np

from noisecore.arrays import Floats
from noisecore.columns import LOWEST_TAG, TAGS

_CLASSES = {
    "tag_train": (*range(322, 329),),
    "tag_aircraft": (*range(329, 335),),
    # Cars, lorries, buses, motorcycles and traffic; not horns, alarms or emergency vehicles.
    "tag_road": (300, 301, 306, 308, 309, 310, 311, 315, 320, 321),
    "tag_vehicle": (294,),
    "tag_wind": (277, 278, 279),
    "tag_rain": (280, 281, 283, 284, 285),
    "tag_birds": (*range(106, 117),),
    "tag_sirens": (304, 316, 317, 318, 319, 389, 390, 391),
    "tag_bells": (173, 195, 196, 200, 202),
    "tag_people": (0, 1, 2, 6, 9, 11, 13, 24, 61, 62, 64, 65, 66, 132),
    "tag_animals": (*range(67, 81), 96, 121, 122, 127),
    # Garden machines, tools, and bangs.
    "tag_works": (340, 341, *range(412, 431)),
}
CLASS_COUNT = 521


def grouped(logits: Floats) -> Floats:
    """In the order of `TAGS`: the log-odds of each group's likeliest class."""
    return np.maximum([logits[list(_CLASSES[name])].max() for name in TAGS], LOWEST_TAG)
