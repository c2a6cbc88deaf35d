import numpy as np
import pytest
import soundfile

from station.capture import opening
from station.config import StationConfig

NOW_S = 1_750_000_000


@pytest.mark.parametrize(
    ("duration_s", "speed", "start", "first_s"),
    [
        (700, 0, None, NOW_S - 700),
        (700, 100, None, NOW_S - 693),
        (700, 1, None, NOW_S),
        (60, 0, None, NOW_S),
        (700, 0, "2025-06-16T15:06:40Z", NOW_S + 86_400),
    ],
)
def test_a_replay_without_a_start_never_runs_into_the_future(
    tmp_path, monkeypatch, duration_s, speed, start, first_s
):
    soundfile.write(file := tmp_path / "a.wav", np.zeros(8000 * duration_s, np.int16), 8000)
    monkeypatch.setattr(opening.time, "time", lambda: NOW_S)
    audio = {"file": str(file), "speed": speed} | ({"start": start} if start else {})
    config = StationConfig(station={"id": "s", "data_dir": str(tmp_path)}, audio=audio)
    [second] = opening.open_source(config, None).read(2)
    assert second.start_ms == 1000 * first_s
