"""Marked sources, the differential test, steady tones and attended surveys, on made-up logs."""

from contextlib import contextmanager
from math import hypot, inf, isnan, log10

import numpy as np
import pytest
from pypdf import PdfReader

import noisewatch
from aggregator.model.site import Site
from noisecore.columns import BAND_FMIN
from tests.support import cli
from tests.support.data import log_records, ms, put

DAY, NIGHT = "2025-06-02T06:00", "2025-06-02T22:00"
FLAT = dict.fromkeys(BAND_FMIN, 20)


def at(clock):
    return f"2025-06-02T{clock}"


@contextmanager
def station_of(folder, start, levels_db, limits=(), step_ms=60_000, **bands):
    put(folder, log_records(ms(start), levels_db, step_ms, **bands), site=Site(limits=limits))
    with noisewatch.open(folder) as network:
        yield network.station("s")


def shop(folder, on_db, off_db=50, minutes=240, limits=("class-III",), **bands):
    """A day with a source on from 08:00."""
    levels_db = np.full(1500, float(off_db))
    levels_db[120 : 120 + minutes] = on_db
    return station_of(folder, DAY, levels_db, limits, **bands)


def mark_shop(station, until="12:00", **options):
    options = {"kind": "business", "only": True} | options
    return station.mark("shop", at("08:00"), at(until), "seen", **options)


def test_the_specific_level_is_the_difference_in_energy_over_the_period(tmp_path):
    with shop(tmp_path, 56) as station:
        mark_shop(station)
        [row] = station.specific()
    own_db, share = 10 * log10(10**5.6 - 10**5), 10**-0.6
    assert row.specific == pytest.approx(own_db, abs=0.01)
    assert (row.level, row.limit_name) == (round(2 * (own_db - 6.02)) / 2, "class-III-emission")
    expanded_db = 2 * hypot(0.5, 0.5 / 3**0.5) * hypot(1, share) / (1 - share)
    assert pytest.approx(expanded_db, abs=0.01) == row.U


@pytest.mark.parametrize(
    ("on_db", "off_db", "only", "verdict"),
    [
        (70, 50, True, "exceeds"),
        (70, 68, True, "not enough data"),
        (51, 49, True, "complies"),
        (51, 58, True, "complies"),
        (51, 58, False, "not enough data"),
    ],
)
def test_an_emission_verdict_claims_only_what_the_marks_show(
    tmp_path, on_db, off_db, only, verdict
):
    with shop(tmp_path, on_db, off_db, **FLAT) as station:
        mark_shop(station, only=only)
        [row] = station.specific()
    assert (row.verdict, isnan(row.specific)) == (verdict, on_db - off_db <= 3)


@pytest.mark.parametrize(("minutes", "until", "db"), [(10, "08:10", -5), (60, "09:00", -3)])
def test_a_short_noise_by_day_is_corrected_for_partial_time(tmp_path, minutes, until, db):
    with shop(tmp_path, 80, minutes=minutes) as station:
        mark_shop(station, until)
        [row] = station.specific()
    assert (row.partial_time_db, row.level) == (
        db,
        round(2 * (80 + 10 * log10(minutes / 960) + db)) / 2,
    )


def test_a_record_across_the_edge_of_a_mark_is_neither_source_nor_residual(tmp_path):
    with station_of(tmp_path, DAY, [50, 50, 70, 70, 67] + [50] * 11, step_ms=3_600_000) as station:
        mark_shop(station, "10:30")
        [row] = station.specific()
    assert (row.ambient, row.residual) == pytest.approx((70, 50))


def test_time_shared_with_another_source_proves_nothing_of_either(tmp_path):
    with shop(tmp_path, 70) as station:
        mark_shop(station)
        station.mark("saw", at("08:00"), at("12:00"), "seen", kind="industry", only=True)
        assert [row.verdict for row in station.specific()] == ["not enough data"] * 2


def test_a_later_residual_mark_overrides_a_schedule_until_it_is_undone(tmp_path):
    where = "--station", "s", "--data", tmp_path, "--from", "2025-06-02", "--reason", "log"
    with shop(tmp_path, 70) as station:
        cli.succeed(
            "mark", *where, "--source", "shop", "--kind", "business", "--weekly", "mon 8-12"
        )
        number = cli.succeed("mark", *where, "--residual", "--to", at("09:00")).stdout.strip()
        assert station.specific()[0].on_s == 3 * 3600
        cli.succeed("mark", *where[:4], "--undo", number)
        assert station.specific()[0].on_s == 4 * 3600
        assert "--kind" in cli.refusal("mark", *where, "--source", "saw", "--to", "2025-06-02")


def test_marks_move_with_their_station(tmp_path):
    with shop(tmp_path / "a", 70) as station:
        station.unmark(mark_shop(station, "09:00").id)
        mark_shop(station)
    cli.succeed("transfer", "--station", "s", "--data", tmp_path / "a", "--to", tmp_path / "b")
    [row] = cli.rows("specific", "--station", "s", "--data", tmp_path / "b")
    assert (row["on_s"], row["verdict"]) == (4 * 3600, "exceeds")


def test_a_highly_impulsive_source_takes_12_db_and_no_more_for_its_tone(tmp_path):
    hum = {"LZFmin_1000": np.repeat([20, 50, 20], [120, 240, 1140])}
    with shop(tmp_path, 60, **FLAT | hum) as station:
        mark_shop(station, character="highly-impulsive")
        [row] = station.rating("2025-06-02", "2025-06-02")
    day = 10 * 1e5 + 4 * (1e5 * 10**0.5 + 9e5 * 10**1.2)
    assert row.LRden == pytest.approx(10 * log10((day + 2e5 * 10**0.5 + 8e6) / 24), abs=0.01)


