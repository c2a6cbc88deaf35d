import numpy as np
import pytest

import noisewatch
from aggregator.store import stations, weather
from aggregator.store.database import Store
from noisecore.times import to_datetime
from tests.support.data import log_records, ms, put

START_MS = ms("2025-10-25T00:00")


@pytest.fixture(scope="module")
def levels_db():
    return np.random.default_rng(1).uniform(40, 80, 3 * 8640).round(2)


@pytest.fixture(scope="module")
def station(tmp_path_factory, levels_db):
    """Records of 10 s over autumn's clock change, with an hour masked and an hour missing."""
    records = log_records(START_MS, levels_db, 10_000, LAFmax=levels_db + 5, LZeq_1000=levels_db)
    put(folder := tmp_path_factory.mktemp("chart"), records[:1080], records[1440:])
    with noisewatch.open(folder) as network:
        network.station("s").mask("2025-10-25T01:00", "2025-10-25T02:00", "works")
        yield network.station("s")


def mean_db(levels_db):
    return 10 * np.log10(np.mean(10 ** (levels_db / 10)))


@pytest.mark.parametrize(("hours", "step_s"), [(4, 10), (20, 60), (72, 900)])
def test_records_and_rollups_alike_tell_valid_excluded_and_missing_time_apart(
    station, levels_db, hours, step_s
):
    steps = station.chart(*map(to_datetime, (START_MS, START_MS + hours * 3_600_000))).steps
    assert (steps.start_ms, steps.step_ms) == (START_MS, 1000 * step_s)
    own_db = levels_db[: 360 * hours].reshape(-1, step_s // 10)
    means_db, hour = np.array([mean_db(each) for each in own_db]), np.arange(len(own_db))
    hour = hour * step_s // 3600
    counts = ~np.isin(hour, [1, 3])
    for found, expected in (
        (steps.laeq_db, np.where(counts, means_db, np.nan)),
        (steps.lafmax_db, np.where(counts, own_db.max(axis=1) + 5, np.nan)),
        (steps.excluded_db, np.where(hour == 1, means_db, np.nan)),
        (steps.excluded_ms["mask"], (hour == 1) * 1000 * step_s),
    ):
        np.testing.assert_allclose(found, expected, atol=0.001)


@pytest.mark.parametrize("last", ["2026-03-01", "2026-03-20"])
def test_a_view_beyond_the_records_is_blank(station, last):
    steps = station.chart("2026-03-01", last).steps
    assert np.isnan(steps.laeq_db).all()
    assert (steps.valid_ms.sum(), steps.excluded_ms) == (0, {})


def test_the_spectrum_of_a_short_selection_is_exact_and_of_valid_time_only(station, levels_db):
    [band] = station.spectrum("2025-10-25T00:59:30", "2025-10-25T01:30")
    assert (band.band_hz, band.LZeq) == (1000, pytest.approx(mean_db(levels_db[357:360]), abs=0.05))


def test_an_hourly_log_opens_whole_and_is_never_drawn_finer_than_it_is(tmp_path):
    put(tmp_path, log_records(START_MS, np.full(96, 60.0), 3_600_000))
    with noisewatch.open(tmp_path) as network:
        whole = network.station("s").chart()
        close = network.station("s").chart("2025-10-25T10:10", "2025-10-25T10:20")
    assert whole.span_ms == (START_MS, START_MS + 96 * 3_600_000)
    assert whole.steps.step_ms == close.steps.step_ms == 3_600_000


def test_rain_is_drawn_with_its_rate_and_the_level_that_it_hides(tmp_path):
    put(tmp_path, log_records(START_MS, np.full(3, 60.0), 3_600_000))
    observed = weather.blank([START_MS + 7_200_000])
    observed["start_ms"], observed["rain_mm"] = START_MS + 3_600_000, 2.5
    with Store(tmp_path) as store, store.writing():
        weather.add(store, stations.get(store, "s").key, "gauge", observed)
    with noisewatch.open(tmp_path) as network:
        chart = network.station("s").chart()
    np.testing.assert_allclose(chart.layers.rain_mm_h, [np.nan, 2.5, np.nan])
    np.testing.assert_allclose(chart.steps.excluded_db, [np.nan, 60, np.nan])
    assert chart.steps.excluded_ms["rain"].tolist() == [0, 3_600_000, 0]
