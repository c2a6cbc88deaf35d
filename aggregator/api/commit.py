"""Storing an import, and deriving its results."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from zoneinfo import ZoneInfo

from aggregator.deriving import derive
from aggregator.intake.importers import staging
from aggregator.intake.importers.staging import Outcome
from aggregator.model.site import Site
from aggregator.store import stations
from aggregator.store.database import Store
from noisecore.records import Records


class Staging(staging.Staging):
    """Whose commit leaves the station's results up to date."""

    def commit(self, data_dir: Path, station_id: str, site: Site | None = None) -> Outcome:
        outcome = super().commit(data_dir, station_id, site)
        with Store(data_dir) as store:
            derive.refresh(store, stations.get(store, station_id))
        return outcome


def import_records(
    data_dir: Path,
    station_id: str,
    zone: ZoneInfo,
    origin: str,
    batches: Iterable[Records],
    site: Site | None = None,
) -> Outcome:
    with closing(Staging(zone)) as staged:
        staged.add(origin, batches)
        return staged.commit(data_dir, station_id, site)
