"""The station's spool and uplink against the aggregator's intake, on a clock of the test's own."""

import shutil
from contextlib import closing

import pytest

import noisewatch
from aggregator.intake.ingest import Ingest
from aggregator.model.config import AggregatorConfig
from aggregator.results.identity import findings
from aggregator.store import adjustments, log, quarantine, stations
from aggregator.store.database import Store
from noisecore import wire
from noisecore.health import Health
from noisecore.mqtt import Message
from noisecore.notes import NOT_RUNNING, Calibration, Gap, Notice, pack_note
from noisecore.topics import Topics
from station.card import Card
from station.former_backlog import FormerBacklog
from station.spool.entry import Entry, Kind
from station.spool.spool import Spool
from station.spool.spooler import Spooler
from station.uplink import Uplink
from tests.support.data import log_records, random_records, stored

START = 1_750_000_500_000
RECORDS = random_records(START, 900)
CHECK = Calibration(
    start_ms=START, end_ms=START, reference_db=94, measured_db=91, full_scale_db=113, adjusted=True
)


class Link:
    """A connection whose other end is the intake."""

    ready, sessions = True, 1

    def __init__(self, data_dir):
        self.now_s, self.inbox, self.allowed = 1.0, [], {"s"}
        self.start(data_dir)

    def start(self, data_dir):
        self.store = Store(data_dir, create=True)
        self.ingest = Ingest(self.store, AggregatorConfig())

    def mend(self):
        pass

    def receive(self):
        messages, self.inbox = self.inbox, []
        return messages

    def publish(self, topic, payload):
        if topic.split("/")[1] in self.allowed:
            receipts = self.ingest.accept([Message(topic, payload)], self.now_ms)
            replies = [(name, wire.pack_receipt(each)) for name, each in receipts.items()]
            for name, reply in self.ingest.take_requests() + replies:
                self.inbox.append(Message(f"noisewatch/{name}/receipts", reply))
        return True

    def send(self, records, name="s"):
        self.publish(f"noisewatch/{name}/records", wire.pack_batch(records))

    def note(self, note):
        self.publish("noisewatch/s/notes", pack_note(note))

    def report(self, **told):
        counts = "uptime_s spool_records held_records dropped_records overflows disk_free_mb"
        health = dict.fromkeys(counts.split(), 0) | {"spool_used": 0, "cpu_temperature_c": None}
        health |= {"time": "2025-06-15T15:20:00Z", "version": "", "clock_set": True, "alarms": {}}
        self.publish("noisewatch/s/health", Health(**health | told).model_dump_json().encode())

    @property
    def now_ms(self):
        return START + int(1000 * self.now_s)

    def spans(self, kind):
        return [(e.start_ms - START, e.end_ms - START) for e in log.read(self.store, 1, [kind])]

    def alerts(self, name="s"):
        found = findings(self.store, stations.get(self.store, name), self.now_ms)
        return {subject for subject, text in found.items() if text}


@pytest.fixture
def link(tmp_path):
    link = Link(tmp_path / "data")
    yield link
    link.store.close()


def measure(link, spool, uplink, first_s, stop_s):
    for at_s in range(first_s, stop_s, 10):
        spool.add([Entry.of(RECORDS[at_s : at_s + 10])])
        for _ in range(3):
            link.now_s += 3.3
            spool.salvage_some()
            uplink.step(link.now_s)


@pytest.mark.parametrize(
    ("told", "keep_days", "hole"),
    [
        ({"keep_days": 7}, 7, []),
        ({"keep_days": 0}, 0, [(30_000, 90_000)]),
        ({}, 0, [(30_000, 90_000)]),
    ],
    ids=["keeps", "keeps nothing", "cannot answer"],
)
def test_a_restored_store_gets_back_what_is_kept_and_logs_the_rest(
    tmp_path, link, told, keep_days, hole
):
    with closing(Spool(tmp_path, keep_days)) as spool:
        uplink = Uplink(spool, link, Topics(), "s", 10)
        link.report(**told)
        measure(link, spool, uplink, 0, 30)
        link.store.close()
        shutil.copytree(tmp_path / "data", tmp_path / "backup")
        link.start(tmp_path / "data")
        spool.add([Entry(Kind.NOTE, pack_note(CHECK))])
        measure(link, spool, uplink, 30, 90)
        link.store.close()
        link.start(tmp_path / "backup")
        measure(link, spool, uplink, 90, 160)
        assert spool.is_empty()
    assert link.spans("gap") == hole
    assert quarantine.counters(link.store)["records_stored"] == (100 if hole else 160)
    if not hole:
        assert stored(tmp_path / "backup") == RECORDS[:160]
        assert link.spans("calibration") == [(0, 0)]


def test_a_backlog_on_its_way_is_no_hole(tmp_path, link):
    for first_s in (0, 100, 10, 110, 20, 120, 30, 130, 40, 140, 50, 60, 70, 80, 90, 150):
        link.now_s += 5
        link.send(RECORDS[first_s : first_s + 10])
    assert link.spans("gap") == []


def test_confirmed_records_give_way_to_waiting_ones_and_raise_no_alarm(tmp_path):
    with closing(Spool(tmp_path, 7)) as spool:
        spooler = Spooler(spool, 200_000, 10)
        for at_s in range(900):
            spooler.add(RECORDS[at_s : at_s + 1], None)
            spool.confirm([number for number, _ in spool.index(Kind.RECORDS, 9)])
        assert spooler.used < 0.3
        assert spool.kept_bytes() > 100_000
        for at_s in range(500):
            spooler.add(RECORDS[at_s : at_s + 1], None)
        assert (spool.records_waiting(Kind.RECORDS), spooler.dropped_records) == (500, 0)
        assert spool.used_bytes() <= 200_000


