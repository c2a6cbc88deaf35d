import re

import numpy as np
import pytest

from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.records import merge
from station.calibration import check
from station.calibration.recogniser import Recogniser, Tone
from station.calibration.response_file import read_response
from station.calibration.sensitivity import Sensitivity
from station.config import AudioTable
from station.meter.meter import Meter
from station.meter.screening import Screening
from station.meter.stream import RecordStream
from station.microphone_faults import fault
from tests.support import cli
from tests.support.data import PASCAL_DB, noise, tone, wav, write_config
from tests.support.servers import free_port


def measured(samples, response=None):
    return RecordStream(Meter(48000, PASCAL_DB, response), Screening(False)).feed(samples)


def recognise(sound):
    records = measured(np.concatenate([noise(50, 2.5), sound, noise(50, 2.5)]))
    recogniser = Recogniser()
    out = [r for i in range(len(records)) for r in recogniser.add(records[i : i + 1])]
    out = merge(out + recogniser.flush())
    assert (out.codes == records.codes).all()
    return np.flatnonzero(out.has(Flag.CALIBRATOR)).tolist(), recogniser.take_ended()


@pytest.mark.parametrize(("frequency_hz", "level_db"), [(1000, 94), (1000, 114.3), (251.2, 124)])
def test_a_calibrator_is_flagged_from_its_first_part_second_to_its_last(frequency_hz, level_db):
    flagged, [heard] = recognise(tone(frequency_hz, level_db, 8))
    assert flagged == list(range(2, 13))
    assert heard.level_db == pytest.approx(level_db, abs=0.02)


@pytest.mark.parametrize("level_db", [94, 114])
def test_no_time_weighting_carries_a_calibrator_into_valid_time(level_db):
    records = measured(np.concatenate([tone(1000, level_db, 8.9), noise(50, 30)]))
    recogniser = Recogniser()
    out = merge(r for i in range(len(records)) for r in recogniser.add(records[i : i + 1]))
    valid = out[~out.has(Flag.CALIBRATOR)]
    assert valid.matrix(["LAFmax", "LASmax", "LAImax"]).max() < 50
    # Impulse falls 2.9 dB a second, to the 47.5 dB(A) of the noise. The tone may end anywhere
    # in a second, and so may the fall.
    assert len(out) - len(valid) == pytest.approx(9 + (level_db - 47.5) / 2.9 + 1, abs=1.1)


def test_an_edit_of_the_full_scale_ends_an_adjustment_and_a_channel_has_its_own(tmp_path):
    def started(**audio):
        sensitivity = Sensitivity(tmp_path, AudioTable(device="mic", **audio))
        return sensitivity, sensitivity.adopt_config()

    started(full_scale_db=120)[0].confirm(123)
    assert "channel 1" in started(full_scale_db=120, channel=2)[0].problem
    assert "was 123 dB, and is 110 dB" in started(full_scale_db=110)[1]
    assert started(full_scale_db=120)[0].known_db == 120


def test_a_recognised_calibrator_has_the_level_that_was_last_given(tmp_path):
    sensitivity = Sensitivity(tmp_path, AudioTable(device="mic", full_scale_db=120))
    heard = Tone(0, 5000, 1000.0, 93.4, overloaded=False)
    assert check.observed(heard, sensitivity).reference_db == 94
    check.conclude(check.CheckRequest(reference_db=93.4), heard, sensitivity)
    assert check.observed(heard, sensitivity).reference_db == 93.4


@pytest.mark.parametrize(
    "sound",
    [
        tone(1000, 94, 4),
        tone(1000, 80, 8),
        tone(2000, 94, 8),
        tone(1000, 94, 8) + noise(87, 8),
        tone(1000, 94, 12) * np.linspace(1, 1.12, 12 * 48000),
    ],
    ids=["short", "quiet", "other frequency", "impure", "unsteady"],
)
def test_other_tones_are_noise(sound):
    assert recognise(sound) == ([], [])


