import noisewatch
from aggregator.intake.ingest import Ingest
from aggregator.model.config import AggregatorConfig
from aggregator.store import alerts, retirement, stations
from aggregator.store.database import Store
from noisecore import wire
from noisecore.mqtt import Message
from tests.support.data import ms, put, random_records, stored

NOW_MS = ms("2025-06-02T10:00")


def hear(store, channel, payload, retained=False):
    message = Message(f"noisewatch/s/{channel}", payload, retained)
    return Ingest(store, AggregatorConfig()).accept([message], NOW_MS)


def test_retiring_keeps_the_data_ends_the_alerts_and_can_be_undone(tmp_path):
    put(tmp_path, random_records(NOW_MS, 10))
    with noisewatch.open(tmp_path) as network, Store(tmp_path) as store:
        alerts.add(store, "s", "silent", "no records", NOW_MS)
        network.station("s").retire(reason="taken down")
        hear(store, "status", b"online", retained=True)
        assert (network.status()[0].state, len(network.alerts())) == ("retired", 0)
        alerts.address_notices(store, ["mqtt"])
        assert "cleared" in alerts.waiting_notices(store, "mqtt", 9)[0][1]
        network.station("s").reinstate()
        assert network.status()[0].state == "online"
    assert len(stored(tmp_path)) == 10


def test_only_new_records_bring_back_a_moved_station_and_they_raise_an_alert(tmp_path):
    put(data := tmp_path / "data", random_records(NOW_MS - 60_000, 10))
    with noisewatch.open(data) as network, Store(data) as store:
        network.transfer("s", tmp_path / "archive")
        hear(store, "status", b"offline", retained=True)
        assert stations.every(store) == []
        assert hear(store, "records", wire.pack_batch(random_records(NOW_MS - 5000, 5)))["s"]
        found = retirement.findings(store, stations.get(store, "s"), 600, NOW_MS)
    assert "moved to" in found["retired"]
    assert len(stored(data)) == 5
