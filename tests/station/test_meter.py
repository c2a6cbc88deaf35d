import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from noisecore.columns import BAND_FMIN, BAND_LEQ
from noisecore.flags import Flag
from noisecore.records import merge
from station.meter.meter import Meter
from station.meter.screening import Screening
from station.meter.stream import RecordStream
from tests.support import cli
from tests.support.data import PASCAL_DB, noise, tone, wav


def measure(*blocks, rate_hz=48000):
    stream = RecordStream(Meter(rate_hz, PASCAL_DB), Screening(clips_at_full_scale=False))
    return merge([*map(stream.feed, blocks), stream.finish()])


@settings(max_examples=10)
@given(st.lists(st.integers(0, 120_000), max_size=8))
def test_results_do_not_depend_on_the_blocks(cuts):
    samples = noise(70, 2.5)
    assert measure(*np.split(samples, sorted(cuts))) == measure(samples)


@pytest.mark.parametrize(("frequency_hz", "band"), [(19.95, "20"), (100, "100"), (10000, "10000")])
def test_start_up_never_shows_as_a_minimum(frequency_hz, band):
    records = measure(tone(frequency_hz, 80, 5)[777:])
    assert np.nanmin(records.column(f"LZFmin_{band}")) == pytest.approx(80, abs=0.25)
    assert np.nanmin(records.column("LAFmin")) == pytest.approx(records.column("LAeq")[3], abs=0.2)
    assert np.nanmin(records.laf()) == pytest.approx(records.column("LAeq")[3], abs=0.2)


def test_a_recording_cut_in_the_middle_of_rumble_does_not_begin_with_a_click():
    records = measure((tone(25, 90, 4) + noise(35, 4))[480:])
    assert records.column("LAFmax")[0] == pytest.approx(records.column("LAFmax")[2], abs=0.3)


def test_a_burst_on_the_first_sample_reads_as_any_other():
    records = measure(np.concatenate([tone(1000, 90, 0.2), np.zeros(48000)]))
    expected_db = 90 + 10 * np.log10(1 - np.exp(-0.2 / np.array([0.125, 1])))
    assert records.matrix(["LAFmax", "LASmax"])[0] == pytest.approx(expected_db, abs=0.05)


def test_laf_is_read_at_the_end_of_each_tenth():
    records = measure(np.concatenate([np.zeros(48000), tone(1000, 80, 1)]))
    expected_db = 80 + 10 * np.log10(1 - np.exp(-np.arange(1, 11) / 10 / 0.125))
    assert records.laf()[1] == pytest.approx(expected_db, abs=0.03)


def test_digital_silence_is_flagged_and_has_no_level():
    records = measure(np.zeros(96000))
    assert records.has(Flag.MIC_FAULT).all()
    assert np.isnan(records.matrix(records.names)).all()


@pytest.mark.parametrize(("rate_hz", "bands"), [(8000, 23), (16000, 26), (44100, 30), (96000, 31)])
def test_bands_that_the_rate_cannot_hold_are_not_available(rate_hz, bands):
    records = measure(noise(70, 3, rate_hz), rate_hz=rate_hz)
    for names in (BAND_LEQ, BAND_FMIN):
        assert np.isfinite(records.matrix(names)[2]).tolist() == [i < bands for i in range(31)]


def test_the_last_part_of_a_second_keeps_its_duration():
    last = measure(tone(1000, 70, 1.35))[1:]
    assert (last.duration_ms[0], last.flags[0]) == (350, Flag.INCOMPLETE)
    assert np.isfinite(last.laf()[0]).sum() == 3


@pytest.mark.parametrize(
    ("subtype", "limit", "flags"),
    [("PCM_24", 1, "overload"), ("FLOAT", 1, "overload"), ("FLOAT", 100, "")],
)
def test_only_a_clipped_file_is_overloaded(tmp_path, subtype, limit, flags):
    path = wav(tmp_path / "a.wav", np.clip(tone(1000, 110, 1), -limit, limit), subtype=subtype)
    assert cli.rows("measure", path, "--full-scale-db", PASCAL_DB)[0]["flags"] == flags


def test_the_total_is_the_energy_mean_over_the_whole_file(tmp_path):
    samples = np.concatenate([tone(1000, 80, 1), tone(1000, 60, 2.5), np.zeros(72000)])
    path = wav(tmp_path / "a.wav", samples)
    [total] = cli.rows("measure", path, "--full-scale-db", PASCAL_DB, "--by", "total")
    assert total["LAeq"] == pytest.approx(10 * np.log10((1e8 + 2.5e6) / 5), abs=0.02)
    assert total["duration_s"] == 5


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: path.write_text("time,LAeq"), "not readable as audio"),
        (lambda path: None, "no such file"),
        (lambda path: wav(path, np.zeros(0)), "less than 100 ms"),
        (lambda path: wav(path, np.full(48000, np.nan)), "not finite"),
        (lambda path: wav(path, np.zeros(4000), 4000), "4000 Hz"),
    ],
)
def test_bad_audio_is_refused_by_name(tmp_path, make, message):
    make(tmp_path / "a.wav")
    refusal = cli.refusal("measure", tmp_path / "a.wav", "--full-scale-db", 94)
    assert message in refusal
    assert "a.wav" in refusal


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        ("000", {"LAeq": 94.0, "LAFmax": 94.0, "LZeq": 94.0}),
        (
            "003",
            {"LAeq": 90.3, "LAFmax": 90.6, "LASmax": 90.4, "LAImax": 91.0}
            | {"LAFmin": 90.0, "LCeq": 92.1, "LCpeak": 104.8},
        ),
    ],
)
def test_broadband_levels_agree_with_an_nti_xl2(shared_data, number, expected):
    [path] = (shared_data / "reference/xl2").glob(f"*_{number}_*.wav")
    [total] = cli.rows("measure", path, "--full-scale-db", 128.1, "--by", "total")
    assert {name: total[name] for name in expected} == pytest.approx(expected, abs=0.15)


def test_bands_agree_with_an_nti_xl2(shared_data):
    folder = shared_data / "reference/xl2"
    report = next(folder.glob("*_003_RTA_3rd_Report.txt")).read_text()
    theirs = {c[0]: c[-24:] for line in report.splitlines() if len(c := line.split()) == 37}
    path = next(folder.glob("*_003_*.wav"))
    [total] = cli.rows("measure", path, "--full-scale-db", 128.1, "--by", "total")
    for quantity, names, tolerance in (("LZeq", BAND_LEQ, 0.3), ("LZFmin", BAND_FMIN, 1.0)):
        expected = [float(value) for value in theirs[quantity]]
        assert [total[name] for name in names[7:]] == pytest.approx(expected, abs=tolerance)


def test_a_dropout_does_not_show_in_the_minima_or_percentiles(tmp_path):
    sound = np.concatenate([noise(60, 5.3), np.zeros(168_000), noise(60, 5.2)])
    where = ("--station", "s", "--data", tmp_path)
    audio = ("--full-scale-db", PASCAL_DB, "--start", "2025-06-02T10:00")
    cli.succeed("import", wav(tmp_path / "a.wav", sound), *where, *audio)
    [row] = cli.rows("levels", *where, "--by", "total")
    assert row["LAFmin"] == pytest.approx(row["L50"], abs=0.5)
    assert row["L99"] > row["L50"] - 20
