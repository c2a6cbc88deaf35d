"""What a report says of its inputs stays true in a later release."""

from dataclasses import replace
from datetime import date

import pytest
from pydantic import Field

from aggregator.model import rules
from aggregator.model.site import CustomLimit, EventRules, Instrument, Site
from aggregator.outputs.report.writing import write_report
from aggregator.results.trace.checking import verify_report
from aggregator.results.trace.fingerprint import fingerprint
from aggregator.results.trace.reports import Fingerprint, changes, read_trace
from aggregator.store import log, stations
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from noisecore.config import Table
from tests.support.data import log_records, ms, put

START, END = ms("2025-06-02T06:00"), ms("2025-06-03T06:00")
TODAY_S = EventRules().max_duration_s
COLLECTIONS = {"chain": [{"name": "meter"}], "custom_limits": {"own": {"day_db": 60}}}


class LaterEvents(EventRules):
    max_duration_s: int = 777
    bridge_s: int = 17
    novel: tuple[str, ...] | None = None


class LaterInstrument(Instrument):
    novel: int = 1


class LaterLimit(CustomLimit):
    novel: int = 1


class NovelTable(Table):
    size: int = 1


class LaterSite(Site):
    novel: bool = False
    table: NovelTable = Field(default_factory=NovelTable)
    optional: NovelTable | None = None
    events: LaterEvents = Field(default_factory=LaterEvents)
    chain: tuple[LaterInstrument, ...] = ()
    custom_limits: dict[str, LaterLimit] = Field(default_factory=dict)


@pytest.fixture
def store(tmp_path):
    put(tmp_path, log_records(START, [60.0] * 1440, 60_000), site=Site(limits=("class-IV",)))
    with Store(tmp_path) as opened:
        yield opened


@pytest.mark.parametrize(
    ("then", "now", "changed"),
    [
        ({}, {}, None),
        (COLLECTIONS, COLLECTIONS, None),
        ({"events": {"max_duration_s": 777}}, {}, None),
        ({"events": {"bridge_s": 5}}, {"events": {"bridge_s": 5}}, None),
        ({}, {"events": {"max_duration_s": TODAY_S}}, None),
        ({"events": {"max_duration_s": 301}}, {}, "events"),
        ({}, {"events": {"max_duration_s": 301}}, "events"),
        ({}, {"novel": True}, "novel"),
        ({}, {"table": {"size": 2}}, "table.size"),
        ({}, {"optional": {}}, "optional"),
        ({}, {"events": {"novel": []}}, "events.novel"),
        (COLLECTIONS, COLLECTIONS | {"chain": [{"name": "meter", "novel": 2}]}, "chain.novel"),
        (COLLECTIONS, COLLECTIONS | {"custom_limits": {"own": {"day_db": 61}}}, "custom_limits"),
    ],
)
def test_only_what_the_user_sets_anew_changes_the_settings(store, then, now, changed):
    station = stations.get(store, "s")
    mark = Fingerprint(**fingerprint(store, replace(station, site=Site(**then)), START, END))
    expected = [f"the settings have changed: {changed}"] if changed else []
    assert changes(store, replace(station, site=LaterSite(**now)), mark) == expected


def test_a_new_kind_of_decision_counts_where_and_while_it_stands(store):
    station = stations.get(store, "s")
    mark = Fingerprint(**fingerprint(store, station, START, END))
    log.append(store, station.key, LogEntry("novel", END, END + 1000, "anna", ""), END)
    assert changes(store, station, mark) == []
    number = log.append(store, station.key, LogEntry("novel", START, START, "anna", ""), END)
    assert changes(store, station, mark) == ["2025-06-02: the decisions or feeds have changed"]
    log.retract(store, station.key, "novel", number, Signature("anna", "", END))
    assert changes(store, station, mark) == []


def test_a_report_carries_its_rules_and_headline_figures(store, tmp_path):
    day, path = date(2025, 6, 2), tmp_path / "report.xlsx"
    write_report(store, [stations.get(store, "s")], day, day, path)
    trace = read_trace(path)
    figures = trace.stations[0].figures
    assert (trace.rules, figures["LAeq"], figures["coverage"]) == (rules.RULES_VERSION, 60, 1)
    # 14 hours at 60 dB, 2 at 65 and 8 at 70.
    assert figures["Lden"] == 66.21
    assert "class-IV, night: exceeds" in figures
    check = verify_report(store, path)
    assert (check.holds, check.stations[0].figures_differing) == (True, [])
