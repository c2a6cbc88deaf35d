"""Alarms on levels, for the service that keeps looking at them."""

from aggregator.model.config import AggregatorConfig
from aggregator.model.site import Site
from aggregator.results.alarms.watch import Findings, Watch
from aggregator.store import alerts
from aggregator.store.database import Store
from aggregator.store.stations import Station


class Alarms:
    def __init__(self, config: AggregatorConfig) -> None:
        self._config = config
        self._watches: dict[tuple[int, str], Watch] = {}

    def rule_changes(self, store: Store, station: Station, now_ms: int) -> Findings:
        raised = alerts.raised_subjects(store, station.id)
        return self._watch(station).rule_changes(store, station, raised, now_ms)

    def night_changes(self, store: Store, station: Station, now_ms: int) -> Findings:
        """It may be called from another thread than `rule_changes`."""
        raised = alerts.raised_subjects(store, station.id)
        return self._watch(station).night_changes(store, station, raised, now_ms)

    def _watch(self, station: Station) -> Watch:
        if (key := (station.key, station.id)) not in self._watches:
            # Not the stored rules, which would go on ringing after their table was deleted.
            self._watches.setdefault(key, Watch(self._config.site_of(station.id) or Site()))
        return self._watches[key]
