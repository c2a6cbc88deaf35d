"""Events, as rows of a structured array."""

import re
from datetime import UTC, datetime
from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

from noisecore.columns import TAGS
from noisecore.errors import InputError
from noisecore.times import to_datetime, to_ms

CLASSES = ("train", "aircraft", "road", "other")
SOURCES = (*CLASSES, "unknown")
TRAIN, AIRCRAFT, ROAD, OTHER, UNKNOWN = range(5)
#: The sources that get levels of their own. All else is the residual.
SEPARATED = ("train", "aircraft")
EVIDENCE = ("shape", "tagger", "timetable", "adsb", "site")
#: The label that takes an earlier one back, and the kind of log entry that labels a group.
NO_LABEL, GROUP_LABEL = "none", "group_label"
#: The remark that names an operator's own class, such as tram. Its source is `other`.
OWN_CLASS = "class"


class EventFlag(IntFlag):
    WIND = 1
    OVERLOAD = 2
    #: Data is missing within it or right beside it.
    GAP = 4
    #: Its peak lies in time that is excluded from the levels.
    EXCLUDED = 8
    LABELLED = 16
    #: Labelled as a high-energy impulse, such as a quarry blast.
    HIGH_ENERGY = 32
    #: Labelled with its group, and so not checked by itself.
    GROUPED = 64


LEVELS = (
    *("LAE", "LAE_source", "LAE_10dB", "LCE", "LAFmax", "LASmax", "LCFmax", "LCpeak"),
    *("LAeq_max", "background", "residual"),
)
#: See `description.py`.
FEATURES = (
    "equivalent_s",
    "body_s",
    "span_s",
    "steadiness",
    "plateau",
    "rise",
    "fall",
    "drift",
    "treble",
)
#: See `texture.py`.
TEXTURE = ("roughness", "skew", "wander", "tonality", "flux", "treble_lead")

EVENT = np.dtype(
    [
        *((name, "<i8") for name in ("start_ms", "peak_ms", "end_ms")),
        *((name, "<f4") for name in (*LEVELS, "duration_s")),
        *((name, "<f2") for name in (*FEATURES, "centre_s", "confidence")),
        # Band Leq in tenths of a decibel, or `MISSING`.
        ("spectrum", "<i2", (31,)),
        ("tags", "<f2", (len(TAGS),)),
        ("scores", "<f2", (len(EVIDENCE), len(CLASSES))),
        ("source", "u1"),
        ("flags", "u1"),
        *((name, "<f2") for name in TEXTURE),
        # As the spectrum, from 63 Hz to 8 kHz, for a log of whole octaves.
        ("octaves", "<i2", (8,)),
    ]
)
Events = NDArray[np.void]
#: For the events that have any, by `peak_ms`: the matched flight or train, and the label.
Remarks = dict[int, dict[str, str | float]]


def event_id(peak_ms: int) -> str:
    """The UTC second of its peak, which no batching, restart or rebuild can change."""
    return f"{to_datetime(peak_ms):%Y%m%dT%H%M%SZ}"


def parse_event_id(text: str) -> int:
    try:
        if re.fullmatch(r"\d{8}T\d{6}Z", text.strip().upper()):
            return to_ms(datetime.fromisoformat(text.strip().upper()).astimezone(UTC))
    except ValueError:
        pass
    raise InputError(f"{text[:40]!r} is not an event id; `events` lists them, as 20250602T101530Z")


def event_flag_names(flags: int) -> list[str]:
    return [name.lower() for name, flag in EventFlag.__members__.items() if flags & flag]
