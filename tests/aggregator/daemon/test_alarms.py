import json
import time

import numpy as np
import pytest

from aggregator import api
from aggregator.daemon.jobs.scheduler import Jobs
from aggregator.deriving import derive
from aggregator.model.alarms import AlarmRule
from aggregator.model.site import Site
from aggregator.results.alarms import levels
from aggregator.results.alarms.recent import HEARD
from aggregator.store import stations
from noisecore import wire
from noisecore.config import validate
from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.times import to_datetime
from tests.aggregator.daemon.test_jobs import Rig
from tests.support.data import ROME, log_records, ms, write_config
from tests.support.passages import log_with, train
from tests.support.servers import Client, service, wait_for

NOON, NIGHT, MINUTE = ms("2025-06-02T12:00"), ms("2025-06-02T22:00"), 60_000
MEAN = {"above_db": 65, "name": "mean"}
PEAK = {"level": "LAFmax", "above_db": 85, "name": "peak"}


def send(rig, records, now_ms=None):
    rig.hear(now_ms or int(records.end_ms[-1]), "records", wire.pack_batch(records))


def steady(start_ms, minutes, level_db, **more):
    return log_records(start_ms, np.full(round(60 * minutes), float(level_db)), **more)


def station_of(rig):
    return stations.get(rig.store, "s")


def look(rig, now_ms, *, deriving=False):
    """What the webhook is told."""
    if deriving:
        derive.refresh(rig.store, station_of(rig))
    rig.jobs.sound_alarms(rig.store, now_ms)
    rig.jobs.warn_of_nights(rig.store, now_ms)
    rig.jobs.deliver(rig.store, now_ms)
    told, rig.hook.taken = rig.hook.taken, []
    if told:
        rig.message = told[-1]["message"]
    return [f"{notice['subject']} {notice['state']}" for notice in told]


def mask(rig, start_ms, end_ms):
    own = api.Station.of(rig.store, station_of(rig))
    own.mask(to_datetime(start_ms), to_datetime(end_ms), "works")


def test_a_mean_rings_once_when_it_is_certain_and_clears_once(tmp_path, broker):
    with Rig(tmp_path, broker, site={"alarms": [MEAN]}) as rig:
        told = {}
        for minute in range(30):
            send(rig, steady(NOON + minute * MINUTE, 1, 70 if minute < 10 else 40))
            if minute == 7:
                rig.restart(NOON)
            if found := look(rig, NOON + (minute + 1) * MINUTE):
                told[minute + 1] = found
        # 70 + 10 lg(5/15) = 65.2. The last such window ends 20.2 min in, and counts for 6 more.
        assert told == {5: ["level: mean raised"], 27: ["level: mean cleared"]}
        assert rig.message == (
            "LAeq at least 65.2 dB in the 15 min to 2025-06-02T12:05:00+02:00, above 65 dB"
        )


def test_a_backlog_does_not_ring_unless_it_reaches_the_present(tmp_path, broker):
    with Rig(tmp_path, broker, site={"alarms": [MEAN, PEAK]}) as rig:
        now_ms = NOON + 60 * MINUTE
        send(rig, steady(NOON, 30, 90), now_ms)
        send(rig, steady(now_ms - MINUTE, 1, 40))
        assert look(rig, now_ms) == []
        send(rig, steady(now_ms - 10 * MINUTE, 1, 90), now_ms)
        assert look(rig, now_ms) == ["level: mean raised"]


def test_a_maximum_counts_only_in_its_hours_and_days_and_in_valid_time(tmp_path, broker):
    rules = [PEAK | {"when": "mon 12:10-13:00"}, PEAK | {"name": "x", "when": "tue 12:00-13:00"}]
    with Rig(tmp_path, broker, site={"alarms": rules}) as rig:

        def bang(minute):
            at_ms = NOON + minute * MINUTE
            send(rig, log_records(at_ms, [60.0], LAFmax=[85.1], flags=Flag.SIMULATED))
            return look(rig, at_ms + 1000)

        assert bang(9) == []
        mask(rig, NOON + 10 * MINUTE, NOON + 12 * MINUTE)
        assert bang(11) == []
        assert bang(13) == ["level: peak raised"]
        assert rig.message == "LAFmax 85.1 dB at 2025-06-02T12:13:00+02:00, above 85 dB (simulated)"
        assert bang(20) == look(rig, NOON + 34 * MINUTE) == []
        assert look(rig, NOON + 36 * MINUTE) == ["level: peak cleared"]
        assert bang(40) == ["level: peak raised"]
        rig.jobs = Jobs(rig.config.model_copy(update={"site": None}), rig.link, NOON)
        assert look(rig, NOON + 41 * MINUTE) == ["level: peak cleared"]


