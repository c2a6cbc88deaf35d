import json
import threading
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from aggregator.daemon.jobs.scheduler import Jobs
from aggregator.deriving import derive
from aggregator.intake.ingest import Ingest
from aggregator.model.config import AggregatorConfig
from aggregator.outputs.alerts import ledger
from aggregator.store import stations
from aggregator.store.database import Store
from noisecore import wire
from noisecore.health import Health
from noisecore.mqtt import Connection, Message
from noisecore.notes import Calibration, pack_note
from tests.support import cli
from tests.support.data import levels_of, log_records, ms, put, random_records, stored, write_config
from tests.support.servers import Client, free_port, service, wait_for

DAY, HOUR = ms("2025-03-28T06:00"), 3_600_000


class Webhook(HTTPServer):
    def __init__(self):
        self.status, self.taken = 200, []

        class Handler(BaseHTTPRequestHandler):
            def do_POST(handler):
                body = json.loads(handler.rfile.read(int(handler.headers["Content-Length"])))
                self.taken += [body] * (self.status == 200)
                handler.send_response(self.status)
                handler.end_headers()

        super().__init__(("127.0.0.1", 0), Handler)
        threading.Thread(target=self.serve_forever, daemon=True).start()


class Rig(ExitStack):
    def __init__(self, folder, broker, scheme="http", **tables):
        super().__init__()
        self.hook = self.enter_context(Webhook())
        self.callback(self.hook.shutdown)
        url = f"{scheme}://127.0.0.1:{self.hook.server_port}/secret"
        self.config = AggregatorConfig(mqtt={"port": broker.port}, alerts={"urls": [url]}, **tables)
        self.store = self.enter_context(Store(folder, create=True))
        self.client = self.enter_context(Client(broker.port))
        self.link = self.enter_context(Connection(self.config.mqtt, "aggregator", ["unused"]))
        wait_for(lambda: self.link.ready)
        self.restart(DAY)

    def restart(self, now_ms):
        self.jobs = Jobs(self.config, self.link, now_ms)

    def hear(self, now_ms, channel, payload):
        Ingest(self.store, self.config).accept(
            [Message(f"noisewatch/s/{channel}", payload)], now_ms
        )

    def run(self, now_ms):
        """What the webhook has been told since the last time."""
        for job in (self.jobs.watch, self.jobs.close_periods, self.jobs.retain, self.jobs.deliver):
            job(self.store, now_ms)
        told, self.hook.taken = self.hook.taken, []
        return [notice.get("title") or f"{notice['subject']} {notice['state']}" for notice in told]


def test_silence_is_told_once_and_its_end_once_through_restarts_and_a_failing_webhook(
    tmp_path, broker
):
    with Rig(tmp_path, broker) as rig:
        rig.hear(DAY, "records", wire.pack_batch(random_records(DAY, 10)))
        assert rig.run(DAY + 600_000) == []
        assert rig.run(DAY + 601_000) == ["silent raised"]
        rig.restart(DAY + 700_000)
        assert rig.run(DAY + 701_000) + rig.run(DAY + 2 * HOUR) == []
        rig.hear(DAY + 2 * HOUR, "records", wire.pack_batch(random_records(DAY + HOUR, 10)))
        rig.hook.status = 500
        assert rig.run(DAY + 2 * HOUR) == []
        rig.hook.status = 200
        assert rig.run(DAY + 2 * HOUR) + rig.run(DAY + 2 * HOUR) == ["silent cleared"]
        wait_for(lambda: len(rig.client.heard("alerts")) == 2)
        # The aggregator's own absence is not the station's silence.
        rig.restart(DAY + 9 * HOUR)
        assert rig.run(DAY + 9 * HOUR + 5000) == []


def test_a_stations_own_alarms_and_its_calibration_become_alerts(tmp_path, broker):
    def health(**alarms):
        numbers = dict.fromkeys(Health.model_fields, 0) | {
            "time": "",
            "version": "",
            "alarms": alarms,
        }
        return Health(**numbers).model_dump_json().encode()

    def check(now_ms, measured_db, adjusted=False):
        note = Calibration(
            start_ms=now_ms,
            end_ms=now_ms,
            reference_db=94,
            measured_db=measured_db,
            adjusted=adjusted,
        )
        rig.hear(now_ms, "notes", pack_note(note))
        return rig.run(now_ms)

    with Rig(tmp_path, broker, scheme="json") as rig:
        rig.hear(DAY, "health", health(microphone="dead", clock="not set", spool="60% full"))
        assert check(DAY, 94.5) == [
            f"s: {subject} raised" for subject in ("microphone", "clock", "spool")
        ]
        rig.hear(DAY, "health", health())
        assert len(rig.run(DAY)) == 3
        assert check(DAY + 1000, 94.6) == ["s: calibration drifted raised"]
        assert check(DAY + 2000, 94.6, adjusted=True) == ["s: calibration drifted cleared"]
        assert "s: calibration due raised" in rig.run(DAY + 181 * 24 * HOUR)


