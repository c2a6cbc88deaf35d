"""Worked values from the standards' transcriptions and the handbooks, or arithmetic done by
hand."""

from math import log10

import numpy as np
import pytest

from aggregator.formulas import annoyance, long_term, loudness, penalties, prediction, rating, tones
from aggregator.formulas import traffic_indices as indices
from aggregator.formulas.uncertainty import expanded_uncertainty, verdict
from benchmarks.uncertainty import held
from noisecore.bands import NOMINAL_HZ
from noisecore.errors import InputError
from tests.support import cli

CONTOURS_DB = {
    20: [89.58, 64.02, 48.38, 20.01, 15.14, 33.04],
    40: [99.85, 77.78, 64.37, 40.01, 36.65, 51.49],
    60: [109.51, 89.96, 78.65, 60.01, 57.57, 68.63],
    80: [118.99, 101.72, 92.48, 80.01, 78.31, 85.41],
}


@pytest.mark.parametrize("phon", CONTOURS_DB)
def test_the_contours_give_the_check_values_and_invert(phon):
    bands = [NOMINAL_HZ.index(hz) for hz in (20, 50, 100, 1000, 4000, 12500)]
    assert loudness.contour(phon)[bands] == pytest.approx(CONTOURS_DB[phon], abs=0.005)
    assert loudness.contour(phon, 2023) == pytest.approx(loudness.contour(phon), abs=0.355)
    for edition, tolerance in ((2003, 0.06), (2023, 1e-9), (1987, 1e-9)):
        levels_db = loudness.contour(phon, edition)
        assert loudness.loudness_levels(levels_db, edition) == pytest.approx(phon, abs=tolerance)
        assert levels_db[17] == pytest.approx(phon, abs=0.02)


def test_a_tone_at_threshold_has_2_42_phon_and_one_below_has_none():
    assert loudness.loudness_levels(np.full(29, 2.4))[17] == pytest.approx(2.42, abs=0.005)
    assert np.isnan(loudness.loudness_levels(np.full(29, 2.3))[17])
    # 1987 at 100 Hz: 4.2 + 1.466 x 34.9 / (1 + 0.00257 x 34.9).
    assert loudness.loudness_levels(np.full(29, 60), 1987)[7] == pytest.approx(51.152, abs=0.001)


