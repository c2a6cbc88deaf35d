"""A few labels teach a site, and nothing that was not checked passes for evidence."""

from collections import Counter
from functools import partial

import numpy as np
import pytest

import noisewatch
from aggregator.deriving.teaching.errors import error_of
from aggregator.results.bounds.passages import model_error
from aggregator.store import feeds, stations
from aggregator.store.database import Store
from tests.support import cli
from tests.support.data import ms, put
from tests.support.passages import log_with, lorry, train

START = ms("2025-06-02T08:00")


def landing(time_s, level_db):
    """As brief as a lorry."""
    return level_db - 20 * np.log10(1 + (time_s / 2) ** 2)


def site(folder, count=48):
    """Every fourth event is a low landing, and the others are lorries."""
    random = np.random.default_rng(0)
    shapes = {
        75 * (i + 1): partial(lorry, level_db=random.normal(68, 2))
        if i % 4
        else partial(landing, level_db=random.normal(88, 2))
        for i in range(count)
    }
    put(folder, log_with(START, 75 * (count + 1), shapes))
    station = noisewatch.open(folder).station("s")
    ids = [event.id for event in station.events()]
    assert len(ids) == count
    return station, ids[::4], [own for i, own in enumerate(ids) if i % 4]


def called(station, source):
    return [event.id for event in station.events(source=source)]


def stored_error(folder, source):
    with Store(folder) as store:
        return model_error(store, stations.get(store, "s"), source)


@pytest.mark.parametrize("lorries_too", [True, False])
@pytest.mark.parametrize("name", ["aircraft", "train", "<b>tram</b>"])
def test_four_labels_of_one_hour_teach_the_rest(tmp_path, name, lorries_too):
    station, landings, lorries = site(tmp_path)
    station.label(landings[:4], name)
    station.label(lorries[: 4 * lorries_too], "road")
    [lesson] = station.learn()
    assert (lesson.adopted, lesson.error) == (True, None)
    assert "no independent error figure yet" in lesson.note
    assert called(station, name) == landings
    assert station.event_counts(by="total", source=name)[0].count == len(landings)
    assert stored_error(tmp_path, "aircraft") is None


def test_an_operators_own_class_belongs_to_the_residual(tmp_path):
    station, landings, lorries = site(tmp_path, 8)
    station.label(landings + lorries, " Church  Bells")
    assert station.own_classes() == ["church bells"]
    assert not called(station, "other")
    [total], [residual] = station.levels(by="total"), station.levels(by="total", source="residual")
    assert residual.LAeq == pytest.approx(total.LAeq)
    for name in ("trian", "Trains", "residual", "", "a\x1bb", "x" * 41):
        with pytest.raises(noisewatch.InputError, match="no source"):
            station.label(landings, name)
    with pytest.raises(noisewatch.InputError, match="church bells"):
        station.events(source="tram")


def test_a_group_is_labelled_and_taken_back_in_one_decision(tmp_path):
    station, landings, _ = site(tmp_path)
    where, before = ("--data", tmp_path, "--station", "s"), [e.source for e in station.events()]
    groups = cli.rows("groups", *where)
    assert sum(row["count"] for row in groups) == 48
    members = [event.id for event in station.group(groups[0]["id"])]
    assert members[0] == groups[0]["typical"]
    assert set(members) <= set(landings)
    station.label(members[-1], "road")
    number = cli.succeed("label", *where, "--group", groups[0]["id"], "--source", "tram").stdout
    assert set(called(station, "tram")) == set(members[:-1])
    assert [event.id for event in station.events(labelled=True)] == members[-1:]
    assert [row.id for row in station.groups()] == [row["id"] for row in groups]
    cli.succeed("label", *where, "--undo", number.strip())
    station.label(members[-1], "none")
    assert [event.source for event in station.events()] == before
    put(tmp_path, log_with(START + 86_400_000, 1200, {600: train}))
    assert [event.id for event in station.group(groups[0]["id"])] == members
    assert "no group" in cli.refusal("label", *where, "--group", "g1-1-abcdef", "--source", "road")


def test_the_loudest_unlabelled_events_are_offered_before_the_faint(tmp_path):
    station, landings, _ = site(tmp_path)
    station.label(landings[0], "aircraft")
    offered = cli.rows("review", "--data", tmp_path, "--station", "s", "--most", 5)
    assert {row["id"] for row in offered} < set(landings[1:])


def test_the_sample_measures_the_error_and_never_teaches(tmp_path):
    station, landings, lorries = site(tmp_path, 480)
    station.label(landings[:4], "aircraft")
    station.label(lorries[:4], "road")
    station.learn()
    station.draw_sample()
    drawn = [event.id for event in station.sample()]
    with station.together():
        for own in drawn[1:]:
            station.label(own, "aircraft" if own in landings else "road")
    assert station.learn()[0].checked == 0
    station.label(drawn[0], "aircraft" if drawn[0] in landings else "road")
    [lesson] = station.learn()
    assert (lesson.checked, lesson.error, lesson.aircraft, lesson.road) == (len(drawn), 0, 4, 4)
    count = len(set(drawn) & set(landings))
    assert stored_error(tmp_path, "aircraft") == pytest.approx(2.706 / (count + 2.706), abs=1e-3)
    station.label([own for own in drawn if own in landings][:10], "road")
    assert station.learn()[0].error > 0.05
    assert stored_error(tmp_path, "aircraft") > 10 / count


def test_an_errors_interval_is_wilsons():
    error = error_of(np.arange(50) < 5, np.ones(50), "sample")
    assert (error.at_least, error.at_most) == pytest.approx((0.0495, 0.1915), abs=2e-4)


@pytest.mark.parametrize("every_s", [120, 240, 900])
def test_a_metro_under_a_road_teaches_nothing(tmp_path, every_s):
    random = np.random.default_rng(1)
    peaks_s = np.cumsum(random.integers(30, 130, 260)).tolist()
    shapes = {s: partial(lorry, level_db=random.normal(72, 3)) for s in peaks_s}
    put(tmp_path, log_with(START, peaks_s[-1] + 100, shapes))
    station = noisewatch.open(tmp_path).station("s")
    before = Counter(event.source for event in station.events())
    with Store(tmp_path) as store, store.writing():
        due = [feeds.Due(START + 1000 * s, "train", "M") for s in range(-3600, 26000, every_s)]
        feeds.replace_timetable(store, stations.get(store, "s").key, "t", (0, 2**41), due)
    station.rebuild()
    [lesson] = station.learn()
    assert not lesson.adopted
    assert "timetable is not trusted" in lesson.verdict
    if every_s <= 240:
        assert len(called(station, "train")) <= before["train"]
