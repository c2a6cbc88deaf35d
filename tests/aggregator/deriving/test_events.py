import tempfile
from datetime import date
from functools import partial
from math import isnan, log10
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aggregator.deriving import derive, learning
from aggregator.deriving.events.labels import label
from aggregator.model.choices import Source
from aggregator.model.site import EventRules, Site
from aggregator.results.indicators.rail import laeq_tr
from aggregator.store import stations
from aggregator.store.database import Store
from aggregator.store.log import Signature
from noisecore.flags import Flag
from noisewatch.demo.history import store_feeds
from noisewatch.simulator.passages import Scene
from noisewatch.simulator.records import simulated_records
from noisewatch.simulator.soundscape import soundscape
from tests.support import cli
from tests.support.data import levels_of, log_records, ms, put
from tests.support.passages import aircraft, events_of, log_with, lorry, train

START = ms("2025-06-02T10:00")
DAY = ms("2025-06-02T06:00")


def exposure_db(shape):
    return 10 * log10(np.sum(10 ** (shape(np.arange(-200, 200)) / 10)))


def test_a_train_an_aircraft_and_an_equally_loud_lorry_are_told_apart(tmp_path):
    put(tmp_path, log_with(START, 3600, {600: train, 1800: aircraft, 3000: lorry}))
    found = cli.rows("events", "--data", tmp_path, "--station", "s")
    assert [event["source"] for event in found] == ["train", "aircraft", "road"]
    assert [e["id"] for e in found] == [f"20250602T08{minute}00Z" for minute in (10, 30, 50)]
    assert [e["LAE"] for e in found] == pytest.approx(
        list(map(exposure_db, (train, aircraft, lorry))), abs=0.2
    )
    # The train is within 10 dB for its 20 s and 3.3 s either side.
    assert (found[0]["duration_s"], found[0]["LAFmax"], found[0]["background"]) == (27, 82.5, 45)
    assert "shape: train" in found[0]["evidence"]
    assert len(cli.rows("events", "--data", tmp_path, "--station", "s", "--min-level", 80)) == 2


@pytest.mark.parametrize(
    ("pattern", "rules", "count"),
    [
        ([55] * 5, {}, 1),
        ([54.9] * 5, {}, 0),
        ([70] * 5, {"threshold_db": 71}, 0),
        ([70] * 2, {}, 1),
        ([70], {}, 0),
        ([70] * 60, {"max_duration_s": 60}, 1),
        ([70] * 61, {"max_duration_s": 60}, 1),
        ([70] * 9 + [45] * 3 + [70] * 9, {}, 1),
        ([70] * 9 + [45] * 4 + [70] * 9, {}, 2),
    ],
)
def test_each_rule_holds_on_both_sides_of_its_threshold(tmp_path, pattern, rules, count):
    put(
        tmp_path,
        log_records(START, [45] * 600 + pattern + [45] * 600),
        site=Site(events=EventRules(**rules)),
    )
    assert len(events_of(tmp_path)) == count


def test_the_threshold_follows_the_background(tmp_path):
    level_db = np.linspace(35, 65, 7200)
    level_db[[*range(600, 605), *range(6600, 6605)]] += 14
    put(tmp_path, log_records(START, level_db))
    assert [event["background"] for event in events_of(tmp_path)] == pytest.approx(
        [36.5, 61.5], abs=0.1
    )


def test_gaps_and_overload_are_flagged(tmp_path):
    records = log_with(START, 1800, {400: train, 900: train, 1400: train})
    records = records.with_flag(Flag.OVERLOAD, np.arange(1800) == 400)
    put(tmp_path, records[np.arange(1800) != 903])
    assert [event["flags"] for event in events_of(tmp_path)] == ["overload", "gap", ""]


def test_an_event_across_two_periods_shares_its_energy_and_counts_once(tmp_path):
    put(tmp_path, log_with(DAY, 86400, {16 * 3600 + 2: train}))
    [row] = levels_of(tmp_path, source=Source.TRAIN)
    energy = 10 ** (train(np.arange(-200, 200)) / 10)
    evening, night = energy[:198].sum(), energy[198:].sum()
    assert [row["Levening"], row["Lnight"]] == pytest.approx(
        10 * np.log10([evening / 7200, night / 28800]), abs=0.02
    )
    assert isnan(row["Lday"])
    assert row["Lden"] == pytest.approx(
        10 * log10((10**0.5 * evening + 10 * night) / 86400), abs=0.02
    )
    [counted, _] = cli.rows("events", "--data", tmp_path, "--station", "s", "--by", "day")
    assert [counted[name] for name in ("count", "day", "evening", "night")] == [1, 0, 0, 1]


