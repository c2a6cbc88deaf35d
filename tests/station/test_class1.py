"""The limits and goals are the standards' tables, in `station.conformance.limits`."""

from functools import partial

import numpy as np
import pytest

from noisecore.bands import EXACT_HZ
from noisecore.weighting import a_weighting_db, c_weighting_db
from station.conformance import limits
from station.conformance.band_filters import attenuation_db, mask_db, third_octave_ratio
from station.conformance.bench import Bench
from station.conformance.broadband import frequency_weightings, stability
from station.conformance.suite import TESTS
from station.meter.meter import Meter, fastest_kernel
from station.meter.scipy_kernel import ScipyKernel

CASES = [(t, r) for t in TESTS for r in (48000, 44100, 96000) if t is not stability or r == 48000]


@pytest.mark.parametrize("kernel", [fastest_kernel, ScipyKernel])
@pytest.mark.parametrize(("test", "rate_hz"), CASES)
def test_the_processing_meets_class_1(test, rate_hz, kernel):
    readings = list(test(Bench(rate_hz, partial(Meter, kernel=kernel))))
    assert readings
    assert [reading for reading in readings if reading.margin < 0] == []


def test_the_analytic_curves_give_the_table():
    frequency_hz = 10 ** (np.arange(10, 44) / 10)
    a_db, c_db, *_ = np.transpose(limits.WEIGHTINGS_DB)
    assert a_weighting_db(frequency_hz) == pytest.approx(a_db, abs=0.051)
    assert c_weighting_db(frequency_hz) == pytest.approx(c_db, abs=0.051)


def test_the_mask_has_the_published_breakpoints():
    ratios = [third_octave_ratio(octaves) for octaves in (1 / 8, 3 / 8, 1, 4)]
    assert ratios == pytest.approx([1.02667, 1.08746, 1.29437, 5.39195], abs=1e-5)
    assert mask_db(0.53143) == pytest.approx((40.5, np.inf), abs=0.01)


@pytest.mark.parametrize("band", [0, 8, 17, 26, 29, 30])
def test_a_band_holds_the_mask_at_its_exact_breakpoints(band):
    high = np.array([third_octave_ratio(o) for o in (1 / 8, 1 / 4, 3 / 8, 1 / 2, 1, 2, 3, 4)])
    ratios = np.array([r for r in sorted([*high, *1 / high]) if r * EXACT_HZ[band] < 23900])
    measured_db = attenuation_db(Bench(48000), ratios * EXACT_HZ[band])[:, band]
    for ratio, attenuation in zip(ratios, measured_db, strict=True):
        assert mask_db(ratio)[0] <= attenuation <= mask_db(ratio)[1]


def test_the_check_fails_a_meter_that_reads_high():
    bench = Bench(48000, lambda rate_hz, full_scale_db: Meter(rate_hz, full_scale_db + 0.2))
    assert any(reading.margin < 0 for reading in frequency_weightings(bench))
