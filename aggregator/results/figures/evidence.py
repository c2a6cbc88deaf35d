"""The tones and impulses of a report's range, and the clearest instance of each to plot."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from aggregator.formulas import loudness
from aggregator.results.assessment.assess import Assessment
from aggregator.results.events.listing import profile
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.bands import NOMINAL_HZ
from noisecore.times import to_datetime

Row = dict[str, Any]
_AROUND_MS = 5000


def of_character(
    store: Store, station: Station, assessed: Sequence[Assessment]
) -> dict[str, list[Row]]:
    return _tones(station, assessed) | _impulses(store, station, assessed)


def _tones(station: Station, assessed: Sequence[Assessment]) -> dict[str, list[Row]]:
    """Those that meet the rule for KT come first."""
    found = [tone for period in assessed for tone in period.tones.tones]
    found.sort(key=lambda tone: (not tone.penalised_s, tone.suspected, -tone.prominence_db))
    rows, minima = [], []
    for name in dict.fromkeys(tone.name for tone in found):
        own = [tone for tone in found if tone.name == name]
        clearest = own[0]
        rows.append(
            {
                "tone": name,
                "band_hz": float(clearest.band_hz),
                "suspected": clearest.suspected,
                "periods": len(own),
                "periods_meeting_rule": sum(tone.penalised_s > 0 for tone in own),
                "clearest": to_datetime(clearest.window_ms, station.zone),
                "level": float(clearest.level_db),
                "prominence_db": float(clearest.prominence_db),
                "phon": float(clearest.phon),
                "highest_other_phon": clearest.highest_other_phon,
            }
        )
        contour_db = np.full(len(NOMINAL_HZ), np.nan)
        if loudness.LOWEST_PHON <= clearest.phon <= loudness.HIGHEST_PHON:
            edition = station.site.rating.contours
            contour_db[: len(loudness.CONTOUR_HZ)] = loudness.contour(clearest.phon, edition)
        minima += [
            {"tone": name, "band_hz": float(hz), "LZFmin": float(own_db), "contour": float(same_db)}
            for hz, own_db, same_db in zip(NOMINAL_HZ, clearest.minima_db, contour_db, strict=True)
        ]
    return {"tones": rows, "tone_minima": minima}


def _impulses(
    store: Store, station: Station, assessed: Sequence[Assessment]
) -> dict[str, list[Row]]:
    found = np.concatenate([period.impulses for period in assessed])
    if not len(found):
        return {"impulses": [], "impulse_trace": []}
    found = found[np.argsort(-found["LAFmax"], kind="stable")]
    peak_ms = int(found["time_ms"][0])
    trace = profile(store, station, peak_ms - _AROUND_MS, peak_ms + _AROUND_MS)
    return {
        "impulses": [
            {"time": to_datetime(time_ms, station.zone)}
            | dict(zip(("LAFmax", "LAImax", "LASmax", "width_s"), values, strict=True))
            for time_ms, *values in found.tolist()
        ],
        "impulse_trace": [
            {"offset_s": offset_s - _AROUND_MS / 1000, trace["basis"]: level_db}
            for offset_s, level_db in zip(
                trace["offset_s"].tolist(), trace["level_db"].tolist(), strict=True
            )
        ],
    }
