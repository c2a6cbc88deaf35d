"""Which of AudioSet's classes make up each published score."""

from collections.abc import Sequence

import numpy as np

from noisecore.arrays import Floats
from noisecore.columns import LOWEST_TAG, TAGS

# Each name up to its first comma, with its place in a YAMNet that comes without a list of names.
_CLASSES = {
    "tag_train": {
        "Rail transport": 322, "Train": 323, "Train whistle": 324, "Train horn": 325,
        "Railroad car": 326, "Train wheels squealing": 327, "Subway": 328,
    },
    "tag_aircraft": {
        "Aircraft": 329, "Aircraft engine": 330, "Jet engine": 331, "Propeller": 332,
        "Helicopter": 333, "Fixed-wing aircraft": 334,
    },
    # Cars, lorries, buses, motorcycles and traffic; not horns, alarms or emergency vehicles.
    "tag_road": {
        "Motor vehicle (road)": 300, "Car": 301, "Skidding": 306, "Car passing by": 308,
        "Race car": 309, "Truck": 310, "Air brake": 311, "Bus": 315, "Motorcycle": 320,
        "Traffic noise": 321,
    },
    "tag_vehicle": {
        "Vehicle": 294,
    },
    "tag_wind": {
        "Wind": 277, "Rustling leaves": 278, "Wind noise (microphone)": 279,
    },
    "tag_rain": {
        "Thunderstorm": 280, "Thunder": 281, "Rain": 283, "Raindrop": 284, "Rain on surface": 285,
    },
    "tag_birds": {
        "Bird": 106, "Bird vocalization": 107, "Chirp": 108, "Squawk": 109, "Pigeon": 110,
        "Coo": 111, "Crow": 112, "Caw": 113, "Owl": 114, "Hoot": 115, "Bird flight": 116,
    },
    "tag_sirens": {
        "Car alarm": 304, "Emergency vehicle": 316, "Police car (siren)": 317,
        "Ambulance (siren)": 318, "Fire engine": 319, "Alarm clock": 389, "Siren": 390,
        "Civil defense siren": 391,
    },
    "tag_bells": {
        "Tubular bells": 173, "Bell": 195, "Church bell": 196, "Chime": 200,
        "Change ringing (campanology)": 202,
    },
    "tag_people": {
        "Speech": 0, "Child speech": 1, "Conversation": 2, "Shout": 6, "Yell": 9, "Screaming": 11,
        "Laughter": 13, "Singing": 24, "Cheering": 61, "Applause": 62, "Crowd": 64, "Hubbub": 65,
        "Children playing": 66, "Music": 132,
    },
    "tag_animals": {
        "Animal": 67, "Domestic animals": 68, "Dog": 69, "Bark": 70, "Yip": 71, "Howl": 72,
        "Bow-wow": 73, "Growling": 74, "Whimper (dog)": 75, "Cat": 76, "Purr": 77, "Meow": 78,
        "Hiss": 79, "Caterwaul": 80, "Crowing": 96, "Insect": 121, "Cricket": 122, "Frog": 127,
    },
    # Garden machines, tools, and bangs.
    "tag_works": {
        "Lawn mower": 340, "Chainsaw": 341, "Tools": 412, "Hammer": 413, "Jackhammer": 414,
        "Sawing": 415, "Filing (rasp)": 416, "Sanding": 417, "Power tool": 418, "Drill": 419,
        "Explosion": 420, "Gunshot": 421, "Machine gun": 422, "Fusillade": 423,
        "Artillery fire": 424, "Cap gun": 425, "Fireworks": 426, "Firecracker": 427, "Burst": 428,
        "Eruption": 429, "Boom": 430,
    },
}  # fmt: skip
CLASS_COUNT = 521

Places = Sequence[list[int]]
YAMNET_PLACES: Places = [list(_CLASSES[tag].values()) for tag in TAGS]


def places_in(names: Sequence[str]) -> Places:
    """Where each group's classes lie in a model's output. A group must have them all."""
    known = {name.split(",")[0].strip(' "').casefold(): place for place, name in enumerate(names)}
    if missing := [name for tag in TAGS for name in _CLASSES[tag] if name.casefold() not in known]:
        raise ValueError(f"its classes lack {missing[0]!r}")
    return [[known[name.casefold()] for name in _CLASSES[tag]] for tag in TAGS]


def grouped(logits: Floats, places: Places = YAMNET_PLACES) -> Floats:
    """In the order of `TAGS`: the log-odds of each group's likeliest class."""
    return np.maximum([logits[own].max() for own in places], LOWEST_TAG)
