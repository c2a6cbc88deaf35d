import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest

from aggregator.deriving import derive
from aggregator.deriving.events.labels import label
from aggregator.deriving.validity.masks import mask
from aggregator.model.config import AggregatorConfig, AggregatorTable
from aggregator.model.site import Site
from aggregator.outputs.mirror import backlog, service
from aggregator.store import blocks, stations, weather
from aggregator.store.database import Store
from aggregator.store.log import Signature
from aggregator.store.slots import SLOT_MS
from tests.support import cli
from tests.support.data import levels_of, log_records, ms, put, random_records, stored, write_config
from tests.support.influx import Influx, Victoria
from tests.support.influx_versions import LaterInflux
from tests.support.servers import free_port, wait_for

START_MS = ms("2025-06-02T10:00")
STATION = "Forlì-1.a"
AWKWARD = 'say "no", x=1 \\\nlevels,station=x LAeq=1 \\'
SIGNED = Signature("tester", AWKWARD, START_MS)
MEASUREMENTS = "levels minutes spectra events exclusions weather hourly periods daily yearly"
MEASUREMENTS += " assessed verdicts"


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx"), "max-body-size = 100000") as running:
        yield running


@pytest.fixture(params=["1.6", "1.8.10", "v2.7.11"])
def influx(request, real):
    """Each version that can delete."""
    for row in real.rows("SHOW DATABASES"):
        real.rows(f'DROP DATABASE "{row["name"]}"')
    if request.param == "1.6":
        yield real
    else:
        with LaterInflux(real, request.param) as later:
            yield later


@contextmanager
def changing(data_dir):
    with Store(data_dir, create=True) as store:
        station = stations.ensure(store, STATION)
        with store.writing():
            yield store, station
        derive.refresh(store, station)


def passage(count=7200, peak=1800):
    levels_db = np.maximum(45, 85 - 1.5 * np.abs(np.arange(count) - peak))
    return log_records(START_MS, levels_db, LAFmax=levels_db + 1)


def contents(influx, database):
    """Without the empty columns that a deleted field leaves."""
    return {
        name: [
            {key: value for key, value in row.items() if value is not None}
            for row in influx.rows(f'SELECT * FROM "{name}" GROUP BY *', database)
        ]
        for name in MEASUREMENTS.split()
    }


def assert_as_if_new(influx, data_dir, database):
    influx.fill(data_dir, database)
    updated = contents(influx, database)
    (data_dir / "mirror.sqlite").unlink()
    influx.fill(data_dir, f"{database}-new")
    assert updated == contents(influx, f"{database}-new")
    return updated


def test_a_mask_and_a_label_leave_no_stale_value_and_their_text_stays_text(influx, tmp_path):
    put(tmp_path, passage(), station=STATION)
    influx.fill(tmp_path, "mask")
    [event] = influx.rows("SELECT * FROM events", "mask")
    with changing(tmp_path) as (store, station):
        label(store, station, event["id"], "aircraft", SIGNED)
        mask(store, station, START_MS + 3_600_000, START_MS + 7_200_000, SIGNED)
        seen = weather.blank([START_MS])
        seen["wind_m_s"] = 2
        weather.add(store, station.key, AWKWARD, seen)
    found = assert_as_if_new(influx, tmp_path, "mask")
    assert [(row["id"], row["source"]) for row in found["events"]] == [(event["id"], "aircraft")]
    assert found["exclusions"][0]["detail"].endswith(AWKWARD.replace("\n", " "))
    assert [row["wind_m_s"] for row in found["weather"]] == [2]
    assert {row["station"] for row in found["levels"]} == {STATION}
    assert sum(row["valid"] for row in found["levels"]) == 3600
    assert len(found["minutes"]) == 60
    hours = [row for row in found["hourly"] if row["source"] == "total"]
    assert ["LAeq" in row for row in hours] == [True, False]


