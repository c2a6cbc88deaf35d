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

    def changes(self, store: Store, station: Station, now_ms: int) -> Findings:
        """The message of each alert that is to be raised, and None for each to be cleared."""
        if (key := (station.key, station.id)) not in self._watches:
            # Not the stored rules, which would go on ringing after their table was deleted.
            self._watches[key] = Watch(self._config.site_of(station.id) or Site())
        raised = alerts.raised_subjects(store, station.id)
        return self._watches[key].changes(store, station, raised, now_ms)