@pytest.mark.parametrize(
    ("on_db", "off_db", "source", "verdict"),
    [
        (52, 42, None, "exceeds"),
        (52, 42, "road", "not applicable"),
        (52, 42, "non-business", "not applicable"),
        (43.5, 42, "business", "not enough data"),
        (38, 28, "business", "not enough data"),
        (30, 20, "business", "not applicable"),
    ],
)
def test_the_differential_goes_by_the_source_and_by_what_k_may_be(
    tmp_path, on_db, off_db, source, verdict
):
    with station_of(tmp_path, NIGHT, [on_db] * 20 + [off_db] * 20, ("road-Da",)) as station:
        [row] = station.differential(
            (NIGHT, at("22:20")), (at("22:20"), at("22:40")), source=source
        )
    assert (row.verdict, "assumed" in row.note) == (verdict, source is None)
    assert ("KI, KT, KB not assessed" in row.note) == (source != "road")


def test_the_differential_follows_from_marks(tmp_path):
    with shop(tmp_path, 58) as station:
        mark_shop(station)
        [row] = station.differential()
    assert (row.source, row.differential, row.verdict) == ("shop", 8, "exceeds")


@pytest.mark.parametrize(("first", "minutes"), [(240, 10), (241, 18), (7, 11)])
def test_a_passing_tone_is_found_wherever_it_starts(tmp_path, first, minutes):
    hum = np.repeat([20, 58, 20], [first, minutes, 480 - first - minutes])
    with station_of(tmp_path, NIGHT, [46] * 480, **FLAT | {"LZFmin_100": hum}) as station:
        [row] = station.assess()
    assert (row.tones_hz, row.tone_s, row.KT, row.KB) == ("100", 60 * minutes, 0, 0)


def test_a_steady_tone_survives_a_few_disturbed_minutes(tmp_path):
    hum = np.where(np.arange(480) % 40 == 7, 20, 58)
    with station_of(tmp_path, NIGHT, [46] * 480, **FLAT | {"LZFmin_100": hum}) as station:
        [row] = station.assess()
    assert (row.KT, row.KB, row.tone_s) == (3, 3, 468 * 60)


@pytest.fixture
def sampled(tmp_path):
    put(tmp_path, log_records(ms(at("19:00")), [60] * 20, 60_000))
    with station_of(tmp_path, at("09:00"), [70] * 10, ("class-III",)) as station:
        yield station


OBSERVED = [(DAY, at("18:00")), (at("18:00"), NIGHT)]


def test_samples_are_weighted_by_their_observation_times(sampled):
    [row] = sampled.survey(OBSERVED)
    assert row.LAeq == pytest.approx(10 * log10((12e7 + 4e6) / 16))
    assert (row.seconds, row.verdict) == (1800, "exceeds")
    [part] = sampled.survey(OBSERVED[1:], limit="class-VI")
    assert (part.verdict, part.level_at_most) == ("not enough data", inf)
    with pytest.raises(noisewatch.InputError, match="crosses 06 or 22"):
        sampled.survey([(DAY, at("23:00"))])


@pytest.mark.parametrize(
    ("name", "language"), [("a.pdf", "it"), ("a.xlsx", "en"), ("a.json", "en")]
)
def test_a_survey_report_holds_until_a_mark_is_made(sampled, tmp_path, name, language):
    with noisewatch.open(tmp_path) as network:
        out = network.survey_report("s", tmp_path / name, OBSERVED, language=language)
        if language == "it":
            text = " ".join(page.extract_text() for page in PdfReader(out).pages)
            assert all(own in text for own in ("68,9", "Tempo di osservazione", "Firma"))
        assert network.verify_report(out).holds
        mark_shop(sampled)
        assert not network.verify_report(out).holds


def test_a_tone_that_is_steady_over_a_marked_source_earns_kt(tmp_path):
    hum = {"LZFmin_1000": np.repeat([20, 50, 20], [120, 240, 1140])}
    with shop(tmp_path, 60, **FLAT | hum) as station:
        assert station.assess()[0].KT == 0
        mark_shop(station)
        assert (station.assess()[0].KT, station.specific()[0].K) == (3, 3)


@pytest.mark.parametrize("limits", [("class-III-emission",), ("class-III", "road-Da")])
def test_marks_settle_an_emission_limit_and_the_zoning_in_a_strip(tmp_path, limits):
    with shop(tmp_path, 75, limits=limits) as station:
        assert station.comply()[0].verdict == "not enough data"
        mark_shop(station)
        row = station.comply()[0]
    assert (row.verdict, row.level_at_least) == ("exceeds", pytest.approx(68.97, abs=0.02))


def test_a_marked_plant_is_not_charged_to_the_road(tmp_path):
    day_db = [50] * 2 + [80] * 4 + [50] * 18
    with station_of(tmp_path, DAY, day_db * 7, ("road-Da",), 3_600_000) as station:
        assert station.comply()[0].verdict == "exceeds"
        station.mark("saw", DAY, None, "log", kind="industry", weekly="daily 8-12", only=True)
        row = station.comply()[0]
    assert (row.verdict, row.level) == ("complies", 50)


def test_a_declaration_settles_a_small_differential(tmp_path):
    put(tmp_path, log_records(ms(NIGHT), [43.5] * 20 + [42] * 20, 60_000))
    where = "--station", "s", "--data", tmp_path
    told = "--from", NIGHT, "--to", at("22:40"), "--no-tones", "--no-impulses", "--reason", "heard"
    cli.succeed("declare", *where, *told)
    times = "--ambient", NIGHT, at("22:20"), "--residual", at("22:20"), at("22:40")
    assert cli.rows("differential", *where, *times)[0]["verdict"] == "complies"
