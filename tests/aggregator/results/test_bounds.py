"""What is not known never decides a verdict, and what is known does."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import noisewatch
from aggregator.model.bounds import Bounded, Need, decide
from aggregator.model.site import Site
from aggregator.store import feeds, stations
from aggregator.store.database import Store
from noisecore.columns import LAF_TENTHS
from noisecore.flags import Flag
from tests.support import cli
from tests.support.data import log_records, ms, put
from tests.support.sites import START_MS, Railside, level_of, passage

STRIP = {"limits": ["class-III", "rail-strip-B"]}
OPEN = "not enough data"


def station_with(
    folder, laeq_db, interval_s=3600, start="2025-03-03T06:00", keep=None, flags=0, **site
):
    records = log_records(ms(start), np.array(laeq_db, dtype=float), 1000 * interval_s, flags)
    put(folder, records if keep is None else records[keep], site=Site.model_validate(site))
    return noisewatch.open(folder).station("s")


def hourly(days, day_db, night_db):
    return np.tile([day_db] * 16 + [night_db] * 8, days).astype(float)


def said(rows, limit=None, indicator=None):
    return {
        r.verdict
        for r in rows
        if limit in (None, r.limit_name) and indicator in (None, r.indicator)
    }


@given(*[st.floats(30, 90)] * 2, *[st.floats(0, 20)] * 3, st.floats(0, 1))
def test_a_verdict_holds_for_every_level_within_the_bounds(limit, level, down, up, u, share):
    decision = decide(Bounded(level, level - down, level + up), limit, u)
    true_db = level - down - u + share * (down + up + 2 * u)
    assert decision.verdict != ("complies" if true_db > limit + 1e-6 else "exceeds")
    assert bool(decision.needs) == (decision.verdict not in ("complies", "exceeds"))


@pytest.mark.parametrize("length_s", [3, 14, 250])
def test_a_railway_that_nothing_identifies_gets_no_level_and_no_verdict(tmp_path, length_s):
    site = Railside.of(1, top_db=90, length_s=length_s)
    rows = site.store(tmp_path, STRIP, timetable=0).station("s").comply()
    assert said(rows) == {OPEN}
    for row in (row for row in rows if row.source == "train"):
        assert math.isnan(row.level)
        assert row.level_at_most >= site.true_db("train", row) - 0.05
        assert row.needs == Need.TRAIN_EVIDENCE


def test_a_railway_complies_unidentified_where_all_the_sound_together_does(tmp_path):
    rows = (
        Railside.of(1, rest_db=40, top_db=62)
        .store(tmp_path, STRIP, timetable=0)
        .station("s")
        .comply()
    )
    assert said(rows, "rail-strip-B") == {"complies"}


def test_a_timetable_whose_trains_are_heard_settles_both_limits(tmp_path):
    site = Railside.of(2, top_db=90)
    station = site.store(tmp_path, STRIP).station("s")
    station.declare_no_penalties("2025-03-03", "2025-03-03", "attended")
    rows = station.comply()
    assert (said(rows, "rail-strip-B"), said(rows, "class-III")) == ({"exceeds"}, {"complies"})
    railway = [row for row in rows if row.source == "train"]
    assert (
        sum(row.expected for row in railway) == sum(row.heard for row in railway) == len(site.due_s)
    )
    assert [row.level_at_most for row in station.rail()] == [row.level_at_most for row in railway]


def test_a_timetable_whose_trains_are_not_heard_is_no_evidence(tmp_path):
    site = Railside.of(3, rest_db=68, top_db=40)
    rows = site.store(tmp_path, STRIP).station("s").comply(limit="rail-strip-B")
    assert said(rows) == {OPEN}
    assert all(row.heard < row.expected / 2 for row in rows)


def test_unlisted_freight_stays_within_the_upper_bound(tmp_path):
    site = Railside.of(4, top_db=70)
    for second, own in ((60_000, passage(84, 360)), (70_000, passage(101, 2))):
        site.trains[second : second + len(own)] += own
    night = site.store(tmp_path, STRIP).station("s").comply(limit="rail-strip-B")[1]
    assert night.level_at_most >= site.true_db("train", night) - 0.05 > 60
    assert night.verdict != "complies"


def test_labels_are_evidence(tmp_path):
    station = Railside.of(5, top_db=90).store(tmp_path, STRIP, timetable=0).station("s")
    station.label([event.id for event in station.events(min_level_db=78)], "train")
    assert said(station.comply(), "rail-strip-B") == {"exceeds"}


@pytest.mark.parametrize(("events", "verdict"), [({}, "exceeds"), ({"expected": ["train"]}, OPEN)])
def test_a_plain_roadside_has_no_trains_unless_they_are_expected(tmp_path, events, verdict):
    limit = {"day_db": 55, "night_db": 55, "source": "residual"}
    site = {"custom_limits": {"road": limit}, "events": events}
    assert said(
        Railside.of(6, top_db=90).store(tmp_path, site, timetable=0).station("s").comply()
    ) == {verdict}


def test_lva_without_flight_data_is_open_and_its_bounds_hold_the_truth(tmp_path):
    seconds, own = np.arange(-30, 31) * 2.0, np.zeros(43200)
    for place in range(3 * 3600 + 300, 23 * 1800 - 100, 600):
        own[place : place + 61] = 10 ** (9.8 - 2 * np.log10(1 + (seconds / 2.5) ** 2))
    level_db = np.tile(10 * np.log10(own + 10**4.2), 7)
    put(
        tmp_path,
        *(
            log_records(ms(f"2025-{month}-13T00:00"), level_db, 2000)
            for month in ("01", "04", "07")
        ),
    )
    [row] = noisewatch.open(tmp_path).station("s").comply(limit="airport-zone-A")
    assert (row.verdict, row.needs) == (OPEN, Need.AIRCRAFT_EVIDENCE)
    assert math.isnan(row.level)
    assert row.level_at_most == pytest.approx(level_of(own), abs=0.1)


@pytest.mark.parametrize("kept_nights", [0, 1])
def test_hours_that_are_nearly_always_missing_are_not_taken_for_the_others(tmp_path, kept_nights):
    level_db = np.tile([66] * 16 + [55, 53, 50, 48, 47, 50, 60, 65], 14)
    hour = np.arange(len(level_db))
    keep = (hour % 24 < 22) | (hour < 24 * kept_nights)
    station, true_db = (
        station_with(tmp_path, level_db, keep=keep),
        level_of(10 ** (level_db[16:24] / 10)),
    )
    nights = [row for row in station.comply(limit="road-Db") if row.indicator == "night"]
    assert [(row.verdict, row.needs) for row in nights] == [(OPEN, Need.HOURS)] * 2
    lnight = station.uncertainty()[1]
    assert lnight.level + lnight.U >= true_db > lnight.level + 4


def test_one_gap_costs_no_verdict_where_other_nights_show_those_hours(tmp_path):
    keep = ~np.isin(np.arange(7 * 24), [46, 47])
    station = station_with(tmp_path, hourly(7, 57, 47), keep=keep, infrastructure=True)
    assert said(station.comply(limit="class-III")) == {"complies"}


@pytest.mark.parametrize(
    ("days", "missing", "verdict", "need"),
    [
        (5, (), OPEN, Need.WEEK),
        (7, (), "complies", ""),
        (7, (2, 3), "complies", ""),
        (26, (5, 6), OPEN, Need.DAYS),
    ],
)
def test_a_roads_week_spans_seven_days(tmp_path, days, missing, verdict, need):
    keep = ~np.isin(np.arange(24 * days) // 24 % 7, missing)
    first = station_with(tmp_path, hourly(days, 60, 50), keep=keep).comply(limit="road-Db")[0]
    assert (first.verdict, first.needs) == (verdict, need)


def test_penalties_that_cannot_be_seen_leave_it_open_until_a_technician_declares(tmp_path):
    station_with(tmp_path, [48.5] * 8, start="2025-03-03T22:00", limits=["class-III"])
    where = "--data", tmp_path, "--station", "s"
    [row] = cli.rows("comply", *where)
    assert (row["verdict"], row["level_at_least"], row["level_at_most"]) == (OPEN, 48.5, 57.5)
    declare = (
        "declare",
        *where,
        "--from",
        "2025-03-03",
        "--to",
        "2025-03-03",
        "--reason",
        "attended",
    )
    cli.succeed(*declare, "--no-tones")
    assert cli.rows("comply", *where)[0]["level_at_most"] == 51.5
    number = cli.succeed(*declare, "--no-impulses").stdout.strip()
    assert cli.rows("comply", *where)[0]["verdict"] == "complies"
    cli.succeed("declare", *where, "--undo", number)
    assert cli.rows("comply", *where)[0]["needs"] == Need.IMPULSES


@pytest.mark.parametrize(("level_db", "verdict"), [(39, "complies"), (52, "exceeds")])
def test_unseen_penalties_cost_no_verdict_that_they_could_not_change(tmp_path, level_db, verdict):
    station = station_with(tmp_path, [level_db] * 8, start="2025-03-03T22:00")
    assert said(station.comply(limit="class-III")) == {verdict}


@pytest.mark.parametrize(
    ("every", "level_db", "verdict"), [(2, 50, OPEN), (2, 75, "exceeds"), (20_000, 50, "complies")]
)
def test_overload_lifts_the_upper_bound_alone(tmp_path, every, level_db, verdict):
    flags = np.where(np.arange(28800) % every == 1, Flag.OVERLOAD, 0)
    station = station_with(
        tmp_path, [level_db] * 28800, 1, "2025-03-03T22:00", flags=flags, infrastructure=True
    )
    [row] = station.comply(limit="class-VI")
    assert (row.verdict, "overloaded" in row.note) == (verdict, True)


def test_a_source_that_cannot_be_left_out_makes_no_other_exceed(tmp_path):
    station = station_with(tmp_path, hourly(7, 68, 58), limits=["class-III", "road-Da"])
    assert said(station.comply(), "road-Da") == {"complies"}
    assert (
        said(station.comply(), "class-III")
        == said(station.comply(limit="class-III-emission"))
        == {OPEN}
    )
    assert said(station.comply(limit=["class-III-attention", "class-III-attention-hour"])) == {
        "not applicable"
    }
    assert [row.verdict for row in noisewatch.summarise(station.comply())] == [OPEN] * 2 + [
        "complies"
    ] * 2


def test_an_hour_that_was_not_measured_may_have_been_the_loudest(tmp_path):
    rows = station_with(tmp_path, hourly(1, 55, 45), keep=np.arange(24) != 20).comply(
        limit="class-III-attention-hour"
    )
    assert [row.verdict for row in rows] == ["complies", OPEN]


@pytest.mark.parametrize(("days", "verdict"), [(29, OPEN), (365, "complies")])
def test_an_annual_limit_needs_a_whole_year(tmp_path, days, verdict):
    station = station_with(tmp_path, hourly(days, 47, 40), start="2025-01-01T06:00")
    assert said(station.comply(2025, 2025, limit="who-road")) == {verdict}


def test_a_verdict_that_calibration_has_voided_says_so(tmp_path):
    station = station_with(tmp_path, hourly(7, 60, 50))
    station.record_check("2025-03-03T05:50", 94)
    station.record_check("2025-03-10T06:10", 92.8)
    assert {row.needs for row in station.comply(limit=["road-Da", "class-III"])} == {
        Need.VALID_CYCLE
    }


def test_impulses_of_trains_that_are_left_out_earn_nothing(tmp_path):
    site = Railside.of(7)
    level_db = 10 * np.log10(site.rest + site.trains)
    fast_db = np.repeat(level_db[:, None], 10, axis=1)
    bangs = np.flatnonzero(np.diff((site.trains > 10**7.5).astype(int)) > 0) + 6
    fast_db[bangs, 3:6] += [22, 16, 8]

    columns = dict(zip(LAF_TENTHS, fast_db.T, strict=True)) | {
        "LAFmax": fast_db.max(axis=1),
        "LASmax": level_db + 1,
    }
    columns["LAImax"] = fast_db.max(axis=1) + 2
    network = site.store(tmp_path, STRIP)
    put(tmp_path, log_records(START_MS, level_db, **columns))
    in_strip = network.station("s").assess(limit="class-III")[1]
    assert (in_strip.impulses > 10, in_strip.KI) == (True, 0)
    put(tmp_path / "plain", log_records(START_MS, level_db, **columns))
    assert noisewatch.open(tmp_path / "plain").station("s").assess(limit="class-III")[1].KI == 3


LOSSES = {
    "feeds": {"timetable": 0},
    "half the timetable": {"timetable": 0.5},
    "bands": {"bands": False},
    "resolution": {"step_s": 60},
    "fixed hours": {"blind_hours": (4, 5)},
    "tagger": {"tagger": False},
}


def judged_sites(folder, seeds):
    """For each seeded site, with all knowledge and with some taken away: rows and their truth."""
    for seed in seeds:
        rng = np.random.default_rng(seed)
        length_s = round(3 * 120 ** (seed % 6 / 5))
        rest_db = rng.uniform(42, 62)
        site = Railside.of(
            seed,
            rest_db=rest_db,
            top_db=rest_db + rng.uniform(25, 38) - 4 * np.log10(length_s),
            length_s=length_s,
            every_s=int(rng.integers(1500, 4000)),
            dawn_db=rng.uniform(0, 14),
        )
        for losses in ((), *(tuple(rng.choice(list(LOSSES), n, replace=False)) for n in (1, 3))):
            known = {"bands": True, "tagger": True}
            for loss in losses:
                known |= LOSSES[loss]
            with site.store(folder / f"{seed}-{len(losses)}", STRIP, **known) as network:
                station = network.station("s")
                if not losses:
                    station.declare_no_penalties("2025-03-03", "2025-03-03", "simulated")
                    peaks_s = {
                        e.id: int(e.peak_time.timestamp()) - START_MS // 1000
                        for e in station.events()
                    }
                    trains = [own for own, s in peaks_s.items() if site.trains[s] > site.rest[s]]
                    station.label(trains, "train")
                for row in station.comply():
                    yield (
                        losses,
                        row,
                        site.true_db("train" if row.source == "train" else "rest", row),
                    )


def test_no_verdict_is_the_opposite_of_the_truth_and_full_knowledge_decides(tmp_path):
    decided = []
    for losses, row, true_db in judged_sites(tmp_path, range(12)):
        assert row.verdict != ("complies" if true_db > row.limit else "exceeds"), (losses, row)
        if not losses and abs(true_db - row.limit) > 3:
            decided.append(row.verdict in ("complies", "exceeds"))
    assert len(decided) > 20
    assert np.mean(decided) >= 0.9


def with_a_short_loud_night(folder, limit):
    """Three hours at 80 dB, and then none: 75.7 dB over the night, 67.3 over seven, at least."""
    levels_db = hourly(7, 55, 45)
    levels_db[64:67] = 80
    keep = ~np.isin(np.arange(len(levels_db)), range(67, 72))
    return station_with(folder, levels_db, keep=keep, limits=[limit])


def test_a_night_too_short_to_count_stays_in_its_weeks_upper_bound(tmp_path):
    day, night = with_a_short_loud_night(tmp_path, "road-A-strip-A").comply()
    assert (day.verdict, night.verdict) == ("complies", OPEN)
    assert night.level_at_most == pytest.approx(67.3, abs=0.1)


def test_a_short_night_that_is_already_too_loud_leaves_the_summary_open(tmp_path):
    summary = noisewatch.summarise(with_a_short_loud_night(tmp_path, "class-V").comply())
    assert [row.verdict for row in summary] == ["complies", OPEN]


@pytest.mark.parametrize(("first_min", "stop_min"), [(2, 58), (5, 41)])
def test_a_daily_gap_is_unseen_though_it_ends_off_the_quarter_hour(tmp_path, first_min, stop_min):
    levels_db = np.repeat(hourly(7, 50, 42), 60)
    keep = ~np.isin(np.arange(len(levels_db)) % 1440 - 22 * 60, range(first_min, stop_min))
    _, night = station_with(tmp_path, levels_db, 60, keep=keep, limits=["road-A-strip-A"]).comply()
    assert (night.verdict, night.needs) == (OPEN, Need.HOURS)


def test_only_verdicts_can_be_summarised(tmp_path):
    with pytest.raises(noisewatch.InputError, match="comply"):
        noisewatch.summarise(station_with(tmp_path, hourly(1, 50, 40)).assess())


@pytest.mark.parametrize("every_s", [100, 240])
def test_a_timetable_so_dense_that_every_lorry_matches_is_no_evidence(tmp_path, every_s):
    site, rng = Railside.of(3, rest_db=50, top_db=40, every_s=every_s), np.random.default_rng(0)
    for second in np.cumsum(rng.integers(60, 2 * every_s - 60, 85000 // every_s - 20)):
        lorry = passage(80 + rng.normal(0, 2), 16)
        site.rest[second : second + len(lorry)] += lorry
    rows = site.store(tmp_path, STRIP).station("s").comply(limit="rail-strip-B")
    assert said(rows) == {OPEN}
    assert all(row.level_at_least <= site.true_db("train", row) for row in rows)


def test_a_model_is_evidence_only_once_a_sample_has_tested_it(tmp_path):
    site = Railside.of(5, top_db=90, every_s=600)
    station = site.store(tmp_path, STRIP, timetable=0).station("s")
    trains = [event.id for event in station.events(min_level_db=78)]
    station.label(trains[:4], "train")
    station.label([event.id for event in station.events() if event.id not in trains][:4], "road")
    assert station.learn()[0].adopted
    assert said(station.comply(), "rail-strip-B") == {OPEN}
    station.draw_sample()
    drawn = {event.id for event in station.sample()}
    station.label(drawn & set(trains), "train")
    station.label(drawn - set(trains), "road")
    station.learn()
    rows = station.comply(limit="rail-strip-B")
    assert said(rows) == {"exceeds"}
    assert all(r.level_at_least <= site.true_db("train", r) <= r.level_at_most for r in rows)


def test_a_timetable_that_matches_lorries_by_chance_is_no_evidence(tmp_path):
    site, rng = Railside.of(3, rest_db=50, top_db=40, every_s=600), np.random.default_rng(0)
    for second in range(100, 86000, 200):
        lorry, first = passage(80 + rng.normal(0, 2), 16), second + rng.integers(0, 100)
        site.rest[first : first + len(lorry)] += lorry
    rows = site.store(tmp_path, STRIP).station("s").comply(limit="rail-strip-B")
    assert all(row.heard > 0.7 * row.expected for row in rows)
    assert said(rows) == {OPEN}
    assert all(row.level_at_least <= site.true_db("train", row) for row in rows)


def beside_an_airport(folder, top_db, is_down=lambda minute: False):
    """Three weeks, with a flight at 600 m every half hour by day. Gives the station and its LVA."""
    site = Site(
        latitude=45, longitude=7, limits=("class-IV", "airport-zone-A"), infrastructure=True
    )
    around_s, own = np.arange(-60, 61, 2), np.zeros(43200)
    peaks_s = range(6 * 3600 + 900, 23 * 3600, 1800)
    for peak_s in peaks_s:
        own[(peak_s + around_s) // 2] = 10 ** (
            top_db / 10 - 1.3 * np.log10(1 + (around_s / 9) ** 2)
        )
    starts_ms = [ms(f"2025-{month}-13T00:00") for month in ("01", "04", "07")]
    with Store(folder, create=True) as store, store.writing():
        key = stations.ensure(store, "s", site=site).key
        for day_ms in (start_ms + day * 86_400_000 for start_ms in starts_ms for day in range(7)):
            seen = [
                feeds.Position(
                    "abc", day_ms + 1000 * (peak_s + s), 45 + s * 75 / 111_195, 7, 600, "", ""
                )
                for peak_s in peaks_s
                for s in range(-40, 41, 5)
                if not is_down(peak_s // 60)
            ]
            minutes = [day_ms // 60_000 + minute for minute in range(1440) if not is_down(minute)]
            feeds.add_positions(store, key, seen, minutes)
    level_db = np.tile(10 * np.log10(own + 10**4), 7)
    put(folder, *(log_records(start_ms, level_db, 2000) for start_ms in starts_ms), site=site)
    return noisewatch.open(folder).station("s"), level_of(own)


def test_flight_data_settles_lva_and_the_zoning_beside_it(tmp_path):
    station, true_db = beside_an_airport(tmp_path, 90)
    [row] = station.comply(limit="airport-zone-A")
    assert (row.verdict, row.expected, row.heard) == ("exceeds", 21 * 34, 21 * 34)
    assert true_db - 1.5 < row.level_at_least <= true_db <= row.level_at_most + 0.05
    assert said(station.comply("2025-04-14", "2025-04-15", limit="class-IV")) == {"complies"}


def test_a_receiver_that_is_down_is_no_empty_sky(tmp_path):
    station, true_db = beside_an_airport(tmp_path, 88, lambda minute: minute > 8 * 60)
    [row] = station.comply(limit="airport-zone-A")
    assert (row.verdict, row.needs) == (OPEN, Need.AIRCRAFT_EVIDENCE)
    assert row.level_at_most >= true_db - 0.05
    assert "exceeds" not in said(station.comply("2025-04-14", "2025-04-15", limit="class-IV"))
