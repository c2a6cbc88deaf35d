"""Which of the store's stations are this mirror's to write, when aggregators share a server.

The share is kept in the store, so that the command keeps to the same one as the service.
"""

from aggregator.model.config import AggregatorTable
from aggregator.store import presence, progress, stations
from aggregator.store.database import Store
from aggregator.store.stations import Station

_KEY = "mirror.share"


def remember(store: Store, settings: AggregatorTable) -> None:
    share = settings.model_dump(mode="json", include={"stations", "except_stations"})
    if progress.get(store, _KEY) != share:
        progress.put(store, _KEY, share)


def foreign(store: Store) -> list[Station]:
    """Live stations outside the share. One with only imports is no other aggregator's."""
    share = AggregatorTable.model_validate(progress.get(store, _KEY, {}))
    return [
        station
        for station in stations.every(store)
        if not share.owns(station.id) and presence.is_live(store, station.key)
    ]
