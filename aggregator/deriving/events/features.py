"""Events as rows of named numbers, for the models that tell sources apart.

Models keep their weights by name, so a name's meaning must never change.
"""

import numpy as np

from aggregator.model.event import TEXTURE, Events
from noisecore.arrays import Floats
from noisecore.bands import EXACT_HZ
from noisecore.columns import TAGS
from noisecore.decibels import to_energy
from noisecore.records import MISSING
from noisecore.weighting import a_weighting_db

_OCTAVES_HZ = (63, 125, 250, 500, 1000, 2000, 4000, 8000)
# The one-third octaves from 50 Hz to 10 kHz. All but the top octave make the whole, since many
# meters and recorders have only their own noise there.
_THIRDS = slice(4, 28)
_A_GAINS = to_energy(a_weighting_db(EXACT_HZ))[_THIRDS]
_LEAST_SHARE = 1e-4

#: These need only LAeq.
OF_LEVEL = (
    *("log_equivalent_s", "log_body_s", "log_span_s", "log_rise", "log_fall"),
    *("steadiness", "plateau", "log_roughness", "skew"),
    *("LAeq_max", "over_background_db", "over_residual_db"),
)
OF_BANDS = (
    *(f"share_{band_hz}_db" for band_hz in _OCTAVES_HZ),
    *("centroid", "bandwidth", "prominence_db", "drift", "log_wander"),
    *("log_tonality", "log_flux", "treble_lead"),
)
NAMES = (*OF_LEVEL, *OF_BANDS, *TAGS)


def features(events: Events) -> Floats:
    """Events x `NAMES`; NaN where an event lacks the bands or the tags."""
    plain = ("steadiness", "plateau", "drift", "LAeq_max")
    found = {name: events[name].astype(np.float64) for name in (*plain, *TEXTURE)}
    for name in ("equivalent_s", "body_s", "span_s", "rise", "fall"):
        found[f"log_{name}"] = np.log(np.maximum(events[name].astype(np.float64), 1e-3))
    # An event of two seconds has no middle to be rough.
    found["roughness"] = np.nan_to_num(found["roughness"], nan=4.0)
    for name, floor in (("roughness", 0.2), ("wander", 0.05), ("tonality", 0.5), ("flux", 0.3)):
        found[f"log_{name}"] = np.log(np.maximum(found[name], 0) + floor)
    for name in ("background", "residual"):
        found[f"over_{name}_db"] = found["LAeq_max"] - events[name]
    found |= _of_spectrum(events) | dict(zip(TAGS, events["tags"].T, strict=True))
    return np.column_stack([found[name] for name in NAMES]).astype(np.float64)


def _of_spectrum(events: Events) -> dict[str, Floats]:
    codes = events["spectrum"][:, _THIRDS].copy()
    codes[:, 1::3] = np.where(events["octaves"] == MISSING, codes[:, 1::3], events["octaves"])
    thirds_db = np.where(codes == MISSING, np.nan, codes / 10)
    weighted = np.nan_to_num(to_energy(thirds_db)) * _A_GAINS
    total = weighted[:, :-3].sum(axis=1, keepdims=True)
    shares = weighted / np.where(total > 0, total, np.nan)
    octaves = shares[:, 0::3] + shares[:, 1::3] + shares[:, 2::3]
    shares_db = 10 * np.log10(np.where(octaves > 0, octaves, np.nan) + _LEAST_SHARE)
    pitch = np.log2(EXACT_HZ[_THIRDS][:-3] / 1000)
    centroid = (shares[:, :-3] * pitch).sum(axis=1)
    prominence_db = thirds_db[:, 3:-4] - (thirds_db[:, 2:-5] + thirds_db[:, 4:-3]) / 2
    return {
        **{f"share_{hz}_db": own for hz, own in zip(_OCTAVES_HZ, shares_db.T, strict=True)},
        # Both in octaves, the first from 1 kHz.
        "centroid": centroid,
        "bandwidth": np.sqrt((shares[:, :-3] * (pitch - centroid[:, None]) ** 2).sum(axis=1)),
        "prominence_db": np.fmax.reduce(prominence_db, axis=1),
    }
