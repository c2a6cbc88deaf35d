from functools import partial
from math import log10

import numpy as np
import pytest

from aggregator.deriving.events import fusion
from aggregator.deriving.events.evidence import site_model
from aggregator.deriving.events.inputs import Context
from aggregator.model.event import AIRCRAFT, ROAD, TRAIN
from aggregator.model.site import EventRules, Site
from aggregator.store import feeds, stations
from aggregator.store.database import Store
from benchmarks import events_untaught as untaught
from benchmarks.prior import recordings, widening
from benchmarks.prior.scenes import events_in, records_of, steady_background
from noisecore.bands import NOMINAL_HZ
from noisecore.columns import TAGS
from noisecore.records import MISSING
from noisewatch.simulator.acoustics import A_GAINS
from tests.support import cli
from tests.support.data import log_records, ms, put
from tests.support.passages import aircraft, events_of, log_with, train

START = ms("2025-06-02T10:00")
BOTH = EventRules(expected=("train", "aircraft"))


def landing(time_s):
    return 95 - 13 * np.log10(1 + (time_s / 0.75) ** 2)


def classified(events, rules=BOTH):
    fusion.classify(events, Context(), rules)
    return events


@pytest.mark.parametrize("shape", [landing, partial(train, level_db=95, length_s=2)])
def test_a_passage_of_seconds_is_one_event_with_its_whole_exposure(shape):
    [event] = events_in(log_with(START, 1800, {900: shape}))
    true_db = 10 * log10(np.sum(10 ** (shape(np.arange(-200, 200)) / 10)))
    assert [event["LAE"], event["LAE_source"]] == pytest.approx([true_db] * 2, abs=0.1)


@pytest.mark.parametrize("loudest_s", [3, 180, 356])
@pytest.mark.parametrize("first_s", [1000, 1650])
def test_a_freight_train_of_six_minutes_is_one_event_wherever_it_peaks(
    tmp_path, first_s, loudest_s
):
    passing_db = np.random.default_rng(0).normal(80, 1, 360)
    passing_db[loudest_s] = 84
    level_db = np.full(3600, 45.0)
    level_db[first_s:][:360] = passing_db
    put(tmp_path, log_records(START, level_db))
    [event] = events_of(tmp_path)
    true_db = 10 * log10(np.sum(10 ** (passing_db / 10)))
    assert [event["LAE"], event["LAE_source"]] == pytest.approx([true_db] * 2, abs=0.1)


@pytest.mark.parametrize("expected", [(), ("train",), ("aircraft",), ("train", "aircraft")])
def test_only_the_expected_sources_are_named(expected):
    events = events_in(log_with(START, 1800, {600: train, 1200: aircraft}))
    said = classified(events, EventRules(expected=expected))["source"]
    assert (TRAIN in said, AIRCRAFT in said) == ("train" in expected, "aircraft" in expected)


def test_a_first_feed_gives_the_site_its_source_at_all_times(tmp_path):
    put(tmp_path, log_with(START, 1800, {900: train}), site=Site(events=EventRules(expected=())))
    assert events_of(tmp_path)[0]["source"] != "train"
    later_ms = START + 30 * 86_400_000
    with Store(tmp_path) as store, store.writing():
        key, entry = stations.get(store, "s").key, feeds.Due(later_ms, "train", "R 1")
        feeds.replace_timetable(store, key, "t", (later_ms, later_ms + 1), [entry])
    assert events_of(tmp_path)[0]["source"] == "train"


def test_a_source_that_the_settings_imply_changes_what_is_derived(tmp_path):
    rules = EventRules(expected=())
    put(tmp_path, log_with(START, 1800, {900: aircraft}), site=Site(events=rules))
    assert events_of(tmp_path)[0]["source"] != "aircraft"
    with Store(tmp_path) as store:
        place = {"latitude": 45, "longitude": 9}
        stations.ensure(store, "s", site=Site(events=rules, **place))
        assert events_of(tmp_path)[0]["source"] != "aircraft"
        stations.ensure(store, "s", site=Site(events=rules, adsb="aircraft.json", **place))
    assert events_of(tmp_path)[0]["source"] == "aircraft"


