from math import log10

import numpy as np
import pytest

from aggregator.model.limits import find_limit
from aggregator.model.site import RatingRules, Site
from aggregator.results.assessment.assess import AssessQuery, assess
from aggregator.store import stations
from aggregator.store.database import Store
from noisecore.columns import BAND_FMIN, BAND_LEQ
from station.meter.meter import Meter
from station.meter.screening import Screening
from station.meter.stream import RecordStream
from tests.support import cli
from tests.support.data import PASCAL_DB, levels_of, log_records, ms, noise, put, tone, wav
from tests.support.passages import aircraft, events_of, log_with, train

DAY, NIGHT, HOUR = ms("2025-06-02T06:00"), ms("2025-06-02T22:00"), 3_600_000


def where(folder):
    return "--station", "s", "--data", folder


def assessed(folder, start_ms=DAY, end_ms=DAY + 24 * HOUR, limit=None):
    with Store(folder) as store:
        query = AssessQuery(start_ms, end_ms, 0.7, limit and find_limit(limit))
        return [result.row for result in assess(store, stations.get(store, "s"), query)]


def blows(times_s, seconds, level_db=90):
    sound = noise(45, seconds)
    for time_s in times_s:
        blow = noise(level_db, 0.1, seed=1) * np.exp(-np.arange(4800) / 480)
        sound[round(time_s * 48000) :][:4800] += blow
    return sound


def store_sound(folder, sound, start_ms, site=None):
    put(
        folder,
        RecordStream(Meter(48000, PASCAL_DB), Screening(False), start_ms).feed(sound),
        site=site,
    )


@pytest.mark.parametrize(
    ("start_ms", "count", "ki"), [(DAY, 10, 3), (DAY, 9, 0), (NIGHT, 2, 3), (NIGHT, 1, 0)]
)
def test_hammer_blows_across_the_edge_of_a_second_earn_ki(tmp_path, start_ms, count, ki):
    edges_s = [2 + 3 * blow - 0.004 * blow for blow in range(count)]
    store_sound(tmp_path, blows(edges_s, 3 * count + 3), start_ms)
    [row] = [row for row in assessed(tmp_path) if row["seconds"]]
    assert (row["impulses"], row["KI"], row["KT"]) == (count, ki, 0)
    assert row["LV"] == round(2 * (row["LAeq"] + ki)) / 2


