import tempfile
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from aggregator.deriving import derive
from aggregator.intake.ingest import Ingest
from aggregator.model.config import AggregatorConfig
from aggregator.store import quarantine, stations
from aggregator.store.database import Store
from noisecore import wire
from noisecore.flags import Flag
from noisecore.mqtt import Message
from tests.support.data import levels_of, ms, put, random_records, stored

START = ms("2025-06-02T21:50")


def batch(records):
    return Message("noisewatch/s/records", wire.pack_batch(records))


def deliver(data_dir, *messages):
    with Store(data_dir, create=True) as store:
        receipts = Ingest(store, AggregatorConfig()).accept(messages, 0)
        for station in stations.every(store):
            derive.refresh(store, station)
        return receipts


@settings(max_examples=15)
@given(st.randoms(use_true_random=False))
def test_repeated_late_and_recut_batches_give_the_orderly_result(random):
    records = random_records(START, 1800)
    cuts = sorted({0, 1800, *(random.randrange(1800) for _ in range(8))})
    spans = [*zip(cuts, cuts[1:], strict=False)]  # noqa: RUF007
    spans += [(a := random.randrange(1700), a + random.randrange(1, 400)) for _ in range(5)]
    random.shuffle(spans)
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        put(Path(one), records)
        for first, stop in spans:
            deliver(Path(other), batch(records[first:stop]))
        assert stored(Path(other)) == records
        np.testing.assert_equal(levels_of(Path(other), "hour"), levels_of(Path(one), "hour"))


def test_bad_messages_are_counted_and_set_aside_while_good_ones_are_stored(tmp_path):
    good = batch(random_records(START, 10))
    bad = [Message(good.topic, b"junk"), Message(good.topic, bytes(300_000))]
    receipts = deliver(tmp_path, *bad, Message("noisewatch/a b/records", good.payload), good)
    assert receipts == {"s": [wire.digest(good.payload)]}
    with Store(tmp_path) as store:
        assert quarantine.counters(store) == {
            "commits": 1,
            "messages_rejected": 3,
            "records_stored": 10,
        }
        assert "larger than" in quarantine.rejected(store)[1][2]


def test_other_values_for_a_stored_second_overwrite_nothing_and_are_kept(tmp_path):
    first, other = random_records(START, 10), random_records(START + 5000, 10, seed=1)
    deliver(tmp_path, batch(first), batch(other), batch(other))
    assert stored(tmp_path)[:10] == first
    assert stored(tmp_path)[10:] == other[5:]
    with Store(tmp_path) as store:
        assert quarantine.unplaced(store, 1) == [("conflict", other[:5])]


def test_records_of_an_unset_clock_do_not_take_the_place_of_real_ones(tmp_path):
    unsynced = random_records(START, 10, seed=1).with_flag(Flag.CLOCK_UNSYNCED)
    deliver(tmp_path, batch(unsynced), batch(random_records(START, 10)))
    assert stored(tmp_path) == random_records(START, 10)
    with Store(tmp_path) as store:
        assert quarantine.unplaced(store, 1) == [("clock not set", unsynced)]