@pytest.mark.parametrize(("distance_m", "is_train"), [(8, True), (600, False)])
def test_a_train_cannot_be_past_at_once_on_a_distant_track(distance_m, is_train):
    events = events_in(log_with(START, 1800, {900: partial(train, level_db=92, length_s=5)}))
    [event] = classified(events, EventRules(expected=(), track_distance_m=distance_m))
    assert (event["source"] == TRAIN) == is_train


def test_a_sure_tagger_carries_a_landing_that_has_the_shape_of_a_car():
    events = events_in(log_with(START, 1800, {900: landing}))
    events["tags"] = -5
    events["tags"][:, [TAGS.index("tag_aircraft"), TAGS.index("tag_vehicle")]] = -1.5, 0
    assert classified(events)["source"] == AIRCRAFT


def test_a_sound_unlike_any_other_gets_little_confidence():
    events = events_in(log_with(START, 1800, {900: train}))
    events["spectrum"] = np.tile([900, 100], 16)[:31]
    assert classified(events)["confidence"] < 0.6


def test_the_real_passages_that_it_was_fitted_to_are_recognised(shared_data):
    flyovers = classified(untaught.flyovers(recordings.flyovers(shared_data)).events)
    trains = classified(untaught.trains(recordings.trains(shared_data)).events)
    assert np.sum(flyovers["source"] == AIRCRAFT) >= 42
    assert np.sum(trains["source"] == TRAIN) >= 54


def test_a_real_roadside_has_no_trains_or_aircraft_though_both_are_expected(shared_data):
    events = classified(events_in(recordings.log(shared_data / "meters/sentry/sentry_example.csv")))
    assert len(events) > 50
    assert (events["source"] >= ROAD).all()


def test_a_log_of_octaves_is_judged_by_them_and_shows_no_thirds(shared_data):
    heard = untaught.flyovers(recordings.flyovers(shared_data), untaught.in_octaves)
    assert np.sum(classified(heard.events)["source"] == AIRCRAFT) >= 42
    assert (heard.events["spectrum"] == MISSING).all()


def test_a_real_train_is_no_aircraft_where_only_aircraft_are_expected(shared_data):
    events = untaught.trains(recordings.trains(shared_data)).events
    assert AIRCRAFT not in classified(events, EventRules(expected=("aircraft",)))["source"]


def test_an_a_weighted_log_of_fewer_bands_names_the_same_flyover(shared_data, tmp_path):
    random = np.random.default_rng(0)
    sound_db = widening.with_skirts(random, recordings.flyovers(shared_data)[0], 1.5)
    energy = steady_background(random, 300, 42)
    energy[100:][: len(sound_db)] += 10 ** ((sound_db + 75 - widening.laeq_db(sound_db).max()) / 10)
    weighted = energy * A_GAINS
    lines = ["time,LAeq," + ",".join(f"LAeq_{hz:g}" for hz in NOMINAL_HZ[1:28])] + [
        f"2025-06-02T10:{second // 60:02}:{second % 60:02}Z,"
        + ",".join(f"{10 * log10(own):.1f}" for own in (row.sum(), *row[1:28]))
        for second, row in enumerate(weighted)
    ]
    (file := tmp_path / "log.csv").write_text("\n".join(lines))
    cli.succeed("import", file, "--station", "s", "--data", tmp_path)
    [event], [plain] = events_of(tmp_path), classified(events_in(records_of(energy)), EventRules())
    assert event["source"] == "aircraft"
    assert event["confidence"] == pytest.approx(float(plain["confidence"]), abs=0.03)


def test_a_site_model_of_the_first_release_corrects_the_scores_that_it_was_fitted_to():
    events = events_in(log_with(START, 1800, {900: train}))
    known = {"equivalent_s": 10, "LAeq_max": 65, "residual": 45, "steadiness": 1, "plateau": 0.58}
    for name, value in (known | {"span_s": 8}).items():
        events[name] = value
    count = site_model.features(events).shape[1]
    weights = np.zeros((count + 1, 4))
    weights[-1, TRAIN] = 2
    model = site_model.SiteModel(np.zeros(count), np.ones(count), weights)
    fusion.classify(events, Context(model=model), EventRules())
    # The first release's points for these values, and the model's constant.
    expected = 1.6 + 1.3 + 0 + 0.7 + 1 - 1.5 + 2
    assert events["scores"][0, :, TRAIN].sum() == pytest.approx(expected, abs=0.02)