def test_the_background_under_an_event_is_not_charged_to_it(tmp_path):
    faint = partial(train, level_db=60, length_s=40)
    put(tmp_path, log_with(START, 1800, {900: faint}))
    [event] = events_of(tmp_path)
    where = ("--data", tmp_path, "--station", "s")
    cli.succeed("label", *where, "--event", event["id"], "--source", "train")
    [row] = levels_of(tmp_path, source=Source.TRAIN)
    assert row["LAeq"] + 10 * log10(1800) == pytest.approx(exposure_db(faint), abs=0.03)
    assert levels_of(tmp_path, source=Source.RESIDUAL)[0]["LAeq"] == pytest.approx(45, abs=0.03)


def test_a_label_wins_survives_a_rebuild_and_can_be_taken_back(tmp_path):
    put(tmp_path, log_with(START, 1800, {900: train}))
    where = ("--data", tmp_path, "--station", "s")
    command = ("label", *where, "--event", "20250602T081500Z", "--source")
    cli.succeed(*command, "aircraft", "--reason", "seen", "--author", "=A1")
    cli.succeed("rebuild", "--data", tmp_path)
    [event] = events_of(tmp_path)
    assert (event["source"], event["confidence"]) == ("aircraft", 1)
    assert event["evidence"].startswith("label by =A1 (seen)")
    assert ",'=A1," in cli.succeed("log", *where, "--format", "csv").stdout
    assert isnan(levels_of(tmp_path, source=Source.TRAIN)[0]["LAeq"])
    cli.succeed(*command, "none")
    assert events_of(tmp_path)[0]["source"] == "train"
    assert "no event" in cli.refusal(
        "label", *where, "--event", "20250602T081501Z", "--source", "road"
    )


def test_an_hourly_log_has_no_sources_and_says_why(tmp_path):
    put(tmp_path, log_records(DAY, [60] * 24, 3_600_000))
    [row] = levels_of(tmp_path, source=Source.RESIDUAL)
    assert isnan(row["LAeq"])
    assert "2 s or less" in row["note"]
    assert "not available" in cli.succeed("events", "--data", tmp_path, "--station", "s").stderr


def test_a_log_of_tenths_gives_the_events_of_its_seconds(tmp_path):
    seconds = log_with(START, 1200, {600: train})
    put(tmp_path, log_records(START, np.repeat(seconds.column("LAeq"), 10), 100))
    [event] = events_of(tmp_path)
    assert (event["source"], event["LAE"]) == ("train", pytest.approx(exposure_db(train), abs=0.02))