@pytest.mark.parametrize("seed", range(5))
def test_a_mean_rings_just_when_a_sum_over_the_seconds_says_so(seed):
    rng = np.random.default_rng(seed)
    level_db, is_there = rng.normal(60, 8, 660).round(1), rng.random(660) < 0.8
    heard = np.zeros(660, HEARD)
    heard["start_ms"], heard["LAeq"] = NOON + 1000 * np.arange(660), level_db
    heard["end_ms"] = heard["start_ms"] + 1000
    energy = 10 ** (level_db / 10) * is_there
    most = max(energy[end - 300 : end].sum() for end in range(301, 661) if is_there[end - 1])
    for offset_db, rings in ((-0.1, True), (0.1, False)):
        rule = AlarmRule(above_db=10 * np.log10(most / 300) + offset_db, over_min=5)
        found = levels.finding(rule, heard[is_there], ROME, NOON + 660_000, is_raised=False)
        assert bool(found) == rings


def test_a_night_warns_once_it_is_lost_and_not_for_excluded_time(tmp_path, broker):
    with Rig(tmp_path, broker, site={"limits": ["class-III"]}) as rig:
        # Against 50 dB and 1.2 dB of uncertainty: 70 + 10 lg(6/480) = 51.0, and 51.6 for 7 min.
        send(rig, steady(NIGHT - 10 * MINUTE, 16, 70))
        assert look(rig, NIGHT + 6 * MINUTE, deriving=True) == []
        send(rig, steady(NIGHT + 6 * MINUTE, 1, 70))
        assert look(rig, NIGHT + 7 * MINUTE, deriving=True) == ["night so far raised"]
        assert "at least 51.6 dB against 50 dB (class-III)" in rig.message
        mask(rig, NIGHT, NIGHT + 5 * MINUTE)
        assert look(rig, NIGHT + 8 * MINUTE, deriving=True) == ["night so far cleared"]
        send(rig, steady(NIGHT + 7 * MINUTE, 10, 70))
        assert look(rig, NIGHT + 17 * MINUTE, deriving=True) == ["night so far raised"]
        assert look(rig, NIGHT + 479 * MINUTE) == []
        assert look(rig, NIGHT + 480 * MINUTE) == ["night so far cleared"]
        assert look(rig, NIGHT + 24 * 60 * MINUTE) == []


@pytest.mark.parametrize(
    ("site", "flags"),
    [
        ({"limits": ["class-III"]}, Flag.UNCALIBRATED),
        ({"limits": ["class-III"], "night_warning": False}, 0),
        ({"limits": ["class-III-emission"]}, 0),
    ],
)
def test_a_night_that_would_get_no_verdict_gets_no_warning(tmp_path, broker, site, flags):
    with Rig(tmp_path, broker, site=site) as rig:
        send(rig, steady(NIGHT, 10, 90, flags=flags))
        assert look(rig, NIGHT + 10 * MINUTE, deriving=True) == []


def test_trains_in_their_strip_do_not_lose_the_night_but_a_steady_noise_does(tmp_path, broker):
    with Rig(tmp_path, broker, site={"limits": ["class-III", "rail-strip-A"]}) as rig:
        # Each train alone makes the night 56 dB. Some looks fall while one is passing.
        records = log_with(NIGHT, 1200, {at: lambda s: train(s, 87) for at in (295, 895)})
        for first in range(0, 1200, 100):
            send(rig, records[first : first + 100])
            assert look(rig, NIGHT + 1000 * (first + 100), deriving=True) == []
        send(rig, steady(NIGHT + 20 * MINUTE, 30, 75))
        assert look(rig, NIGHT + 50 * MINUTE, deriving=True) == ["night so far raised"]
        assert "(class-III)" in rig.message


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ([{"above_db": 60, "when": "nights"}], "mon-fri 08:00-17:30"),
        ([{"above_db": 60, "when": "daily 12:00-12:10"}], "over_min is longer"),
        ([{"above_db": 60}] * 2, "a name of its own"),
    ],
)
def test_a_rule_that_cannot_work_is_refused(rules, words):
    with pytest.raises(InputError, match=words):
        validate(Site, {"alarms": rules}, "a file")


def test_the_service_sends_an_alarm_through_mosquitto(tmp_path, broker):
    config = write_config(
        tmp_path / "c.toml",
        mqtt={"port": broker.port},
        aggregator={"data_dir": "data"},
        site={"alarms": [PEAK]},
    )
    with service("aggregator", config), Client(broker.port) as client:
        batch = wire.pack_batch(log_records(1000 * int(time.time() - 1), [70.0], LAFmax=[91.0]))

        def is_stored():
            client.publish("noisewatch/s/records", batch)
            return client.heard("receipts")

        wait_for(is_stored)
        [notice] = map(json.loads, wait_for(lambda: client.heard("alerts"), 60))
    assert (notice["station"], notice["subject"]) == ("s", "level: peak")
    assert notice["message"].startswith("LAFmax 91.0 dB at ")