def test_periods_are_closed_once_each_after_downtime_and_across_a_clock_change(tmp_path, broker):
    with Rig(tmp_path, broker, site={"limits": ["class-III"]}) as rig:
        days = [[55] * 16 + [60] * 8, [55] * 16 + [60] * 7, [55] * 16 + [40] * 8]
        start_ms = DAY
        for number, hours in enumerate(days):
            records = log_records(start_ms, hours, HOUR)
            rig.hear(start_ms := int(records.end_ms[-1]), "records", wire.pack_batch(records))
            if number == 0:
                assert rig.run(start_ms) == ["limit by night raised"]
        assert rig.run(start_ms) + rig.run(start_ms) == ["limit by night cleared"]
        wait_for(lambda: len(rig.client.heard("periods")) >= 5)
        closed = [json.loads(payload) for payload in rig.client.heard("periods")]
    assert [row["seconds"] / 3600 for row in closed] == [8, 16, 7, 16, 8]


@pytest.mark.parametrize(("keep_days", "kept"), [(None, 30), (40, 20)])
def test_retention_deletes_only_old_live_records_and_only_when_asked(
    tmp_path, broker, keep_days, kept
):
    put(tmp_path, random_records(DAY - HOUR, 10))
    with Rig(tmp_path, broker, aggregator={"keep_days": keep_days, "reports": False}) as rig:
        for day in (0, 30):
            rig.hear(DAY, "records", wire.pack_batch(random_records(DAY + day * 24 * HOUR, 10)))
        rig.run(DAY + 50 * 24 * HOUR)
        derive.refresh(rig.store, stations.get(rig.store, "s"))
    assert len(stored(tmp_path)) == levels_of(tmp_path)[0]["seconds"] == kept


def test_the_running_aggregator_raises_alerts_by_itself(tmp_path, broker):
    config = write_config(
        tmp_path / "c.toml",
        mqtt={"port": broker.port},
        aggregator={"data_dir": "."},
        influxdb={"url": f"http://127.0.0.1:{free_port()}", "database": "noise"},
        alerts={"silent_after_s": 2, "mirror_behind_s": 1},
    )
    with service("aggregator", config) as aggregator, Client(broker.port) as client:
        aggregator.wait_for_log("connected")
        client.publish("noisewatch/s/records", wire.pack_batch(random_records(DAY, 10)))
        wait_for(
            lambda: (
                {"silent", "mirror"} <= {json.loads(n)["subject"] for n in client.heard("alerts")}
            )
        )
    assert {"silent", "mirror"} <= {
        row["subject"] for row in cli.rows("alerts", "--config", config)
    }


def test_retention_waits_for_the_reports_of_the_month_and_the_year(tmp_path, broker):
    with Rig(tmp_path, broker, aggregator={"keep_days": 31}) as rig:
        rig.hear(DAY, "records", wire.pack_batch(random_records(DAY, 10)))
        (folder := tmp_path / "reports" / "s").mkdir(parents=True)
        for name, kept in (("other", 10), ("2025-03", 10), ("2025", 0)):
            (folder / f"{name}.pdf").touch()
            rig.run(DAY + 400 * 24 * HOUR)
            assert len(stored(tmp_path)) == kept


def test_a_station_that_has_left_the_share_gets_no_jobs_and_no_alerts(tmp_path, broker):
    with Rig(tmp_path, broker) as rig:
        rig.hear(DAY, "records", wire.pack_batch(random_records(DAY, 10)))
        assert rig.run(DAY + HOUR) == ["silent raised"]
    later_ms, retention = DAY + 60 * 24 * HOUR, {"keep_days": 31, "reports": False}
    with Rig(tmp_path, broker, aggregator={"except_stations": ["s"], **retention}) as rig:
        assert rig.run(later_ms) == ["silent cleared"]
        assert len(stored(tmp_path)) == 10
    with Rig(tmp_path, broker, aggregator={"stations": ["s"], **retention}) as rig:
        assert rig.run(later_ms) == ["silent raised"]
        assert len(stored(tmp_path)) == 0


def test_an_aggregators_own_alerts_carry_its_name(tmp_path, broker):
    with Rig(tmp_path, broker, aggregator={"name": "north"}) as rig:
        ledger.settle(rig.store, ledger.AGGREGATOR, {"mirror": "away"}, ["mqtt"], DAY)
        rig.jobs.deliver(rig.store, DAY)
        [message] = wait_for(lambda: rig.client.messages)
    assert message.topic == "noisewatch/_aggregator-north/alerts"
    assert json.loads(message.payload)["aggregator"] == "north"