def test_a_bump_does_not_inherit_the_impulse_before_it_and_a_long_burst_is_none(tmp_path):
    sound = blows([2.5], 20, level_db=105)
    sound[7 * 48000 :][: 48000 // 2] += noise(58, 0.5, seed=2) * np.hanning(24000)
    sound[15 * 48000 :][:48000] += noise(90, 1, seed=3)
    store_sound(tmp_path, sound, DAY)
    assert assessed(tmp_path)[0]["impulses"] == 1


@pytest.mark.parametrize(
    ("start", "hum_hz", "penalties"),
    [
        ("12:00", 100, (3, 0)),
        ("23:00", 100, (3, 3)),
        ("23:00", 200, (3, 3)),
        ("23:00", 250, (3, 0)),
    ],
)
def test_a_hum_earns_kt_and_at_night_up_to_200_hz_kb(tmp_path, start, hum_hz, penalties):
    file = wav(tmp_path / "a.wav", noise(40, 15) + tone(hum_hz, 70, 15))
    cli.succeed(
        "import",
        file,
        *where(tmp_path),
        "--full-scale-db",
        PASCAL_DB,
        "--start",
        f"2025-06-02T{start}",
    )
    [row] = cli.rows("assess", *where(tmp_path))
    assert (row["KI"], row["KT"], row["KB"], row["tones_hz"]) == (0, *penalties, str(hum_hz))
    [exempt] = cli.rows("assess", *where(tmp_path), "--infrastructure")
    assert (exempt["KT"], exempt["KB"], exempt["tones_hz"]) == (0, 0, str(hum_hz))


def test_a_tone_on_the_border_of_two_bands_is_named_but_not_penalised(tmp_path):
    store_sound(tmp_path, noise(40, 15) + tone(1122, 60, 15), DAY)
    [row, _] = assessed(tmp_path)
    assert (row["KT"], row["tones_hz"], row["suspected_tones_hz"]) == (0, "", "1000/1250")


def hum_for(minutes):
    """A day at 50 dB, with a tone at 1 kHz from 08:00."""
    is_on = (np.arange(1440) >= 120) & (np.arange(1440) < 120 + minutes)
    bands = dict.fromkeys(BAND_FMIN, 20) | {"LZFmin_1000": 20 + 25 * is_on}
    return log_records(DAY, [50] * 1440, 60_000, **bands)


@pytest.mark.parametrize(
    ("minutes", "window", "present_s"), [(35, 10, 2100), (9, 10, 0), (9, 3, 540)]
)
def test_a_passing_tone_is_reported_with_its_time_and_earns_nothing(
    tmp_path, minutes, window, present_s
):
    put(tmp_path, hum_for(minutes), site=Site(rating=RatingRules(tone_window_min=window)))
    day, night = assessed(tmp_path)
    assert (day["tone_s"], day["KT"], night["KT"], day["KI"]) == (
        present_s,
        0,
        0,
        None,
    )


def test_the_published_impulses_are_among_those_found(tmp_path, shared_data):
    cli.succeed("import", shared_data / "levels/openoise/dataset_impulsive2.csv", *where(tmp_path))
    found = cli.rows("assess", *where(tmp_path), "--evidence", "impulses")
    loud = {row["time"][14:19]: row["LAFmax"] for row in found if row["LAFmax"] > 85}
    assert " ".join(loud) == "27:48 28:10 28:33 28:51 29:11 29:32 29:54 30:14 30:34 30:54"
    assert (min(loud.values()), max(loud.values())) == (86.7, 97.2)
    assert cli.rows("assess", *where(tmp_path))[0]["KI"] == 3


@pytest.mark.parametrize("edition", [1987, 2003, 2023])
@pytest.mark.parametrize(("name", "tones_hz"), [("PTFA", ""), ("PTFC", "100")])
def test_the_published_spectra_earn_no_kt(tmp_path, shared_data, name, tones_hz, edition):
    cli.succeed("import", shared_data / f"levels/openoise/{name}.csv", *where(tmp_path))
    [row] = cli.rows("assess", *where(tmp_path), "--contours", edition)
    assert (row["KT"], row["tones_hz"]) == (0, tones_hz)


@pytest.mark.parametrize(
    ("name", "levels_db"),
    [
        ("I", (50, 40)),
        ("class-V", (70, 60)),
        ("class-VI", (70, 70)),
        ("class-II-emission", (50, 40)),
        ("class-VI-emission", (65, 65)),
        ("class-III-quality", (57, 47)),
        ("class-VI-quality", (70, 70)),
        ("class-IV-attention-hour", (75, 60)),
        ("1991-zone-B", (60, 50)),
        ("road-Db", (65, 55)),
        ("rail-strip-A", (70, 60)),
        ("who-aircraft", (45, 40)),
        ("road-school", (50, None)),
    ],
)
def test_limits_are_those_of_the_decrees(name, levels_db):
    assert (find_limit(name).day_db, find_limit(name).night_db) == levels_db


def test_each_verdict(tmp_path):
    put(
        tmp_path,
        log_records(DAY, [58] * 16 + [50.5] * 8 + [62] * 16 + [40] * 5, HOUR),
        site=Site(infrastructure=True),
    )
    said = [row["verdict"] for row in assessed(tmp_path, DAY, DAY + 48 * HOUR, "class-III")]
    assert said == ["complies", "too close to call", "exceeds", "not enough data"]


@pytest.mark.parametrize(("days", "verdict"), [(5, "exceeds"), (4, "not enough data")])
def test_a_road_is_judged_by_the_energy_mean_of_a_week(tmp_path, days, verdict):
    week = log_records(DAY, np.repeat([82] + [80] * 6, 24), HOUR)
    put(tmp_path, week[: 24 * (days - 1)], week[24 * 6 :])
    day, _ = cli.rows("comply", *where(tmp_path), "--limit", "road-Da", "--to", "2025-06-08")
    assert (day["level"], day["verdict"]) == (80.5, verdict)


def test_a_railway_answers_only_for_its_trains_and_an_attention_value_for_one_hour(tmp_path):
    records = log_with(DAY, 86400, {3600: train, 70_000: lambda t: aircraft(t, 95)})
    put(tmp_path, records)
    for event, source in zip(events_of(tmp_path), ("train", "aircraft"), strict=True):
        cli.succeed("label", *where(tmp_path), "--event", event["id"], "--source", source)
    rows = [
        row
        for limit in ("rail-strip-B", "class-III-attention-hour")
        for row in cli.rows("comply", *where(tmp_path), "--limit", limit)
    ]
    assert [row["verdict"] for row in rows] == ["complies", "complies", "complies", "exceeds"]
    assert (rows[0]["level"], rows[3]["start"]) == (48, "2025-06-03T01:00:00+02:00")


def test_the_facade_correction_touches_only_lden_and_its_parts_and_is_stated(tmp_path):
    put(tmp_path, log_records(DAY, [70] * 14 + [60] * 2 + [50] * 8, HOUR), site=Site(facade=True))
    [row] = levels_of(tmp_path)
    names = "LAeq", "Lday", "Levening", "Lnight", "Lden", "facade_correction_db"
    assert [row[n] for n in names] == pytest.approx([67.75, 67, 57, 47, 65.08, -3], abs=0.005)
    assert "facade correction of -3" in cli.succeed("levels", *where(tmp_path)).stderr
    assert assessed(tmp_path)[1]["LAeq"] == pytest.approx(50)
    lden, _ = cli.rows("uncertainty", *where(tmp_path))
    assert (lden["level"], lden["U"]) == pytest.approx(
        (65.08, 2 * (0.25 + 0.25 / 3) ** 0.5), abs=0.01
    )


@pytest.mark.parametrize(
    ("hour", "ambient_db", "windows", "verdict"),
    [
        (12, 54, "open", "not enough data"),
        (12, 56.1, "open", "exceeds"),
        (12, 43.9, "open", "not applicable"),
        (12, 49.9, "open", "not enough data"),
        (12, 43.9, "closed", "complies"),
        (23, 52, "open", "not enough data"),
        (23, 54.1, "open", "exceeds"),
    ],
)
def test_the_differential_test(tmp_path, hour, ambient_db, windows, verdict):
    put(tmp_path, log_records(ms(f"2025-06-02T{hour}:00"), [ambient_db] * 10 + [50] * 10, 60_000))
    times = [f"2025-06-02T{hour}:{minute}0" for minute in range(3)]
    intervals = ("--ambient", *times[:2], "--residual", *times[1:])
    assert (
        cli.rows("differential", *where(tmp_path), *intervals, "--windows", windows)[0]["verdict"]
        == verdict
    )


def test_rating_levels_adjust_each_source_and_a_tone_only_while_it_is_there(tmp_path):
    put(tmp_path, log_records(DAY + 5 * 24 * HOUR, [50] * 1440, 60_000))
    [saturday] = cli.rows("rating", *where(tmp_path))
    weights = 14 + 2 * 10**0.5 + 80
    assert saturday["LRden_weekend"] == pytest.approx(
        50 + 10 * log10((weights + 14 * (10**0.5 - 1)) / 24), abs=0.01
    )
    put(tmp_path, hum_for(60))
    [tonal] = cli.rows("rating", *where(tmp_path), "--to", "2025-06-02")
    assert tonal["LRden"] == pytest.approx(50 + 10 * log10((weights + 10**0.5 - 1) / 24), abs=0.01)
    put(tmp_path / "b", log_with(DAY, 90000, {9000: train, 20000: aircraft}))
    *sources, total = cli.rows("rating", *where(tmp_path / "b"))
    assert [row["LRdn"] - row["Ldn"] for row in sources] == pytest.approx([-5, 5, 0], abs=0.011)
    assert total["LRdn"] == pytest.approx(
        10 * log10(sum(10 ** (r["LRdn"] / 10) for r in sources)), abs=0.01
    )
    combined = cli.rows("annoyance", *where(tmp_path / "b"))[1]
    assert combined["value"] == pytest.approx(
        100 / (1 + np.exp(10.4 - 0.132 * total["LRdn"])), abs=0.01
    )


def test_a_labelled_blast_is_rated_by_its_c_weighted_exposure(tmp_path):
    laeq_db = np.where(np.isin(np.arange(86400), [5000, 5001]), 80, 20)
    put(tmp_path, log_records(DAY, laeq_db, LCeq=laeq_db + 30 - 10 * log10(2)))
    blast = ("--event", events_of(tmp_path)[0]["id"], "--source", "other", "--high-energy")
    cli.succeed("label", *where(tmp_path), *blast)
    assert cli.rows("rating", *where(tmp_path))[-1]["LRden"] == pytest.approx(
        127 - 10 * log10(86400), abs=0.02
    )


def test_traffic_indices_and_splits(tmp_path):
    # 2 June 2025 is a Monday, and the day of the Italian Republic.
    put(tmp_path, log_records(DAY, np.tile([50] * 4 + [70], 17280 * 2 + 720)))
    row = cli.rows("indices", *where(tmp_path))[0]
    leq_db = 10 * log10(2.08e6)
    expected = {
        "Ldn": leq_db + 10 * log10(105 / 24),
        "CNEL": leq_db + 10 * log10(111 / 24),
        "TNI": 100,
    }
    expected |= {"climate": 20, "LNP": leq_db + 2.56 * 8, "L10_18h": 70, "IR": 1e9 / 1.04e7}
    assert {name: row[name] for name in expected} == pytest.approx(expected, abs=0.01)
    split = cli.rows(
        "levels", *where(tmp_path), "--by", "total", "--to", "2025-06-03", "--split", "day-type"
    )
    assert [(r["days"], r["seconds"]) for r in split] == [
        ("weekday", 86400),
        ("weekend", 0),
        ("holiday", 86400),
    ]
    seasons = cli.rows(
        "levels", *where(tmp_path), "--by", "total", "--split", "season", "--percentiles", 25
    )
    assert [(r["days"], r["L25"]) for r in seasons if r["seconds"]] == [("summer", 50)]


def test_prediction_is_set_beside_measurement_and_can_start_from_a_measured_spectrum(tmp_path):
    put(tmp_path, log_records(DAY, [69, 66], HOUR, **dict.fromkeys(BAND_LEQ, 60)))
    (tmp_path / "c.csv").write_text(
        "ora,leggeri,pesanti\n2025-06-02 06:00,800,200\n2025-06-02 07:00,0,0\n"
    )
    busy, empty = cli.rows(
        "predict", "road", "--counts", tmp_path / "c.csv", "--distance", 30, *where(tmp_path)
    )
    assert (busy["predicted"], busy["measured"], busy["difference"], empty["predicted"]) == (
        68.11,
        69,
        -0.89,
        None,
    )
    room = ("--element", "1,30,30,30,30,30,30", "--volume", 25, "--reverberation", 1)
    assert cli.rows("predict", "indoor", *room, *where(tmp_path))[0]["inside"] == pytest.approx(
        30 + 10 * log10(3), abs=0.01
    )


def test_masking_or_doubting_its_trains_does_not_make_a_railway_comply(tmp_path):
    put(tmp_path, log_with(NIGHT, 28800, {300 * i: lambda t: train(t, 95) for i in range(1, 13)}))
    night = ("assess", *where(tmp_path), "--limit", "rail-strip-A")
    ids = [part for event in events_of(tmp_path) for part in ("--event", event["id"])]
    cli.succeed("label", *where(tmp_path), *ids, "--source", "train")
    assert cli.rows(*night)[0]["verdict"] == "exceeds"
    cli.succeed(
        "mask",
        *where(tmp_path),
        "--from",
        "2025-06-02T22:00",
        "--to",
        "2025-06-02T23:30",
        "--reason",
        "x",
    )
    assert cli.rows(*night)[0]["verdict"] == "not enough data"
    cli.succeed("mask", *where(tmp_path), "--undo", 13)
    cli.succeed("label", *where(tmp_path), *ids, "--source", "unknown")
    assert cli.rows(*night)[0]["verdict"] == "not enough data"


def test_a_minute_of_seconds_does_not_hide_a_week_of_hours(tmp_path):
    put(tmp_path, log_records(DAY, [80] * 168, HOUR), log_records(DAY + 170 * HOUR, [50] * 60))
    assert cli.rows("comply", *where(tmp_path), "--limit", "road-Da")[0]["verdict"] == "exceeds"
    year = ("--from", "2025-01-01", "--to", "2025-12-31")
    assert (
        cli.rows("comply", *where(tmp_path), "--limit", "who-road", *year)[0]["verdict"]
        == "not enough data"
    )


def test_a_range_that_cuts_a_minute_takes_no_minima_from_outside(tmp_path):
    is_on = (np.arange(600) >= 30) & (np.arange(600) < 510)
    put(
        tmp_path,
        log_records(
            NIGHT, [50] * 600, **dict.fromkeys(BAND_FMIN, 20) | {"LZFmin_100": 20 + 40 * is_on}
        ),
    )
    assert assessed(tmp_path, NIGHT + 30_000, NIGHT + 510_000)[0]["KB"] == 3


def test_indoor_prediction_finds_octaves_that_begin_on_a_later_day(tmp_path):
    octaves = {f"LZeq_oct_{hz}": 60 for hz in (125, 250, 500, 1000, 2000, 4000)}
    put(tmp_path, log_records(DAY, [60], HOUR))
    put(tmp_path, log_records(DAY + 48 * HOUR, [60], HOUR, **octaves))
    room = ("--element", "1,30,30,30,30,30,30", "--volume", 25, "--reverberation", 1)
    assert cli.rows("predict", "indoor", *room, *where(tmp_path))[0]["inside"] == pytest.approx(
        30, abs=0.01
    )