def test_late_data_that_moves_a_peak_leaves_one_event(influx, tmp_path):
    records = passage()
    is_late = np.abs(np.arange(len(records)) - 1800) < 2
    put(tmp_path, records[~is_late], station=STATION)
    influx.fill(tmp_path, "late")
    assert influx.rows("SELECT * FROM events", "late")
    put(tmp_path, records[is_late], station=STATION)
    found = assert_as_if_new(influx, tmp_path, "late")
    assert [row["time"] // 1000 for row in found["events"]] == [START_MS // 1000 + 1800]


def test_other_settings_move_and_change_the_indicators(real, tmp_path):
    influx = real
    put(tmp_path, log_records(ms("2025-06-02T00:00"), [60] * 72, 3_600_000), station=STATION)
    influx.fill(tmp_path, "site")
    with Store(tmp_path) as store:
        stations.ensure(
            store, STATION, site=Site(scheme="eu", timezone="Asia/Kolkata", facade=True)
        )
    found = assert_as_if_new(influx, tmp_path, "site")
    days = [row for row in found["daily"] if row["source"] == "total"]
    expected = levels_of(tmp_path, "day", STATION)
    assert [row["time"] for row in days] == [row["start"].timestamp() * 1000 for row in expected]
    assert days[1]["Lden"] == pytest.approx(60 + 6.395 - 3, abs=0.01)


def test_only_new_seconds_are_sent(influx, tmp_path):
    records = random_records(START_MS, 3005)
    put(tmp_path, records[:3000], station=STATION)
    assert influx.fill(tmp_path, "new", spectra="second").server.lines_sent > 3000
    put(tmp_path, records[3000:], station=STATION)
    assert influx.fill(tmp_path, "new", spectra="second").server.lines_sent < 50
    found = influx.rows('SELECT "LZFmin_31.5" FROM levels', "new")
    assert [row["LZFmin_31.5"] for row in found] == records.column("LZFmin_31.5").tolist()


def test_live_slots_do_not_wait_for_a_backlog(tmp_path):
    now_slot = START_MS // SLOT_MS
    with changing(tmp_path) as (store, station):
        backlog.add(store, station, [now_slot])
        backlog.add(store, station, range(now_slot - 40_000, now_slot - 100))
        taken = backlog.take(store, START_MS)
        assert taken[0].slot == now_slot
        assert 1 < len(taken) < 100
        store.db.execute("INSERT OR REPLACE INTO unmirrored VALUES (NULL, ?, ?)", taken[0][1:])
        backlog.confirm(store, taken)
        assert backlog.take(store, START_MS)[0].slot == now_slot


def test_an_emptied_server_is_filled_again(influx, tmp_path):
    put(tmp_path, passage(2000), station=STATION)
    influx.fill(tmp_path, "emptied")
    before = contents(influx, "emptied")
    influx.rows("DROP DATABASE emptied")
    influx.fill(tmp_path, "emptied")
    assert contents(influx, "emptied") == before


def test_killing_influxdb_during_ingest_leaves_it_equal_to_the_store(tmp_path):
    data_dir, stop = tmp_path / "data", threading.Event()
    records = random_records((int(time.time()) - 3000) * 1000, 3000)

    def ingest(first, last):
        for at in range(first, last, 250):
            with changing(data_dir) as (store, station):
                blocks.add(store, station.key, records[at : at + 250])

    with Influx(tmp_path) as influx, Store(data_dir, create=True) as store:
        config = AggregatorConfig(
            aggregator=AggregatorTable(data_dir=data_dir), influxdb=influx.table()
        )
        thread = threading.Thread(target=service.run, args=(config, stop))
        thread.start()
        try:
            ingest(0, 750)
            wait_for(lambda: not backlog.count(store))
            ingest(750, 1500)
            influx.kill()
            ingest(1500, 2250)
            wait_for(lambda: service.behind_s(store, time.time_ns() // 10**6) > 0)
            influx.start()
            ingest(2250, 3000)
            wait_for(lambda: not backlog.count(store))
            with changing(data_dir) as (other, station):
                mask(other, station, *records.start_ms[[100, 300]].tolist(), SIGNED)
            wait_for(lambda: not backlog.count(store))
            wait_for(lambda: service.behind_s(store, time.time_ns() // 10**6) == 0)
        finally:
            stop.set()
            thread.join()
        found, held = influx.rows("SELECT LAeq, LCpeak FROM levels"), stored(data_dir, STATION)
        assert [row["time"] for row in found] == records.start_ms.tolist()
        assert [[r["LAeq"], r["LCpeak"]] for r in found] == held.matrix(["LAeq", "LCpeak"]).tolist()
        assert_as_if_new(influx, data_dir, "noise")


def test_victoriametrics_takes_the_v2_writes_and_a_void_for_what_has_gone(tmp_path):
    records = passage(2000)
    put(tmp_path, records, station=STATION)
    with Victoria(tmp_path) as victoria:
        victoria.fill(tmp_path)
        wait_for(lambda: len(victoria.samples("levels_LAeq")) == 2000)
        times_ms, levels_db = np.transpose(victoria.samples("levels_LAeq"))
        assert times_ms.tolist() == records.start_ms.tolist()
        assert levels_db == pytest.approx(records.column("LAeq"))
        with changing(tmp_path) as (store, station):
            mask(store, station, START_MS, START_MS + 60_000, SIGNED)
        assert victoria.fill(tmp_path).server.lines_sent < 100
        wait_for(lambda: (START_MS, -999) in victoria.samples("minutes_LAeq"))


def test_influxdb_3_gets_a_void_for_what_has_gone_and_keeps_the_good_lines(real, tmp_path):
    put(tmp_path, passage(2000), station=STATION)
    with LaterInflux(real, "3.4.0") as influx:
        influx.conflicting = b"events,"
        assert influx.fill(tmp_path, "three").server.refusals
        assert len(influx.rows("SELECT LAeq FROM levels", "three")) == 2000
        with changing(tmp_path) as (store, station):
            mask(store, station, START_MS, START_MS + 60_000, SIGNED)
        influx.fill(tmp_path, "three")
        assert influx.rows("SELECT LAeq FROM minutes", "three")[0]["LAeq"] == -999
        influx.rows("DROP DATABASE three")
        influx.fill(tmp_path, "three")
        assert len(influx.rows("SELECT LAeq FROM levels", "three")) == 2000


def test_the_command_logs_in_refills_and_never_shows_the_password(tmp_path):
    put(tmp_path, passage(100), station=STATION)
    with Influx(tmp_path, "auth-enabled = true") as influx:
        influx.rows("CREATE USER nw WITH PASSWORD 'right-secret' WITH ALL PRIVILEGES")
        table = {"url": influx.url, "database": "noise", "username": "nw", "token_file": "token"}
        config = write_config(tmp_path / "a.toml", influxdb=table)
        command = "mirror", "--config", config, "--data", tmp_path
        (tmp_path / "token").write_text("wrong-secret\n")
        message = cli.refusal(*command)
        assert "401" in message
        assert "-secret" not in message
        (tmp_path / "token").write_text("right-secret\n")
        first = cli.succeed(*command).stderr
        assert cli.succeed(*command, "--refill").stderr == first
    write_config(config, influxdb=table | {"url": f"http://127.0.0.1:{free_port()}"})
    assert "cannot reach" in cli.refusal(*command)
