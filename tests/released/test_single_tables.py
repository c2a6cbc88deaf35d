from aggregator.results.assessment.assess import AssessQuery, assess
from aggregator.results.figures import single_tables
from aggregator.store import stations
from aggregator.store.database import Store
from tests.support.data import ms, put
from tests.support.passages import log_with, lorry


def test_a_reports_tables_can_be_had_one_by_one(tmp_path):
    span_ms = ms("2025-06-02T06:00"), ms("2025-06-03T06:00")
    put(tmp_path, log_with(span_ms[0], 3600, {600: lorry, 1800: lorry}))
    with Store(tmp_path) as store:
        station = stations.get(store, "s")
        assessed = list(assess(store, station, AssessQuery(*span_ms, 0.7)))
        assert len(single_tables.of_levels(store, station, span_ms)["week"]) == 7 * 24
        assert (
            sum(row["count"] for row in single_tables.of_events(store, station, span_ms)["events"])
            == 2
        )
        assert single_tables.of_character(store, station, assessed)["tones"] == []
