"""Where events begin and end.

Every rule looks only a bounded time ahead and behind (`inputs.reach_slots`), so an event is the
same in whichever window of the data it is found.
"""

import numpy as np

from aggregator.deriving.events.background import Surroundings
from aggregator.deriving.events.inputs import horizon_s
from aggregator.model import sliding
from aggregator.model.site import EventRules
from aggregator.model.spans import Spans
from noisecore.arrays import Floats, Ints

#: Two peaks are separate events if the level between them falls this far below the lower.
SEPARATION_DB = 10.0
# An event lasts until it is this near the background, or this far under its own peak.
_ABOVE_BACKGROUND_DB, _UNDER_PEAK_DB = 4.0, 25.0
# Where the residual is this far above the background, passages overlap. There a smaller peak that
# rides on the skirt of a loud one is an event too, if it stands out from the residual.
_BUSY_DB = 4.0
_RIDER_DB, _RIDER_S, _RIDER_OVER_RESIDUAL_DB = 5.0, 45, 8.0
# A peak this far above the background needs no proof that the level falls again.
_LOUD_DB = 20.0
_NOTHING_DB = -100.0


def extract(laeq_db: Floats, start_s: int, around: Surroundings, rules: EventRules) -> Spans:
    """Events as stretches of the seconds, in order and never overlapping."""
    bridged_db = sliding.closing(np.fmax(laeq_db, _NOTHING_DB), rules.bridge_s + 1)
    # Of equal levels the earlier is the higher, or a flat top would be two peaks.
    bridged_db -= 1e-9 * (np.arange(start_s, start_s + len(laeq_db)) & 0xFFFFF)
    peaks = _peaks(bridged_db, around, rules)
    if not len(peaks):
        return Spans(peaks, peaks)
    peak_db = bridged_db[peaks]
    lowest_db = np.maximum(
        around.background_db[peaks] + _ABOVE_BACKGROUND_DB, peak_db - _UNDER_PEAK_DB
    )
    core_db = peak_db - min(SEPARATION_DB, rules.above_background_db / 1.25)
    edge_db = np.minimum(np.maximum(lowest_db, around.residual_db[peaks]), core_db)
    clear_db = np.clip(around.residual_db[peaks] + SEPARATION_DB, edge_db, core_db)
    basins = _basins(bridged_db, peaks, horizon_s(rules))
    wide, core = (_above(bridged_db, basins, peaks, level) for level in (edge_db, clear_db))
    # In dense traffic the skirts may never end. A long event keeps what stands clear of it.
    fits = wide.lengths <= rules.max_duration_s
    found = Spans(np.where(fits, wide.firsts, core.firsts), np.where(fits, wide.stops, core.stops))
    is_known = np.isfinite(laeq_db)[found.places]
    firsts, stops = found.first(is_known), found.last(is_known) + 1
    kept = stops - firsts >= rules.min_duration_s
    return Spans(firsts[kept], stops[kept])


def _peaks(levels_db: Floats, around: Surroundings, rules: EventRules) -> Ints:
    peaks = sliding.peaks_of(levels_db)
    threshold_db = around.background_db[peaks] + rules.above_background_db
    peaks = peaks[levels_db[peaks] >= np.maximum(threshold_db, rules.threshold_db) - 0.005]
    separation_db = min(SEPARATION_DB, rules.above_background_db) - 0.005
    valley_db = sliding.valleys_of(levels_db, peaks, horizon_s(rules))
    prominence_db = levels_db[peaks] - valley_db
    loudest_db = sliding.highest_near(levels_db, min(_RIDER_S, rules.max_duration_s))[peaks]
    is_busy = around.residual_db[peaks] - around.background_db[peaks] > _BUSY_DB
    is_rider = is_busy & (prominence_db >= _RIDER_DB) & (loudest_db - valley_db >= SEPARATION_DB)
    is_rider &= levels_db[peaks] >= around.residual_db[peaks] + _RIDER_OVER_RESIDUAL_DB
    is_loud = levels_db[peaks] >= around.background_db[peaks] + _LOUD_DB
    is_loud &= levels_db[peaks] == sliding.highest_near(levels_db, horizon_s(rules))[peaks]
    return peaks[is_rider | is_loud | (prominence_db >= separation_db)]


def _basins(levels_db: Floats, peaks: Ints, longest_s: int) -> Spans:
    """What each peak may claim: up to the lowest point before a near neighbour."""
    firsts = np.maximum(peaks - longest_s, 0)
    stops = np.minimum(peaks + longest_s + 1, len(levels_db))
    near = np.flatnonzero(np.diff(peaks) <= 2 * longest_s)
    between = Spans(peaks[near] + 1, peaks[near + 1])
    levels = levels_db[between.places]
    valleys = between.first(levels == between.min(levels)[between.owners])
    stops[near] = np.minimum(stops[near], valleys)
    firsts[near + 1] = np.maximum(firsts[near + 1], valleys)
    return Spans(firsts, stops)


def _above(levels_db: Floats, basins: Spans, peaks: Ints, edge_db: Floats) -> Spans:
    is_below = levels_db[basins.places] < edge_db[basins.owners]
    is_before = basins.places < peaks[basins.owners]
    return Spans(basins.last(is_below & is_before) + 1, basins.first(is_below & ~is_before))
