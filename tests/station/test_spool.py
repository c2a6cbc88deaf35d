import resource
import time
from contextlib import contextmanager

import numpy as np
import pytest

from noisecore import wire
from noisecore.config import MqttTable
from noisecore.mqtt import Connection
from noisecore.notes import unpack_note
from noisecore.records import merge
from station.spool.entry import Entry, Kind
from station.spool.spool import Spool
from station.spool.spooler import Spooler
from station.uplink import Uplink
from tests.support.data import random_records
from tests.support.servers import Client, wait_for

START = 1_750_000_000_000


def filled(folder, seconds):
    records = random_records(START, seconds)
    spool = Spool(folder)
    spool.add([Entry.of(records[i : i + 5]) for i in range(0, seconds, 5)])
    return spool, records


def contents(spool):
    entries = [spool.get(entry_id) for entry_id, _ in spool.index(Kind.RECORDS, 10**6)]
    return merge(entry.records for entry in dict.fromkeys(entries) if entry)


@pytest.mark.parametrize("damage", ["header", "middle", "truncated", "one entry"])
def test_a_corrupt_spool_is_set_aside_and_salvaged(tmp_path, damage):
    spool, records = filled(tmp_path, 2000)
    spool.close()
    data = bytearray((tmp_path / "spool.sqlite").read_bytes())
    half = len(data) // 8192 * 4096
    if damage == "truncated":
        del data[-8192:]
    elif damage == "one entry":
        data[data.index(b"NWs1", half) + 100] ^= 1
    else:
        offset = 0 if damage == "header" else half
        data[offset : offset + 4096] = b"\xa5" * 4096
    (tmp_path / "spool.sqlite").write_bytes(data)
    spool = Spool(tmp_path)
    contents(spool)
    assert spool.add([Entry.of(random_records(START + 10**7, 5))])
    for _ in range(10):
        spool.salvage_some()
    saved = contents(spool)[:-5]
    assert len(saved) >= 1950
    assert saved == records[np.isin(records.start_ms, saved.start_ms)]
    assert "corrupt" in spool.notices[0]
    assert list(tmp_path.glob("*.corrupt"))


@contextmanager
def full_disk():
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("full_at_start", [False, True])
def test_records_wait_in_memory_while_the_disk_is_full(tmp_path, full_at_start, caplog):
    caplog.set_level("CRITICAL", "station")
    spool, old = filled(tmp_path, 10)
    new = random_records(START + 10_000, 5)
    if full_at_start:
        spool.close()
    with full_disk():
        spool = Spool(tmp_path) if full_at_start else spool
        is_saved, waiting = spool.add([Entry.of(new)]), contents(spool)
    assert not is_saved
    assert waiting == merge([old, new])
    spool.close()
    assert contents(Spool(tmp_path)) == merge([old, new])


def test_at_the_cap_the_oldest_are_dropped_counted_and_reported(tmp_path):
    spooler = Spooler(spool := Spool(tmp_path), 200_000, 10)
    records = random_records(START, 3000)
    for index in range(3000):
        spooler.add(records[index : index + 1], None)
    dropped = spooler.dropped_records
    assert 0.8 < spooler.used <= 1
    assert contents(spool) == records[dropped:]
    gaps = [unpack_note(spool.get(i).payload) for i, _ in spool.index(Kind.NOTE, 1000)]
    assert sum(gap.end_ms - gap.start_ms for gap in gaps) == 1000 * dropped > 0


def test_live_data_goes_first_and_the_backlog_is_paced_by_receipts(tmp_path, broker):
    spool, records = filled(tmp_path, 5000)
    settings = MqttTable(port=broker.port)

    def step_until(count):
        wait_for(lambda: uplink.step(0) or len(client.heard("records")) >= count)
        for _ in range(10):
            uplink.step(0)
            time.sleep(0.02)
        return [wire.unpack_batch(payload) for payload in client.heard("records")]

    with (
        Client(broker.port) as client,
        Connection(settings, "s", ["noisewatch/s/receipts"]) as link,
    ):
        uplink = Uplink(spool, link, settings.topics, "s", 10)
        assert step_until(2) == [records[-10:], records[:5]]
        for forged in (b"junk", wire.pack_receipt(["0" * 24])):
            client.publish("noisewatch/s/receipts", forged)
        assert len(step_until(2)) == 2
        assert spool.records_waiting(Kind.RECORDS) == 5000
        receipt = wire.pack_receipt([wire.digest(p) for p in client.heard("records")])
        client.publish("noisewatch/s/receipts", receipt)
        assert merge(step_until(6)[2:]) == records[5:1205]
        assert spool.records_waiting(Kind.RECORDS) == 4985
