"""The tones and impulses of a report's range, and the clearest instance of each to plot."""

from collections.abc import Iterator, Sequence

import numpy as np

from aggregator.formulas import loudness
from aggregator.model.rows.events import ProfileRow
from aggregator.model.rows.figures import (
    ImpulseHourRow,
    LoudImpulseRow,
    ToneMinimumRow,
    ToneSumRow,
)
from aggregator.results.assessment.assess import Assessment
from aggregator.results.events.listing import profile
from aggregator.results.figures.tables import Figures
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.bands import NOMINAL_HZ
from noisecore.times import HOUR_MS, MINUTE_MS, to_datetime

_AROUND_MS = 5000
_STEP_MS = 2000


def add_tones(figures: Figures, assessed: Sequence[Assessment]) -> None:
    """Those that meet the rule for KT come first."""
    station, found = figures.station, [tone for period in assessed for tone in period.tones.tones]
    found.sort(key=lambda tone: (not tone.penalised_s, tone.suspected, -tone.prominence_db))
    rows, minima = [], []
    for name in dict.fromkeys(tone.name for tone in found):
        own = [tone for tone in found if tone.name == name]
        clearest = own[0]
        rows.append(
            ToneSumRow(
                tone=name,
                band_hz=float(clearest.band_hz),
                suspected=clearest.suspected,
                periods=len(own),
                periods_meeting_rule=sum(tone.penalised_s > 0 for tone in own),
                clearest=to_datetime(clearest.window_ms, station.zone),
                level=float(clearest.level_db),
                prominence_db=float(clearest.prominence_db),
                phon=float(clearest.phon),
                highest_other_phon=clearest.highest_other_phon,
                longest_s=max(tone.present_s for tone in own),
            )
        )
        contour_db = np.full(len(NOMINAL_HZ), np.nan)
        if loudness.LOWEST_PHON <= clearest.phon <= loudness.HIGHEST_PHON:
            edition = station.site.rating.contours
            contour_db[: len(loudness.CONTOUR_HZ)] = loudness.contour(clearest.phon, edition)
        minima += [
            ToneMinimumRow(tone=name, band_hz=float(hz), LZFmin=float(db), contour=float(same_db))
            for hz, db, same_db in zip(NOMINAL_HZ, clearest.minima_db, contour_db, strict=True)
        ]
    figures.tones, figures.tone_minima = rows, minima


def add_impulses(store: Store, figures: Figures, assessed: Sequence[Assessment]) -> None:
    station, found = figures.station, np.concatenate([period.impulses for period in assessed])
    found = found[np.argsort(-found["LAFmax"], kind="stable")]
    figures.impulses = [
        LoudImpulseRow(
            time=to_datetime(time_ms, station.zone),
            LAFmax=fast_db,
            LAImax=impulse_db,
            LASmax=slow_db,
            width_s=width_s,
        )
        for time_ms, fast_db, impulse_db, slow_db, width_s in found.tolist()
    ]
    figures.impulse_trace, figures.impulse_hour = [], []
    if len(found):
        figures.impulse_trace = list(_around(store, station, int(found["time_ms"][0])))
        # The hour that justifies a KI matters more than a busier one that earned none.
        struck = (period for period in assessed if len(period.impulses))
        worst = max(struck, key=lambda own: (bool(own.row.KI), own.row.impulses_in_an_hour or 0))
        figures.impulse_hour = list(_busiest_hour(store, station, worst))


def _around(store: Store, station: Station, peak_ms: int) -> Iterator[ProfileRow]:
    trace = profile(store, station, peak_ms - _AROUND_MS, peak_ms + _AROUND_MS)
    for offset_s, level_db in zip(trace["offset_s"], trace["level_db"], strict=True):
        row = ProfileRow(offset_s=float(offset_s) - _AROUND_MS / 1000)
        row[trace["basis"]] = float(level_db)
        yield row


def _busiest_hour(store: Store, station: Station, period: Assessment) -> Iterator[ImpulseHourRow]:
    """With a minute either side, so that its first impulse does not lie on the plot's edge."""
    times_ms = np.sort(period.impulses["time_ms"])
    stops = np.searchsorted(times_ms, times_ms + HOUR_MS)
    first = int(np.argmax(stops - np.arange(len(times_ms))))
    start_ms = int(times_ms[first]) // _STEP_MS * _STEP_MS - MINUTE_MS
    steps = (HOUR_MS + 2 * MINUTE_MS) // _STEP_MS
    trace = profile(store, station, start_ms, start_ms + steps * _STEP_MS)
    highest_db = np.full(steps, np.nan)
    places = np.clip(1000 * trace["offset_s"] // _STEP_MS, 0, steps - 1).astype(int)
    np.fmax.at(highest_db, places, trace["level_db"])
    counts = np.bincount((times_ms[first : stops[first]] - start_ms) // _STEP_MS, minlength=steps)
    for step, level_db in enumerate(highest_db.tolist()):
        start = to_datetime(start_ms + step * _STEP_MS, station.zone)
        yield ImpulseHourRow(start=start, LAF_highest=level_db, impulses=int(counts[step]))
