from contextlib import closing

import pytest

import noisewatch
from aggregator.model.site import Site
from aggregator.outputs.mirror import service
from aggregator.outputs.mirror.ledger import Ledger, Span
from aggregator.store import stations
from aggregator.store.database import Store
from noisecore.times import HOUR_MS, LATEST_MS, MINUTE_MS
from tests.support.data import log_records, ms, put
from tests.support.influx import Influx

MORNING_MS = ms("2025-06-02T04:00+00:00")
NOON_MS = MORNING_MS + 6 * HOUR_MS
EVENING_MS = MORNING_MS + 16 * HOUR_MS


@pytest.fixture(scope="module")
def influx(tmp_path_factory):
    with Influx(tmp_path_factory.mktemp("influx")) as running:
        yield running


def measure(folder, start_ms, hours, level_db):
    put(folder, log_records(start_ms, [level_db] * 60 * hours, MINUTE_MS), station="s")


def set_limits(folder, *names):
    with Store(folder) as store:
        site = Site().changed({"limits": names, "events": {"expected": []}})
        stations.ensure(store, "s", site=site)


def test_verdicts_follow_a_declaration_and_a_change_of_limits(influx, tmp_path):
    measure(tmp_path, MORNING_MS, 16, 57)
    measure(tmp_path, EVENING_MS, 8, 56)
    set_limits(tmp_path, "class-III")

    def mirrored():
        influx.fill(tmp_path, "follow")
        return influx.rows("SELECT * FROM verdicts", "follow")

    day, night = mirrored()
    assert (day["time"], day["level"], day["limit"]) == (MORNING_MS, 57, 60)
    assert (night["level"], night["limit"], night["verdict"]) == (56, 50, "exceeds")
    assert day["verdict"] != "complies"
    with noisewatch.open(tmp_path) as network:
        network.station("s").declare_no_penalties("2025-06-02", "2025-06-02", "attended")
    day, _ = mirrored()
    assert (day["verdict"], day["level_at_most"]) == ("complies", 57)
    set_limits(tmp_path, "road-Db")
    found = {(row["limit_name"], row["basis"], row["limit"]) for row in mirrored()}
    assert found == {("road-Db", "week", 65), ("road-Db", "week", 55)}


def test_a_period_is_judged_when_it_ends_even_if_the_station_has_fallen_silent(
    influx, tmp_path, monkeypatch
):
    measure(tmp_path, NOON_MS, 1, 70)
    set_limits(tmp_path, "class-III")
    monkeypatch.setattr(service, "_now_ms", lambda: NOON_MS + HOUR_MS)
    influx.fill(tmp_path, "ends")
    measure(tmp_path, NOON_MS + HOUR_MS, 1, 70)
    with Store(tmp_path) as store, service._opened(store, influx.table("ends")) as copier:
        copier.survey(NOON_MS + 2 * HOUR_MS)
        assert copier.copy_slots(NOON_MS + 2 * HOUR_MS)
    with closing(Ledger(tmp_path)) as ledger:
        assert {scope.span for scope in ledger.due(LATEST_MS, 99)} == {Span.DAY, Span.YEAR}
    assert not influx.rows("SELECT * FROM assessed", "ends")
    monkeypatch.setattr(service, "_now_ms", lambda: EVENING_MS + 3 * MINUTE_MS)
    influx.fill(tmp_path, "ends")
    [day] = influx.rows("SELECT * FROM assessed", "ends")
    assert (day["period"], day["LAeq"], day["coverage"]) == ("day", pytest.approx(70), 2 / 16)
