"""What is known about events besides their sound, and how far in time it can have an effect."""

from dataclasses import dataclass, field

import numpy as np

from aggregator.deriving.events.approaches import Approach, approaches
from aggregator.deriving.events.evidence.site_model import SiteModel
from aggregator.deriving.events.evidence.taught_model import TaughtModel, model_of
from aggregator.model.event import GROUP_LABEL
from aggregator.model.geometry import Origin
from aggregator.model.site import EventRules
from aggregator.store import feeds, log, site_changes
from aggregator.store.database import Store
from aggregator.store.feeds import Due
from aggregator.store.log import LogEntry
from aggregator.store.slots import SLOT_MS
from aggregator.store.stations import Station
from noisecore.arrays import Ints

#: The background comes from this far either side.
BACKGROUND_REACH_S = 360
# A long, slow freight train. Much longer, and a sound becomes the background.
_LONGEST_PASSAGE_S = 480
#: How early a train may be, and how far from an event an aircraft's approach.
EARLIEST_S = 200
#: A timetable says something about an event if it has any entry this near.
TIMETABLE_COVERS_MS = 8 * 3_600_000


@dataclass(frozen=True)
class Context:
    timetable: list[Due] = field(default_factory=list)
    approaches: list[Approach] = field(default_factory=list)
    watched_minutes: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    labels: list[LogEntry] = field(default_factory=list)
    model: TaughtModel | SiteModel | None = None
    #: Those that the site's settings and feeds give it.
    sources: frozenset[str] = frozenset()


def horizon_s(rules: EventRules) -> int:
    """How far from its peak an event can reach."""
    return max(rules.max_duration_s, _LONGEST_PASSAGE_S)


def reach_slots(store: Store, station: Station) -> int:
    """No input further away than this can change a slot's events or its sources' energies."""
    rules = station.site.events
    # An event reaches into the slot, its neighbour bounds it, and that one must prove a peak.
    reach_s = 4 * horizon_s(rules) + BACKGROUND_REACH_S + rules.bridge_s
    # Events that could be the same train or aircraft compete for it.
    rivals_s = 2 * EARLIEST_S
    if feeds.has_timetable(store, station.key):
        rivals_s = max(rivals_s, rules.max_delay_s + EARLIEST_S)
    return -(-(reach_s + rivals_s) * 1000 // SLOT_MS)


def context_of(store: Store, station: Station, start_ms: int, end_ms: int) -> Context:
    key, positions = station.key, feeds.positions(store, station.key, start_ms, end_ms)
    stays = list(site_changes.history(store, station).stays(start_ms, end_ms))
    placed = [stay for stay in stays if stay[2].is_placed]
    watched = [feeds.watched_minutes(store, key, first, last) for first, last, _ in placed]
    models = log.read(store, key, ["model"])
    return Context(
        feeds.timetable(store, key, start_ms - TIMETABLE_COVERS_MS, end_ms + TIMETABLE_COVERS_MS),
        [
            own
            for first_ms, last_ms, site in placed
            for own in approaches(positions, Origin.of(site))
            if first_ms <= min(max(own.heard_ms, start_ms), end_ms - 1) < last_ms
        ],
        np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *watched])),
        log.read(store, key, ["label"], start_ms, end_ms)
        + log.standing(store, key, GROUP_LABEL, start_ms, end_ms),
        model_of(models[-1].details) if models else None,
        sources=station.site.sources | feeds.sources_announced(store, key),
    )