@settings(max_examples=5)
@given(st.randoms(use_true_random=False))
def test_events_do_not_depend_on_how_the_data_came_and_sources_add_up(random):
    scene = Scene(seed=random.randrange(1000), vehicles_per_hour=1200, flights_per_hour=8)
    sound = soundscape(scene, START // 1000, 4 * 3600)
    records, site = simulated_records(sound), Site(latitude=45, longitude=9)
    cuts = [0, *sorted(random.sample(range(1, len(records)), 9)), len(records)]
    pieces = random.sample([records[cuts[i] : cuts[i + 1]] for i in range(10)], 10)
    results = []
    for order in ([records], pieces):
        with (
            tempfile.TemporaryDirectory() as name,
            Store(folder := Path(name), create=True) as store,
        ):
            station = stations.ensure(store, "s", site=site)
            span_s = START // 1000, START // 1000 + 4 * 3600
            store_feeds(store, station, scene, [date(2025, 6, 2)], span_s, sound.passages)
            for piece in order:
                put(folder, piece)
            hourly = {source: levels_of(folder, "hour", source=source) for source in Source}
            results.append((events_of(folder), hourly))
    np.testing.assert_equal(results[0], results[1])
    total, *parts = (np.nan_to_num([10 ** (row["LAeq"] / 10) for row in hourly[s]]) for s in Source)
    assert sum(parts) == pytest.approx(total, rel=1e-9)
    assert all(part.any() for part in parts)


def test_number_above_counts_maxima_strictly_over_the_level(tmp_path):
    records = log_with(START, 3600, {600 * i: aircraft for i in range(1, 6)})
    tops_db = np.repeat([60, 60.1, 65, 70, 70.1], 600)
    level_db = records.column("LAeq")
    put(tmp_path, log_records(START + 300_000, level_db[300:3300], LASmax=tops_db))
    query = (
        "events",
        "--data",
        tmp_path,
        "--station",
        "s",
        "--by",
        "total",
        "--source",
        "aircraft",
    )
    [row] = cli.rows(*query)
    assert [row[name] for name in ("count", "N60", "N65", "N70")] == [5, 4, 2, 1]


def test_an_invalidated_train_takes_the_mean_of_the_others():
    result = laeq_tr(np.array([90.0, 100, 120]), np.array([True, True, False]), "night")
    assert result.level_db == pytest.approx(10 * log10(1e9 + 1e10 + 10**9.5) - 44.6)


@pytest.mark.parametrize(("trains", "valid"), [(10, True), (9, False)])
def test_rail_laeq_tr_allows_a_tenth_of_the_passages_to_be_invalid(tmp_path, trains, valid):
    records = log_with(DAY, 86400, {3000 * (i + 1): train for i in range(trains)})
    put(tmp_path, records.with_flag(Flag.OVERLOAD, np.arange(86400) == 3000))
    day, night = cli.rows("rail", "--data", tmp_path, "--station", "s")
    assert day["LAeq_TR"] == pytest.approx(exposure_db(train) + 10 * log10(trains) - 47.6, abs=0.02)
    assert (day["invalidated"], day["valid"], night["passages"]) == (1, valid, 0)


def test_lva_is_the_mean_of_the_busiest_week_of_each_season(tmp_path):
    def days(first, flights):
        """Each day has its flights by day, and one at 05:00 and one at 23:30."""
        for number, count in enumerate(flights):
            peaks = [5 * 3600, 23 * 3600 + 1800, *(8 * 3600 + 900 * i for i in range(count))]
            yield log_with(ms(first) + 86_400_000 * number, 86400, dict.fromkeys(peaks, aircraft))

    put(tmp_path, *days("2025-01-10", [1] + [4] * 7), *days("2025-03-03", [2] * 7))
    query = ("airport", "--data", tmp_path, "--station", "s")
    assert cli.rows(*query, "--by", "year")[0]["LVA"] is None
    put(tmp_path, *days("2025-07-01", [9] * 7))
    energy = 10 ** (aircraft(np.arange(-99, 99)) / 10)
    sel = energy[energy >= energy.max() / 10].sum()
    [first] = cli.rows(*query, "--to", "2025-01-10")
    expected = 10 * np.log10([sel / 61200, 20 * sel / 25200, 21 * sel / 86400])
    assert [first["LVAd"], first["LVAn"], first["LVAj"]] == pytest.approx(expected, abs=0.02)
    [year] = cli.rows(*query, "--by", "year")
    assert year["weeks"] == "2025-01-11 2025-03-03 2025-07-01"
    assert year["LVA"] == pytest.approx(10 * log10((5 + 20) * sel / 86400), abs=0.02)


@pytest.mark.parametrize("learnable", [True, False])
def test_a_site_model_is_adopted_only_if_it_helps_on_other_days(tmp_path, learnable):
    """Short railcars look like lorries here, and differ from them only in being louder."""
    random = np.random.default_rng(0)
    is_railcar = random.random((5, 40)) < 0.3
    loud = is_railcar if learnable else random.random((5, 40)) < 0.3
    for day in range(5):
        shapes = {300 * (i + 1): partial(lorry, level_db=72 + 14 * loud[day, i]) for i in range(40)}
        put(tmp_path, log_with(START + day * 86_400_000, 12600, shapes))
    before = events_of(tmp_path)
    with Store(tmp_path) as store:
        station = stations.get(store, "s")
        for event, railcar in zip(before[:160], is_railcar.ravel(), strict=False):
            label(
                store, station, event["id"], "train" if railcar else "road", Signature("a", "", 0)
            )
        derive.refresh(store, station)
        lesson = learning.learn(store, station, "a", 0)
    assert lesson.adopted == learnable, lesson
    last_day = [event["source"] == "train" for event in events_of(tmp_path)[160:]]
    assert last_day == (is_railcar[4] & learnable).tolist()
