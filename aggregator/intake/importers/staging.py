"""An import is stored whole or not at all, and never over what is there."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from aggregator.model.site import Site
from aggregator.store import blocks, imports, stations
from aggregator.store.database import FILE_NAME, Store
from aggregator.store.overlay import compare, overlay
from aggregator.store.slots import SLOT_MS, split_by_slot
from aggregator.store.staged import StagedBlocks
from noisecore import codec
from noisecore.errors import InputError
from noisecore.records import Records, merge
from noisecore.times import LATEST_MS, to_text


@dataclass(frozen=True)
class Outcome:
    #: None if the store had all of it already.
    import_id: int | None
    records: int
    new_records: int


class Staging:
    """Records waiting in a temporary file, so that the store is locked only to copy them in."""

    def __init__(self, zone: ZoneInfo) -> None:
        self.zone = zone
        self.files: list[str] = []
        self._staged = StagedBlocks()

    def close(self) -> None:
        self._staged.close()

    def add(self, origin: str, batches: Iterable[Records]) -> None:
        """Take a file's records, in batches that are each in time order."""
        self.files.append(origin)
        pending: list[Records] = []
        for batch in batches:
            for part in split_by_slot(batch):
                if pending and not _continues(pending[-1], part):
                    self._add_slot(origin, merge(pending))
                    pending = []
                pending.append(part)
        if pending:
            self._add_slot(origin, merge(pending))

    def commit(self, data_dir: Path, station_id: str, site: Site | None = None) -> Outcome:
        start_ms, end_ms, total = self._extent()
        with Store(data_dir, create=True) as store, store.writing():
            station = stations.ensure(store, station_id, self.zone.key, site)
            if not blocks.span(store, station.key) and not station.site.timezone:
                station = stations.move(store, station, self.zone.key)
            import_id = None
            if new := self.count_new(store, station.key):
                import_id = imports.add(
                    store, station.key, self.files, _now_ms(), (start_ms, end_ms), total
                )
                for first_ms, last_ms, _, data in self._staged:
                    blocks.add_encoded(store, station.key, first_ms, last_ms, data, import_id)
        return Outcome(import_id, total, new)

    def rehearse(self, data_dir: Path, station_id: str) -> Outcome:
        """What `commit` would come to, refusals too, with nothing written."""
        total = new = self._extent()[2]
        if (data_dir / FILE_NAME).is_file():
            with Store(data_dir) as store, store.reading():
                if station := stations.find(store, station_id):
                    new = self.count_new(store, station.key)
        return Outcome(None, total, new)

    def completes(self, data_dir: Path, station_id: str) -> bool:
        """Whether the station has records from the same time, to which these could add columns."""
        if not (data_dir / FILE_NAME).is_file() or not (extent := self._staged.extent()):
            return False
        with Store(data_dir) as store:
            station = stations.find(store, station_id)
            return station is not None and blocks.holds(store, station.key, *extent[:2])

    def count_new(self, store: Store, station: int) -> int:
        """How many records add to the store. Raises if any contradicts it."""
        new = conflicts = 0
        first_conflict_ms = None
        for start_ms, end_ms, count, data in self._staged:
            if not blocks.holds(store, station, start_ms, end_ms):
                new += count
                continue
            records = codec.decode(data)
            comparison = compare(blocks.read(store, station, start_ms, end_ms), records)
            new += int(comparison.adds.sum())
            conflicts += int(comparison.conflicts.sum())
            if conflicts and first_conflict_ms is None:
                first_conflict_ms = records.start_ms[np.argmax(comparison.conflicts)]
        if first_conflict_ms is not None:
            raise InputError(
                f"{', '.join(self.files)}: {conflicts} records conflict with what the station"
                f" already has, the first at {to_text(first_conflict_ms, self.zone)}. Nothing was"
                " imported; check the station and the times, or `withdraw` the import that is wrong"
            )
        return new

    def _extent(self) -> tuple[int, int, int]:
        if not (extent := self._staged.extent()):
            raise InputError(f"{', '.join(self.files)}: no levels to import")
        return extent

    def _add_slot(self, origin: str, records: Records) -> None:
        start_ms, end_ms = int(records.start_ms[0]), int(records.end_ms[-1])
        if start_ms < 0 or end_ms > LATEST_MS:
            raise InputError(
                f"{origin}: the record at {to_text(start_ms, self.zone)} lies outside the years"
                " 1970 to 2099 in UTC. Nothing was imported; correct its time"
            )
        slot = start_ms // SLOT_MS
        for other_slot, other in self._staged.near(start_ms, end_ms):
            conflicts = compare(other, records).conflicts
            if conflicts.any():
                when = to_text(records.start_ms[np.argmax(conflicts)], self.zone)
                raise InputError(
                    f"{origin}: the record at {when} conflicts with another of this import."
                    " Nothing was imported; a station has one level for each moment"
                )
            if other_slot == slot:
                records = overlay([other, records])
        self._staged.put(records)


def _continues(earlier: Records, later: Records) -> bool:
    same_slot = earlier.start_ms[0] // SLOT_MS == later.start_ms[0] // SLOT_MS
    return bool(same_slot and earlier.end_ms[-1] <= later.start_ms[0])


def _now_ms() -> int:
    return time.time_ns() // 1_000_000
