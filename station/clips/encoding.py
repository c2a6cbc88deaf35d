"""A clip as MP3, which every browser plays. It is for the ear: no level can be read from it."""

import io
from collections.abc import Sequence

import numpy as np
from scipy import signal

from noisecore.arrays import Floats

_RATE_HZ = 24000
# Rumble that no small loudspeaker gives would otherwise set the gain.
_LOWEST_HZ = 30
_PEAK = 0.7


def encode(seconds: Sequence[Floats], rate_hz: int) -> bytes:
    import soundfile

    sound = np.concatenate(seconds)
    sound = signal.resample_poly(sound - sound.mean(), _RATE_HZ, rate_hz)
    sound = signal.sosfilt(signal.butter(2, _LOWEST_HZ, "high", fs=_RATE_HZ, output="sos"), sound)
    # A passage lies some 50 dB below a measuring microphone's full scale, too faint to hear.
    gain = _PEAK / max(float(np.abs(sound).max()), 1e-9)
    file = io.BytesIO()
    soundfile.write(file, sound * gain, _RATE_HZ, format="MP3")
    return file.getvalue()