@pytest.mark.parametrize(
    ("function", "arguments", "expected"),
    [
        (long_term.ldn, (60, 50), 60),
        (long_term.cnel, (60, 60, 60), 60 + 10 * log10((12 + 9 + 90) / 24)),
        (long_term.leq_of_samples, ([60, 70], [9, 1]), 10 * log10(1.9e6)),
        (long_term.exposure_level, (70, 100), 90),
        (long_term.without_residual, (60, 56.99), 56.99),
        (rating.rating_level, ([90, 90], 5, 3600), 95 + 10 * log10(2 / 3600)),
        (rating.adjustment, (3, [5, 12], 10), 22),
        (rating.high_energy_exposure, (100,), 107),
        (rating.high_energy_exposure, (101,), 109),
        (rating.high_energy_exposure, (99,), 105.82),
        (rating.high_energy_from_maxima, (100, 105, 85), 99.7),
        (rating.high_energy_from_exposures, (100, 80), 101.9),
        (annoyance.highly_annoyed, (53, "road"), 9.84),
        (annoyance.highly_annoyed, (65, "road"), 20.87),
        (annoyance.highly_annoyed, (54, "train"), 10.28),
        (annoyance.highly_annoyed, (65, "train"), 24.97),
        (annoyance.highly_annoyed, (45, "aircraft"), 9.37),
        (annoyance.highly_annoyed, (65, "aircraft"), 45.54),
        (annoyance.highly_sleep_disturbed, (45, "road"), 2.93),
        (annoyance.highly_sleep_disturbed, (55, "road"), 6.20),
        (annoyance.highly_sleep_disturbed, (44, "train"), 3.09),
        (annoyance.highly_sleep_disturbed, (55, "train"), 10.63),
        (annoyance.highly_sleep_disturbed, (40, "aircraft"), 11.30),
        (annoyance.highly_sleep_disturbed, (55, "aircraft"), 25.57),
        (annoyance.heart_disease_risk, (65,), 1.097),
        (annoyance.heart_disease_risk, (50,), 1),
        (annoyance.annoyed_by_equivalents, (-np.inf, 65), 24.97),
        (annoyance.annoyed_by_equivalents, (65 - 10 * log10(2), -np.inf), 17.17),
        (indices.traffic_noise_index, (70, 50), 100),
        (indices.noise_pollution_level, (65, 5), 77.8),
        (indices.leq_from_l1, (45, 35), 37.10),
        (indices.leq_from_l1, (50, 45), 45.53),
        (indices.leq_from_climate, (67, 60, 53), 63.5),
        (indices.intermittency_ratio, ([50] * 9 + [70],), 1e9 / 1.09e7),
        (prediction.cnr, (800, 200, 30), 68.11),
        (prediction.turbo, (1000, 0, 25, 20), 38.9 + 29.7 - 0.4 - 1.5 - 1.8),
        (prediction.turbo, (200, 100, 25, 30, 0, 0, 0, True, True), 38.9 + 29.7 - 0.6 + 2),
        (prediction.johnson_saunders, (1000, 10, 65), 66.5),
        (prediction.alexandre, (1000, 10), 72),
        (prediction.josse, (1000, 10), 73),
        (prediction.cato, ([100], [200], 20, 1000), 22.5 + 64 + 10 - 30),
        (prediction.at_distance, (70, 10, 20, False), 63.98),
        (expanded_uncertainty, ([0.3, 0.4],), 1),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_formula_gives_its_worked_value(function, arguments, expected):
    assert function(*arguments) == pytest.approx(expected, abs=0.0101)


def test_schultz_benedetto_and_kryter():
    assert annoyance.schultz(65) == annoyance.schultz(55, 10) == pytest.approx(13.9, abs=0.05)
    expected = {"L10": 76.2, "L50": 68.8, "L90": 61.9}
    assert prediction.benedetto_spagnolo(1000, 10, 10) == pytest.approx(expected)
    assert list(indices.rough_equivalents(60).values()) == [84, 80, 95, 32, 25]


@pytest.mark.parametrize(
    ("function", "inside", "outside"),
    [
        (annoyance.schultz, 45, 44.9),
        (annoyance.schultz, 75, 75.1),
        (lambda db: annoyance.highly_annoyed(db, "road"), 45, 44.9),
        (lambda db: annoyance.highly_annoyed(db, "train"), 75, 75.1),
        (lambda db: annoyance.highly_annoyed(db, "aircraft"), 40, 39.9),
        (lambda db: annoyance.highly_sleep_disturbed(db, "road"), 40, 39.9),
        (lambda db: annoyance.highly_sleep_disturbed(db, "road"), 65, 65.1),
        (lambda db: long_term.without_residual(db, 50), 53.1, 53),
        (lambda db: prediction.cnr(100, 0, 10, speed_db=db), 4, 4.1),
    ],
)
def test_a_formula_is_refused_outside_its_range(function, inside, outside):
    assert np.isfinite(function(inside))
    with pytest.raises(InputError):
        function(outside)


def spectrum(floor_db=20.0, **bands):
    return np.array([bands.get(f"hz{hz:g}", floor_db) for hz in NOMINAL_HZ])


def where(holds):
    return [NOMINAL_HZ[band] for band in np.flatnonzero(holds)]


def test_a_tone_needs_five_decibels_over_both_neighbours():
    assert where(tones.tones(spectrum(20.1, hz500=25.1, hz2000=25.0))) == [500]
    assert where(tones.tones(spectrum(hz500=30, hz630=25.1))) == []
    assert where(tones.border_tones(spectrum(hz500=30, hz630=25.1))) == [500]
    assert where(tones.border_tones(spectrum(hz500=30, hz630=25))) == []
    assert where(tones.survey_tones(spectrum(hz50=34.9, hz100=35, hz200=27.9, hz400=28))) == [
        100,
        400,
    ]


def test_a_tone_earns_kt_only_on_the_highest_contour():
    # 64.37 dB at 100 Hz is as loud as 40 dB at 1 kHz. The bands beside 1 kHz keep it from being a
    # tone.
    rest = {"hz800": 37, "hz1000": 40, "hz1250": 37, "hz16000": 90, "hz20000": 90}
    assert where(tones.penalised_tones(spectrum(hz100=64.5, **rest))) == [100]
    assert where(tones.penalised_tones(spectrum(hz100=64.2, **rest))) == []


def test_the_italian_thresholds_on_both_sides():
    found = penalties.is_impulse([86.1, 86, 90, 90], 80, [0.5, 0.5, 0.99, 1])
    assert found.tolist() == [True, False, True, False]
    assert [penalties.most_in_an_hour([0, 1800, last]) for last in (3599, 3600)] == [3, 2]
    assert list(map(penalties.partial_time_db, (899, 900, 3600, 3601))) == [-5, -3, -3, 0]
    assert list(map(penalties.round_to_half, (54.24, 54.25, 54.74, 54.75))) == [54, 54.5, 54.5, 55]
    said = [verdict(level_db, 60, 1) for level_db in (59, 59.1, 61, 61.1, np.nan)]
    assert said == ["complies", *["too close to call"] * 2, "exceeds", "not enough data"]


@pytest.mark.parametrize("in_a_row", [False, True])
@pytest.mark.parametrize("missing_weeks", [4, 26, 48])
def test_the_interval_holds_the_whole_years_lden(missing_weeks, in_a_row):
    assert held(missing_weeks, in_a_row, trials=200, seed=2)[0] >= 0.9


def test_the_indoor_example_of_the_handbook():
    rows = cli.rows(
        *("predict", "indoor", "--outside", "71,70,66,65,63,57", "--volume", 100),
        *("--element", "10,37,38,45,52,60,65", "--element", "1,27,26,31,37,37,41"),
        *("--reverberation", "0.5,0.6,0.7,0.6,0.6,0.5"),
    )
    assert [row["Lw"] for row in rows[:6]] == pytest.approx(
        [47, 46.1, 36.5, 29.2, 26.2, 16.2], abs=0.06
    )
    assert [row["inside"] for row in rows] == pytest.approx(
        [38, 37.9, 28.9, 21, 18, 7.1, 32], abs=0.06
    )
    assert rows[6]["outside"] == pytest.approx(70, abs=0.5)


def test_every_formula_can_be_reached_from_the_command_line():
    assert {"lden", "schultz", "cato", "contour"} < {row["formula"] for row in cli.rows("calc")}
    assert cli.rows("calc", "lden", 70, 60, 50, "hours=12,4,8") == [{"lden": 67.68}]
    assert cli.rows("calc", "combined", "60,60") == [{"combined": 63.01}]
    assert "45 to 75" in cli.refusal("calc", "schultz", 30)
    assert "takes ldn_db" in cli.refusal("calc", "schultz")
    road = ("predict", "road", "--flow", 1000, "--heavy-percent", 20, "--distance", 30)
    assert cli.rows(*road, "--speed-db", 2)[0]["LAeq"] == 70.11
    assert "--speed" in cli.refusal(*road, "--model", "turbo")
    assert (
        cli.rows("predict", "rail", "--train", "100,200,3.6", "--distance", 20, "--hours", 1)[0][
            "LAeq"
        ]
        == 66.5
    )


@pytest.mark.parametrize("source", ["train_db", "aircraft_db"])
def test_more_of_any_source_annoys_more(source):
    percents = [
        annoyance.annoyed_by_equivalents(50, **{source: db}) for db in np.arange(30, 58, 0.5)
    ]
    assert (np.diff(percents) > 0).all()
