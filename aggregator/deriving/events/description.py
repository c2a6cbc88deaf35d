"""An event's levels, and the features of its shape and spectrum."""

import numpy as np
from numpy.typing import NDArray

from aggregator.deriving.events.background import Surroundings
from aggregator.deriving.events.texture import set_band_texture, set_level_texture
from aggregator.model import sliding
from aggregator.model.event import EVENT, EventFlag, Events
from aggregator.model.seconds import Seconds
from aggregator.model.spans import Spans
from noisecore.arrays import Floats, Ints
from noisecore.bands import EXACT_HZ, NOMINAL_HZ
from noisecore.columns import BAND_LEQ, OCTAVE_PREFIX, TAGS
from noisecore.decibels import mean_level, to_energy, to_level
from noisecore.flags import Flag
from noisecore.records import MISSING
from noisecore.weighting import a_weighting_db

# The body of an event is what is left without peaks shorter than this, such as a car's.
_BODY_S, _BODY_ALLOWANCE_DB = 5, 2.0
# Only in an event whose body lasts this long can a short peak be told to be something else.
_LONG_BODY_S, _SPIKE_DB = 10.0, 4.0
_A_GAINS = to_energy(a_weighting_db(EXACT_HZ))
_OCTAVES = np.log2(EXACT_HZ / 1000)
# Each whole octave takes the place of its middle third.
_OCTAVE_LEQ = tuple(f"LZeq_{OCTAVE_PREFIX}{band_hz:g}" for band_hz in NOMINAL_HZ)
_TREBLE = (EXACT_HZ > 2800) & (EXACT_HZ < 9000)


def describe(seconds: Seconds, spans: Spans, around: Surroundings) -> tuple[Events, Floats]:
    """The events, and for each of `spans.places` the share of its energy that is the event's."""
    events = np.zeros(len(spans), dtype=EVENT)
    if not len(spans):
        return events, np.zeros(0)
    owners, rows = spans.owners, seconds.rows[spans.places]
    level_db = seconds.laeq_db[spans.places]
    energy = np.nan_to_num(to_energy(level_db))
    # Shorter than a second where a record is cut short or a fast log has a hole.
    time_s = np.minimum(seconds.records.duration_ms[rows], 1000) / 1000
    events["LAeq_max"] = peak_db = spans.max(level_db)
    peaks = spans.first(level_db == peak_db[owners])
    _set_times(events, seconds, spans, peaks)
    events["background"], events["residual"] = (
        around.background_db[peaks],
        around.residual_db[peaks],
    )
    events["LAE"] = to_level(spans.sum(energy * time_s))
    names = ("LAFmax", "LASmax", "LCFmax", "LCpeak", "LCeq")
    *maxima_db, lceq_db = seconds.matrix(names, spans.places).T
    for name, values_db in zip(names, maxima_db, strict=False):
        events[name] = spans.max(values_db)
    events["LCE"] = to_level(spans.sum(np.nan_to_num(to_energy(lceq_db)) * time_s))
    _set_ten_down(events, seconds, spans, energy * time_s)

    opened_db = sliding.opening(np.fmax(seconds.laeq_db, -100.0), _BODY_S)
    body = np.minimum(energy, to_energy(opened_db[spans.places] + _BODY_ALLOWANCE_DB))
    _set_shape(events, spans, energy, body)
    # Counted from each event's start, so that rounding does not depend on where the window began.
    elapsed_s = spans.places - spans.firsts[owners]
    centres_s = spans.sum(body * elapsed_s) / spans.sum(body)
    events["centre_s"] = centres_s + 0.5 - (peaks - spans.firsts)
    is_long = (events["body_s"] >= _LONG_BODY_S) & (events["steadiness"] >= 0.5)
    own = np.where(is_long[owners], np.minimum(energy, body * to_energy(_SPIKE_DB)), energy)
    own = np.maximum(own - to_energy(around.residual_db[peaks])[owners], 0)
    events["LAE_source"] = to_level(spans.sum(own * time_s))
    set_level_texture(events, spans, level_db, energy)
    _set_spectrum(events, seconds, spans, body, is_late=elapsed_s > centres_s[owners] + 1e-6)
    _set_tags_and_flags(events, seconds, spans, energy)
    return events, own / np.where(energy > 0, energy, 1)


def _set_times(events: Events, seconds: Seconds, spans: Spans, peaks: Ints) -> None:
    records, rows = seconds.records, seconds.rows
    events["start_ms"] = records.start_ms[rows[spans.firsts]]
    events["peak_ms"] = records.start_ms[rows[peaks]]
    events["end_ms"] = records.end_ms[rows[spans.stops - 1]]


