import json
from contextlib import closing
from types import SimpleNamespace

import pytest

from aggregator.daemon.jobs.closing import close_periods
from aggregator.daemon.jobs.reports import write_due_reports
from aggregator.daemon.turns import Turns
from aggregator.deriving import derive
from aggregator.model import rules
from aggregator.model.config import AggregatorTable
from aggregator.outputs.mirror.copier import Copier
from aggregator.outputs.mirror.ledger import Ledger, Scope, Span
from aggregator.results.trace.verifying import verify
from aggregator.store import blocks, details, events, provenance, rollups, shelf, slots, stations
from aggregator.store.database import Store
from aggregator.store.provenance import OutdatedResultsError
from noisecore.errors import NoisewatchError
from noisecore.times import DAY_MS, HOUR_MS
from tests.support import cli, rules_sample
from tests.support.data import levels_of, log_records, ms, put
from tests.support.passages import log_with, train

START = ms("2025-06-02T06:00")
END = START + 3 * DAY_MS


@pytest.fixture(params=[-1, 1], ids=["older", "newer"])
def store(request, tmp_path, monkeypatch):
    """Three days at 60 dB and a train, derived by other rules into blobs that ours cannot read."""
    with monkeypatch.context() as other:
        other.setattr(rules, "RULES_VERSION", rules.RULES_VERSION + request.param)
        put(tmp_path, log_records(START, [60.0] * 3 * 1440, 60_000))
        put(tmp_path, log_with(START - HOUR_MS, 900, {400: train}))
    with Store(tmp_path) as opened:
        for table, column in (("rollups", "totals"), ("events", "data"), ("details", "minutes")):
            assert opened.db.execute(f"UPDATE {table} SET {column} = x'010203'").rowcount
        yield opened


def test_derived_output_changes_only_with_the_rules_version():
    sample = rules_sample.derived() | {"rules": rules.RULES_VERSION}
    changed = rules_sample.differences(sample, json.loads(rules_sample.RECORD.read_text()))
    assert not changed, "raise RULES_VERSION in aggregator/model/rules.py, and run `make rules`"


def test_what_other_rules_made_is_never_read(store):
    key = stations.get(store, "s").key
    for _ in ("before the station is turned to today's rules", "half way"):
        with pytest.raises(OutdatedResultsError):
            rollups.read(store, key, slots.slots_within(START, END))
        for read in (events.read, details.minutes, details.impulses):
            with pytest.raises(OutdatedResultsError):
                read(store, key, START, END)
        assert slots.count_stale(store, key) >= 2 * 96
        derive.refresh_newest(store, stations.get(store, "s"))


def test_a_query_derives_it_again(store):
    where = "--data", store.data_dir, "--station", "s"
    [row] = cli.rows("levels", *where, "--by", "total", "--from", "2025-06-02")
    assert (row["LAeq"], row["seconds"]) == (60, 3 * 86400)
    outcome = verify(store, stations.get(store, "s"), 0, END)
    assert (outcome.problems, outcome.waiting) == ([], 0)


def test_verify_checks_the_records_and_counts_the_rest_as_waiting(store):
    station = stations.get(store, "s")
    outcome = verify(store, station, 0, END)
    assert (outcome.problems, outcome.waiting) == ([], 3 * 96 + 1)
    derive.refresh_newest(store, station)
    assert verify(store, station, 0, END).problems == []
    store.db.execute("DELETE FROM blocks WHERE start_ms = ?", (START,))
    assert "records are missing" in verify(store, station, 0, END).problems[0]


def test_the_service_takes_live_data_and_the_newest_slots_first(store):
    station, other, turns = stations.get(store, "s"), stations.ensure(store, "t"), Turns(store)
    turns.begin_round(0)
    turns.take_one(0)
    assert levels_of(store.data_dir, start_ms=END - HOUR_MS, end_ms=END)[0]["seconds"] == 3600
    blocks.add(store, other.key, log_records(END, [50.0]))
    turns.begin_round(3)
    while slots.count_stale(store, other.key):
        turns.take_one(3)
    assert provenance.is_outdated(store, station.key, slots.slots_within(END - DAY_MS, END))
    for turn in range(4):
        blocks.add(store, station.key, log_records(END + DAY_MS + 1000 * turn, [50.0]))
        assert not turns.begin_round(3.5)
        turns.take_one(3.5)
    assert not derive.is_remaking(store, station)


def test_nothing_is_published_from_a_half_derived_station(store):
    station = stations.get(store, "s")
    derive.refresh_newest(store, station)
    with closing(Ledger(store.data_dir)) as ledger:
        sent = []
        copier = Copier(store, ledger, SimpleNamespace(write=sent.extend))
        for is_whole in (False, True):
            ledger.schedule(Scope("s", Span.YEAR, 2025), 0)
            copier.copy_indicators()
            assert bool(sent) == bool(list(close_periods(store, station, END))) == is_whole
            if not is_whole:
                write_due_reports(store, station, AggregatorTable(), END + 40 * DAY_MS)
                assert not shelf.reports_of(store.data_dir, "s")
                derive.refresh(store, station)


def test_two_releases_do_not_undo_each_others_work_for_ever(store):
    def other_release(_):
        store.db.execute("UPDATE stations SET rules = 0")

    with pytest.raises(NoisewatchError, match="restart"):
        derive.refresh(store, stations.get(store, "s"), other_release)