def test_every_real_response_file_corrects_broadband_and_bands_alike(shared_data):
    files = [p for p in (shared_data / "microphones").glob("*/*") if p.name != "LICENSE"]
    assert len(files) == 7
    for path in files:
        rows = [line.split()[:2] for line in path.read_text().splitlines() if re.match(r"\d", line)]
        for frequency_hz, band in ((25.12, "25"), (1000, "1000"), (15849, "16000")):
            gain_db = np.interp(frequency_hz, *np.array(rows, dtype=float).T)
            names = ["LAeq", "LZeq", "LCpeak", f"LZeq_{band}"]
            sound = tone(frequency_hz, 80, 3)
            change_db = measured(sound, read_response(path)).matrix(names) - measured(sound).matrix(
                names
            )
            assert change_db[2] == pytest.approx([-gain_db] * 4, abs=0.11), (path.name, band)


@pytest.mark.parametrize(
    "text",
    [
        "20,-1.5\n1000,0\n20000,2.25",
        "Hz;dB\n20;-1,5\n1000;0\n20000;2,25\n",
        '"Sens Factor =-1dB"\n20,0\t-1,5\t10\n1000\t0\t0\n20000\t2,25\t3',
        '"20","-1,5"\n"1000","0"\n"20000","2,25"',
        "* 2024 calibration\n20000 Hz, 2.25 dB\n1000 Hz, 0 dB\n20 Hz, -1.5 dB",
    ],
)
def test_a_response_is_read_however_it_was_saved(tmp_path, text):
    (tmp_path / "r.txt").write_text(text, encoding="utf-16")
    response = read_response(tmp_path / "r.txt")
    assert (response.frequency_hz, response.gain_db) == ((20, 1000, 20000), (-1.5, 0, 2.25))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hello", "three lines"),
        ("20 0\n1000 x\n9000 1", "line 2"),
        ("20,0,5\n1000,,12.5\n9000,1,5", "line 2: the gain is missing"),
        ("20 94\n1000 94\n9000 94", "flat"),
    ],
)
def test_a_file_that_is_no_response_is_refused(tmp_path, text, message):
    (tmp_path / "r.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        read_response(tmp_path / "r.txt")


@pytest.mark.parametrize(
    ("samples", "word"),
    [
        (np.full(96000, 0.25), "dead"),
        (np.random.default_rng(0).integers(-1, 2, 96000) / 32768, "dead"),
        (noise(0, 2), "dead"),
        (np.resize(noise(60, 1)[:1024], 96000), "stuck"),
        (noise(25, 2), None),
        (np.resize(tone(1000, 70, 0.001), 96000), None),
    ],
)
def test_a_dead_or_stuck_microphone_is_told_from_a_quiet_or_tonal_one(samples, word):
    found = fault(samples[48000:], measured(samples)[1:])
    assert word in found if word else found is None


def test_the_sensitivity_changes_only_when_a_person_says_so(tmp_path):
    def calibrate(level_db, *options, **audio):
        file = wav(tmp_path / "a.wav", tone(1000, level_db, 8, full_scale_db=123))
        config = write_config(
            tmp_path / "c.toml",
            station={"id": "s", "data_dir": "spool"},
            audio={"file": file, "speed": 0, **audio},
            mqtt={"port": free_port()},
        )
        result = cli.run("station", "calibrate", "--config", config, "--format", "csv", *options)
        return result.returncode, result.stdout.split("\n")[-2].split(",")[
            1:
        ] if result.stdout else result.stderr

    assert calibrate(94) == (0, ["94.0", "", "", "True", "123.0"])
    assert calibrate(114.5) == (0, ["114.0", "114.5", "0.5", "False", "123.0"])
    assert calibrate(93.4) == (1, ["94.0", "93.4", "-0.6", "False", "123.0"])
    assert "with --level" in calibrate(106, "--adjust")[1]
    assert calibrate(93.4, "--adjust") == (0, ["94.0", "93.4", "-0.6", "True", "123.6"])
    assert calibrate(94, full_scale_db=123.2) == (0, ["94.0", "94.2", "0.2", "False", "123.2"])
