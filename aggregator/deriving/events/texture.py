"""How an event's level and spectrum move from one second to the next."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from aggregator.model.event import Events
from aggregator.model.spans import Spans
from noisecore.arrays import Floats
from noisecore.bands import EXACT_HZ


def _between(lowest_hz: float, highest_hz: float) -> slice:
    return slice(*np.searchsorted(EXACT_HZ, [0.9 * lowest_hz, 1.1 * highest_hz]).tolist())


# Below these a second is too short for a steady reading, and above them meters differ most.
_MIDDLE = _between(200, 4000)
_BASS, _TREBLE = _between(100, 400), _between(1600, 4000)


def set_level_texture(events: Events, spans: Spans, level_db: Floats, energy: Floats) -> None:
    amplitude = np.sqrt(energy)
    # In dB: how far a second lies off the line between its neighbours.
    events["roughness"] = _mean(spans, np.abs(_bend(spans, level_db)), amplitude)
    # Above zero where it fades more slowly than it swells.
    offset_s, spread_s = _offsets_s(spans, amplitude)
    events["skew"] = _mean(spans, offset_s * offset_s * offset_s, amplitude) / spread_s**3


def set_band_texture(events: Events, spans: Spans, bands_db: Floats, weighted: Floats) -> None:
    """`weighted` is each second's A-weighted energy in each band."""
    amplitude = np.sqrt(weighted[:, _MIDDLE].sum(axis=1))
    middle_db = bands_db[:, _MIDDLE].astype(np.float32)
    # In dB: how far a second's most prominent band stands above the mean of its neighbours.
    prominence_db = middle_db[:, 1:-1] - (middle_db[:, :-2] + middle_db[:, 2:]) / 2
    events["tonality"] = _mean(spans, prominence_db.max(axis=1), amplitude)
    # In dB: as the roughness, of the spectrum's shape.
    bend_db = _bend(spans, middle_db)
    flux_db = np.abs(bend_db - bend_db.mean(axis=1, keepdims=True)).mean(axis=1)
    events["flux"] = _mean(spans, flux_db, amplitude)
    # How much sooner the treble comes than the bass, over the event's spread in time. A jet's
    # fan sounds forwards and its exhaust backwards.
    offset_s, spread_s = _offsets_s(spans, amplitude)
    bass_s, treble_s = (
        _mean(spans, offset_s, weighted[:, part].sum(axis=1)) for part in (_BASS, _TREBLE)
    )
    events["treble_lead"] = (bass_s - treble_s) / spread_s


def _bend(spans: Spans, values: NDArray[np.floating[Any]]) -> Floats:
    """NaN at the ends of each event."""
    bend: NDArray[Any] = np.full_like(values, np.nan)
    bend[1:-1] = values[1:-1] - (values[:-2] + values[2:]) / 2
    stops = np.cumsum(spans.lengths)
    bend[stops - 1] = bend[stops - spans.lengths] = np.nan
    return bend


def _offsets_s(spans: Spans, weights: Floats) -> tuple[Floats, Floats]:
    """Each second's time from its event's centre, and each event's spread about that."""
    elapsed_s = (spans.places - spans.firsts[spans.owners]).astype(np.float64)
    offset_s = elapsed_s - _mean(spans, elapsed_s, weights)[spans.owners]
    return offset_s, np.sqrt(_mean(spans, offset_s**2, weights) + 0.25)


def _mean(spans: Spans, values: Floats, weights: Floats) -> Floats:
    is_known = np.isfinite(values)
    sums = spans.sum(weights * is_known)
    return spans.sum(np.where(is_known, values, 0) * weights) / np.where(sums > 0, sums, np.nan)
