import json
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
import pytest

from noisecore.flags import Flag
from station.calibration.sensitivity import FILE_NAME, Sensitivity
from station.capture.device import DeviceReader
from station.capture.live import LiveSource
from station.clock import SystemClock
from station.config import AudioTable
from station.recorder import Recorder
from tests.support.data import tone
from tests.support.servers import AudioServer, wait_for

OLD_CALIBRATION = {"configured_db": None, "device": "mic", "channel": 1, "adjusted_db": 120}


@contextmanager
def hearing(monkeypatch, levels_db, channel):
    """A second from a source with a tone of each level on a channel of its own."""
    sound = np.stack([tone(1000, db, 40, full_scale_db=120) for db in levels_db], axis=1)
    with (
        tempfile.TemporaryDirectory() as folder,
        AudioServer(Path(folder), len(levels_db)) as server,
    ):
        for name in ("HOME", "XDG_RUNTIME_DIR", "PULSE_SERVER"):
            monkeypatch.setenv(name, server.env[name])
        source = LiveSource(DeviceReader("mic", 48000, channel), 48000, SystemClock(False))

        def whole_second():
            return [s for s in source.read(0.1) if s.whole and s.samples[:100].any()]

        with server.player(sound), closing(source):
            yield source, wait_for(whole_second)[0]


@pytest.mark.parametrize(
    ("levels_db", "channel", "is_doubted"),
    [([94], 1, False), ([94], 2, False), ([94, 40], 1, True), ([40, 94], 2, False)],
)
def test_each_channel_reads_true_and_a_calibration_of_the_mix_is_doubted(
    tmp_path, monkeypatch, levels_db, channel, is_doubted
):
    (tmp_path / FILE_NAME).write_text(json.dumps(OLD_CALIBRATION | {"channel": channel}))
    audio = AudioTable(device="mic", channel=channel)
    sensitivity = Sensitivity(tmp_path, audio)
    with hearing(monkeypatch, levels_db, channel) as (source, second):
        record = Recorder(audio, source, sensitivity).record(second)
    assert record.column("LAeq")[0] == pytest.approx(94, abs=0.1)
    assert record.has(Flag.UNCALIBRATED).all() == is_doubted


def test_only_a_calibrator_or_a_new_full_scale_ends_that_doubt(tmp_path):
    def opened(**audio):
        sensitivity = Sensitivity(tmp_path, AudioTable(device="mic", **audio))
        sensitivity.adopt_config()
        sensitivity.see_mixer("Capture 100%")
        sensitivity.is_unmixed = True
        return sensitivity

    (tmp_path / FILE_NAME).write_text(json.dumps(OLD_CALIBRATION))
    assert "113.98" in opened().problem
    assert "6 dB high" in opened().problem
    opened().confirm(114, 94)
    assert opened().problem is None
    (tmp_path / FILE_NAME).write_text(json.dumps(OLD_CALIBRATION))
    assert opened(full_scale_db=113.98).problem is None