def test_confirmed_records_expire_by_the_time_measured_since(tmp_path):
    with closing(Spool(tmp_path, 100 / 86400)) as spool:
        spool.add(Entry.of(RECORDS[at_s : at_s + 10]) for at_s in range(0, 900, 10))
        spool.confirm(range(1, 91))
        assert spool.kept(0, 10**6, 1)[0].start_ms == START + 800_000


def test_a_backlog_is_held_until_it_can_be_sent_under_its_own_id(tmp_path, link):
    with closing(Spool(Card(tmp_path, "old").spool_folder)) as spool:
        spool.add([Entry.of(RECORDS[:10])])
    card = Card(tmp_path, "s")
    with closing(Spool(card.spool_folder)) as spool:
        assert not spool.records_waiting(Kind.RECORDS)
    with closing(Spool(card.former_spools()["old"])) as spool:
        former = FormerBacklog("old", spool, link, Topics(), 2**20)
        for now_s in range(1, 30):
            former.step(now_s, None, link.receive())
        assert "10 records measured as old" in former.alarm
        link.allowed.add("old")
        for now_s in range(30, 120):
            former.step(now_s, None, link.receive())
        assert former.is_sent
    assert stored(tmp_path / "data", "old") == RECORDS[:10]
    assert Card(tmp_path, "old").spool_folder == tmp_path


def test_a_backlog_without_an_id_that_continues_another_station_is_told(link):
    link.allowed.add("old")
    link.send(RECORDS[:10], "old")
    link.publish("noisewatch/old/status", b"offline")
    link.send(RECORDS[50:60])
    assert not link.alerts()
    link.send(RECORDS[10:50])
    assert link.alerts() == {"identity"}


def test_seconds_that_two_cards_both_send_are_masked(link):
    link.send(RECORDS[:20])
    link.send(RECORDS[:20])
    assert not link.alerts()
    for _ in range(2):
        link.send(random_records(START + 10_000, 10, seed=1))
    assert (link.spans("mask"), link.alerts()) == ([(10_000, 20_000)], {"identity"})


def test_cards_that_take_turns_are_known_by_their_gaps(link):
    def resume(stopped_s, at_s):
        times = {"start_ms": START + 1000 * stopped_s, "end_ms": START + 1000 * at_s}
        link.note(Gap(**times, reason=NOT_RUNNING))
        link.send(RECORDS[at_s : at_s + 20])

    link.send(RECORDS[:10])
    resume(10, 20)
    assert not link.alerts()
    resume(10, 50)
    assert link.alerts() == {"identity"}
    resume(40, 80)
    assert link.spans("mask") == [(10_000, 80_000)]


def test_a_copy_of_a_card_is_told_from_a_restart(tmp_path, link):
    (one := tmp_path / "one").mkdir()
    for restarts in (1, 2, 20):
        link.report(lineage=[Card(one, "s") for _ in range(restarts)][-1].lineage)
    other = shutil.copytree(one, tmp_path / "other")
    link.report(lineage=Card(one, "s").lineage)
    assert not link.alerts()
    link.report(lineage=Card(other, "s").lineage)
    assert link.alerts() == {"identity"}


def test_a_lost_adjustment_is_an_alert_until_it_is_back(link):
    link.note(CHECK)
    link.report(full_scale_db=113, adjusted=True)
    assert not link.alerts()
    assert adjustments.reported_full_scale_db(link.store, stations.get(link.store, "s")) == 113
    for _ in range(2):
        link.report(full_scale_db=110, adjusted=False)
    assert (link.alerts(), len(link.spans("identity"))) == ({"calibration lost"}, 1)
    link.report(full_scale_db=113, adjusted=False)
    assert not link.alerts()


@pytest.mark.parametrize("remedy", ["correct", "check", "restore", "edit"])
def test_levels_after_a_lost_adjustment_are_misreading_until_settled(link, tmp_path, remedy):
    def marks():
        rows = station.levels(by="hour")
        assert all(("misreading" in r.flags) == ("misreading" in r.cautions) for r in rows)
        return ["misreading" in row.flags for row in rows]

    link.now_s = 4 * 3600
    link.note(CHECK)
    link.send(log_records(START + 2_700_000, [50] * 180, 60_000))
    link.report(full_scale_db=113, adjusted=True, time="2025-06-15T17:00:00Z")
    with noisewatch.open(tmp_path / "data") as network:
        station = network.station("s")
        assert marks() == [False] * 3
        link.report(full_scale_db=110, adjusted=False, time="2025-06-15T17:59:00Z")
        assert marks() == [False, True, True]
        at_ms = START + 2_700_000 + 2 * 3_600_000
        if remedy == "correct":
            station.correct("2025-06-15T17:00Z", "2025-06-15T18:00Z", "wrong way", offset_db=-3)
            station.correct("2025-06-15T18:00Z", "2025-06-15T19:00Z", "new card", offset_db=3)
        elif remedy == "check":
            then = {"start_ms": at_ms, "end_ms": at_ms, "measured_db": None}
            link.note(CHECK.model_copy(update=then))
        elif remedy == "edit":
            reason = "audio.full_scale_db has been edited"
            link.note(Notice(start_ms=at_ms, end_ms=at_ms, reason=reason))
        else:
            link.report(full_scale_db=113, adjusted=False, time="2025-06-15T18:00:00Z")
        assert marks() == [False, True, False]


def test_a_released_station_that_restarts_without_its_spool_has_lost_its_adjustment(link):
    link.note(CHECK)
    link.send(RECORDS[:290])
    link.report()
    for at_s in range(300, 360, 10):
        link.now_s += 10
        link.send(RECORDS[at_s : at_s + 10])
    assert (link.spans("gap"), link.alerts()) == ([(290_000, 300_000)], {"calibration lost"})