def _set_ten_down(events: Events, seconds: Seconds, spans: Spans, exposure: Floats) -> None:
    """From the first to the last moment within 10 dB of the maximum, by LAF where there is one."""
    level_db = seconds.laeq_db[spans.places]
    is_loud = level_db >= spans.max(level_db)[spans.owners] - 10
    first, last = spans.first(is_loud), spans.last(is_loud)
    within = (spans.places >= first[spans.owners]) & (spans.places <= last[spans.owners])
    events["LAE_10dB"] = to_level(spans.sum(exposure * within))
    original = seconds.original
    parts = Spans(*np.searchsorted(original.start_ms, [events["start_ms"], events["end_ms"]]))
    rows = parts.places
    laf_db = original.with_names([n for n in original.names if n.startswith("LAF")])[rows].laf()
    if not laf_db.size:
        laf_db = np.full((len(rows), 1), np.nan)
    step_ms = original.duration_ms[rows, None] / laf_db.shape[1]
    # Each reading stands for the time that leads up to it.
    begins_ms = original.start_ms[rows, None] + step_ms * np.arange(laf_db.shape[1])
    highest_db = parts.max(np.fmax.reduce(laf_db, axis=1))
    is_loud = (laf_db >= highest_db[parts.owners, None] - 10) & (step_ms <= 125)
    begin_ms = parts.min(np.fmin.reduce(np.where(is_loud, begins_ms, np.nan), axis=1))
    end_ms = parts.max(np.fmax.reduce(np.where(is_loud, begins_ms + step_ms, np.nan), axis=1))
    events["duration_s"] = np.where(np.isnan(end_ms), last - first + 1, (end_ms - begin_ms) / 1000)


def _set_shape(events: Events, spans: Spans, energy: Floats, body: Floats) -> None:
    top = spans.max(body)
    # How long the event, and its body, would last at their own peak to have their energy.
    events["equivalent_s"] = spans.sum(energy) / spans.max(energy)
    events["body_s"] = spans.sum(body) / top
    # The share of the energy that is not in short peaks.
    events["steadiness"] = spans.sum(body) / spans.sum(energy)
    is_high, is_within = (body >= top[spans.owners] * to_energy(-db) for db in (4, 12))
    # The time within 12 dB of its top, the share of that within 4 dB, and the slopes, in dB/s.
    events["span_s"] = spans.sum(is_within)
    events["plateau"] = spans.sum(is_high) / spans.sum(is_within)
    events["rise"] = 8 / (spans.first(is_high) - spans.first(is_within) + 0.5)
    events["fall"] = 8 / (spans.last(is_within) - spans.last(is_high) + 0.5)


def _set_spectrum(
    events: Events, seconds: Seconds, spans: Spans, body: Floats, is_late: NDArray[np.bool_]
) -> None:
    events["spectrum"] = events["octaves"] = MISSING
    for name in ("drift", "treble", "wander", "tonality", "flux", "treble_lead"):
        events[name] = np.nan
    if not {*BAND_LEQ, *_OCTAVE_LEQ} & set(seconds.records.names):
        return
    bands_db = seconds.matrix(BAND_LEQ, spans.places)
    is_coarse = np.zeros(len(events), dtype=bool)
    if set(_OCTAVE_LEQ) & set(seconds.records.names):
        is_coarse = spans.sum(np.isfinite(bands_db).sum(axis=1) > 0) == 0
        rows = is_coarse[spans.owners]
        bands_db[rows] = seconds.matrix(_OCTAVE_LEQ, spans.places[rows])
    bands = np.nan_to_num(to_energy(bands_db))
    spectrum_db = mean_level(spans.sum(bands), spans.sum(bands > 0))
    codes = np.nan_to_num(np.rint(spectrum_db * 10), nan=MISSING)
    events["spectrum"][~is_coarse] = codes[~is_coarse]
    events["octaves"][is_coarse] = codes[is_coarse, 5:27:3]
    weighted = bands * _A_GAINS
    total = weighted.sum(axis=1)
    # Seconds count by their body, so that a car passing meanwhile has little say.
    weight = np.sqrt(body) * (total > 0) * body / np.maximum(total, np.maximum(body, 1e-30))
    total[total == 0] = 1
    centroid = np.einsum("sb,b->s", weighted, _OCTAVES) / total

    def mean(values: Floats, weights: Floats) -> Floats:
        sums = spans.sum(weights)
        return spans.sum(values * weights) / np.where(sums > 0, sums, np.nan)

    # How far the A-weighted spectrum moves from the first half to the second, in octaves.
    events["drift"] = mean(centroid, weight * is_late) - mean(centroid, weight * ~is_late)
    events["wander"] = np.sqrt(mean((centroid - mean(centroid, weight)[spans.owners]) ** 2, weight))
    set_band_texture(events, spans, bands_db, weighted)
    # The A-weighted share of 3.15 to 8 kHz, in dB. The air takes it out of distant sound.
    treble_db = to_level(mean(weighted[:, _TREBLE].sum(axis=1) / total, weight))
    events["treble"] = np.where(np.isfinite(spectrum_db[:, _TREBLE]).all(axis=1), treble_db, np.nan)


def _set_tags_and_flags(events: Events, seconds: Seconds, spans: Spans, energy: Floats) -> None:
    events["tags"] = np.nan
    if TAGS[0] in seconds.records.names:
        tags = seconds.matrix(TAGS, spans.places)
        weight = np.sqrt(energy)[:, None] * np.isfinite(tags)
        sums = spans.sum(weight)
        events["tags"] = spans.sum(np.nan_to_num(tags) * weight) / np.where(sums > 0, sums, np.nan)
    rows = seconds.rows[spans.places]
    overloaded = spans.sum(seconds.records.has(Flag.OVERLOAD)[rows] & (rows >= 0)) > 0
    padded = np.pad(seconds.rows, 1, constant_values=-1)
    has_gap = (spans.sum(rows < 0) > 0) | (padded[spans.firsts] < 0) | (padded[spans.stops + 1] < 0)
    is_windy = events["tags"][:, TAGS.index("tag_wind")] > -1
    events["flags"] = (
        overloaded * EventFlag.OVERLOAD + has_gap * EventFlag.GAP + is_windy * EventFlag.WIND
    )
