from noisecore import wire
from tests.support.data import log_records, ms, put, write_config
from tests.support.servers import Client, service, wait_for


def test_the_service_names_a_misspelt_table_at_start_and_when_its_station_appears(tmp_path, broker):
    records = log_records(ms("2025-06-02T06:00"), [60])
    put(tmp_path, records, station="via-roma")
    sites = {"Via-Roma": {"facade": True}, "piaza": {"facade": True}}
    config = write_config(
        tmp_path / "c.toml", mqtt={"port": broker.port}, aggregator={"data_dir": "."}, sites=sites
    )
    with service("aggregator", config) as running, Client(broker.port) as client:
        running.wait_for_log("did you mean [sites.via-roma]?").wait_for_log("no station 'piaza'")

        def is_stored():
            client.publish("noisewatch/piazza/records", wire.pack_batch(records))
            return client.heard("receipts")

        wait_for(is_stored)
        running.wait_for_log("did you mean [sites.piazza]?")
        assert running.log.count("[sites.Via-Roma]") == 1
