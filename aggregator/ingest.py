"""From messages to stored records and the receipts that they have earned."""

import logging
from collections import defaultdict
from collections.abc import Sequence

from aggregator.config import AggregatorConfig
from aggregator.store import blocks, quarantine, stations
from aggregator.store.database import Store
from aggregator.store.overlay import compare
from aggregator.store.stations import Station
from noisecore import wire
from noisecore.errors import FormatError
from noisecore.flags import Flag
from noisecore.mqtt import Message
from noisecore.records import Records
from noisecore.times import DAY_MS, to_text

log = logging.getLogger(__name__)


def store_records(store: Store, station: Station, records: Records) -> None:
    """Each record ends as stored, as already there, or as unplaced. None is overwritten."""
    unsynced = records.has(Flag.CLOCK_UNSYNCED)
    if unsynced.any():
        kept = quarantine.keep_unplaced(store, station.key, records[unsynced], "clock not set")
        quarantine.count(store, "records_unplaced", kept)
        records = records[~unsynced]
    while len(records):
        # A batch may jump over a long outage, and what lies in between need not be read.
        part = records.overlapping(0, int(records.start_ms[0]) + DAY_MS // 24)
        records = records[len(part) :]
        present = blocks.read(store, station.key, int(part.start_ms[0]), int(part.end_ms[-1]))
        comparison = compare(present, part)
        blocks.add(store, station.key, part[comparison.adds])
        quarantine.count(store, "records_stored", int(comparison.adds.sum()))
        conflicting = part[comparison.conflicts]
        if kept := quarantine.keep_unplaced(store, station.key, conflicting, "conflict"):
            quarantine.count(store, "records_unplaced", kept)
            log.warning(
                "%s: %d records from %s differ from those stored, and are set aside",
                *(station.id, kept, to_text(conflicting.start_ms[0], station.zone)),
            )


class Ingest:
    def __init__(self, store: Store, config: AggregatorConfig) -> None:
        self._store = store
        self._config = config

    def accept(self, messages: Sequence[Message], now_ms: int) -> dict[str, list[str]]:
        """Commit the messages, and return the digests to confirm to each station.

        If the commit fails it raises, and nothing has earned a receipt. An unreadable message
        earns none either: its station keeps the records for an aggregator that can read them.
        """
        stored: dict[str, list[str]] = defaultdict(list)
        with self._store.writing():
            for message in messages:
                try:
                    stored[self._accept(message)].append(wire.digest(message.payload))
                except FormatError as error:
                    log.warning("set aside a message on %r: %s", message.topic[:256], error)
                    quarantine.reject(
                        self._store, now_ms, message.topic, str(error), message.payload
                    )
        return stored

    def _accept(self, message: Message) -> str:
        address = self._config.mqtt.topics.parse(message.topic)
        if address is None:
            raise FormatError("the topic has no valid station id")
        records = wire.unpack_batch(message.payload)
        store_records(self._store, self._station(address[0]), records)
        return address[0]

    def _station(self, station_id: str) -> Station:
        return stations.find(self._store, station_id) or stations.ensure(
            self._store, station_id, site=self._config.site_of(station_id)
        )
