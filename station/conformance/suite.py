"""All the class 1 tests, and the tightest margin of each."""

from collections.abc import Iterable, Iterator

from station.conformance import broadband
from station.conformance.band_filters import band_filters
from station.conformance.bench import Bench, Reading

TESTS = (
    broadband.frequency_weightings,
    broadband.tonebursts,
    broadband.impulse_weighting,
    broadband.decay,
    broadband.peak,
    broadband.linearity,
    band_filters,
    broadband.stability,
)


def run_all(bench: Bench) -> Iterator[Reading]:
    for test in TESTS:
        yield from test(bench)


def tightest(readings: Iterable[Reading]) -> list[Reading]:
    worst: dict[str, Reading] = {}
    for reading in readings:
        if reading.test not in worst or reading.margin < worst[reading.test].margin:
            worst[reading.test] = reading
    return list(worst.values())
