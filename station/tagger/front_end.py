"""From a second of audio to what a model takes: a log-mel patch, or the waveform."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from noisecore.arrays import Floats

_RATE_HZ = 16000
SAMPLES, _WINDOW, _HOP, _FFT, _MELS = 15600, 400, 160, 512, 64
_RMS = 0.05
# The 8-bit model's input scale and zero point.
_SCALE, _ZERO = 0.04793788, 144


class Patch(bytes):
    """YAMNet's input, with the sound that it was made of for a model with its own front end."""

    #: float32 at 16 kHz.
    waveform: bytes


def waveform_of(features: bytes) -> bytes:
    if isinstance(features, Patch):
        return features.waveform
    if len(features) != 4 * SAMPLES:
        raise ValueError("this model needs the waveform; give it what `patch` returns")
    return features


def log_mel_of(codes: bytes) -> Floats:
    return (np.frombuffer(codes, np.uint8).astype(np.float64) - _ZERO) * _SCALE


def probe() -> Patch:
    """Of a second of noise, to try a model with."""
    features = patch(np.random.default_rng(0).normal(size=_RATE_HZ), _RATE_HZ)
    assert features
    return features


def patch(samples: Floats, rate_hz: int) -> Patch | None:
    """96 x 64 bytes; None for silence, or less than a second. Loudness plays no part."""
    sound = signal.resample_poly(samples - samples.mean(), _RATE_HZ, rate_hz)[:SAMPLES]
    if len(sound) < SAMPLES or not (rms := np.sqrt(np.square(sound).mean())) > 1e-12:
        return None
    sound = sound * _RMS / rms
    frames = sliding_window_view(sound, _WINDOW)[::_HOP]
    magnitudes = np.abs(np.fft.rfft(frames * signal.get_window("hann", _WINDOW), _FFT))
    log_mel = np.log(np.einsum("fb,bm->fm", magnitudes, _triangles()) + 0.001)
    features = Patch(np.clip(np.rint(log_mel / _SCALE) + _ZERO, 0, 255).astype(np.uint8).tobytes())
    features.waveform = sound.astype(np.float32).tobytes()
    return features


@cache
def _triangles() -> Floats:
    """Bins x mel bands, from 125 to 7,500 Hz on HTK's scale."""
    bins = np.log1p(np.fft.rfftfreq(_FFT, 1 / _RATE_HZ) / 700)[:, None]
    corners, step = np.linspace(np.log1p(125 / 700), np.log1p(7500 / 700), _MELS + 2, retstep=True)
    return np.asarray(np.maximum(1 - np.abs(bins - corners[1:-1]) / step, 0))
