import numpy as np
import pytest
import soundfile

from station.audio_file import AudioFile
from tests.support.data import noise, tone, wav


def test_an_mp3_read_by_the_second_is_the_mp3_read_whole(tmp_path):
    soundfile.write(path := tmp_path / "a.mp3", tone(63, 80, 4), 48000)
    seconds = np.concatenate(list(AudioFile(path).seconds()))
    assert np.abs(seconds - soundfile.read(path)[0]).max() < 1e-6


@pytest.mark.parametrize(("factor", "word"), [(0.5, "shorter"), (1, None), (2, "longer")])
def test_a_length_that_is_not_the_headers_is_warned_of(tmp_path, caplog, factor, word):
    data = wav(path := tmp_path / "a.wav", noise(60, 2), subtype="PCM_16").read_bytes()
    path.write_bytes((data + data[44:])[: round(factor * len(data))])
    AudioFile(path)
    assert word in caplog.text if word else not caplog.text
