"""What was measured and spooled, against what the store holds in the end."""

import sqlite3
from collections import Counter
from contextlib import closing

from noisecore import codec
from noisecore.flags import Flag
from station.spool.entry import Kind
from tests.drill.fast.hosts import serials


class Books:
    def __init__(self):
        #: By serial: the station's id, and whether the second has a true time and level.
        self.measured = []
        self.spooled, self.audited = set(), set()
        #: The stamp of each that left the station as placed in time.
        self.placed_ms = {}
        #: Seconds that two cards claimed, of which one has to be set aside.
        self.contested = set()

    def measure(self, station_id, is_countable):
        self.measured.append((station_id, is_countable))
        return len(self.measured) - 1

    def note_written(self, entries):
        for entry in entries:
            if entry.count:
                records = entry.records
                self.spooled.update(serials(records))
                if entry.kind is Kind.RECORDS:
                    placed = records[~records.has(Flag.CLOCK_UNSYNCED)]
                    stamps_ms = placed.start_ms.tolist()
                    self.placed_ms.update(zip(serials(placed), stamps_ms, strict=True))

    def audit(self, store_path, due):
        """The problems. The blocks are read themselves, since the store would hide a double."""
        placed, aside = (held(store_path, table) for table in ("blocks", "unplaced"))
        self.audited |= due
        counts = Counter(serial for _, serial, _ in placed + aside)
        counted = {serial: start_ms for _, serial, start_ms in placed}
        found = {
            "lost": due - counts.keys(),
            "stored twice": {serial for serial, count in counts.items() if count > 1},
            "under another station": {
                serial for name, serial, _ in placed + aside if self.measured[serial][0] != name
            },
            "good, but not counted at their time": {
                serial
                for serial in due & self.placed_ms.keys() - self.contested
                if self.measured[serial][1] and counted.get(serial) != self.placed_ms[serial]
            },
            "untrue, but counted": {serial for serial in counted if not self.measured[serial][1]},
        }
        return [
            f"{len(own)} seconds {what}, from number {min(own)} of {self.measured[min(own)][0]}"
            for what, own in found.items()
            if own
        ]


def held(store_path, table):
    sql = f"SELECT name, data FROM {table} JOIN stations ON stations.id = station"
    with closing(sqlite3.connect(store_path)) as db:
        batches = [(name, codec.decode(data)) for name, data in db.execute(sql)]
    return [
        (name, *second)
        for name, records in batches
        for second in zip(serials(records), records.start_ms.tolist(), strict=True)
    ]
