"""From a second of audio to the log-mel patch that YAMNet takes."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from noisecore.arrays import Floats

_RATE_HZ = 16000
_SAMPLES, _WINDOW, _HOP, _FFT, _MELS = 15600, 400, 160, 512, 64
_RMS = 0.05
# The 8-bit model's input scale and zero point.
_SCALE, _ZERO = 0.04793788, 144


def patch(samples: Floats, rate_hz: int) -> bytes | None:
    """96 x 64 bytes; None for silence, or less than a second. Loudness plays no part."""
    sound = signal.resample_poly(samples - samples.mean(), _RATE_HZ, rate_hz)[:_SAMPLES]
    if len(sound) < _SAMPLES or not (rms := np.sqrt(np.square(sound).mean())) > 1e-12:
        return None
    frames = sliding_window_view(sound * _RMS / rms, _WINDOW)[::_HOP]
    magnitudes = np.abs(np.fft.rfft(frames * signal.get_window("hann", _WINDOW), _FFT))
    log_mel = np.log(np.einsum("fb,bm->fm", magnitudes, _triangles()) + 0.001)
    return bytes(np.clip(np.rint(log_mel / _SCALE) + _ZERO, 0, 255).astype(np.uint8).tobytes())


@cache
def _triangles() -> Floats:
    """Bins x mel bands, from 125 to 7,500 Hz on HTK's scale."""
    bins = np.log1p(np.fft.rfftfreq(_FFT, 1 / _RATE_HZ) / 700)[:, None]
    corners, step = np.linspace(np.log1p(125 / 700), np.log1p(7500 / 700), _MELS + 2, retstep=True)
    return np.asarray(np.maximum(1 - np.abs(bins - corners[1:-1]) / step, 0))
