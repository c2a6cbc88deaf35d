"""Takes a microphone's frequency response out of the signal."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from noisecore.arrays import Floats


@dataclass(frozen=True)
class Response:
    """How much too high the microphone reads. Beyond the listed frequencies, the ends hold."""

    frequency_hz: tuple[float, ...]
    gain_db: tuple[float, ...]


class Equaliser:
    def __init__(self, response: Response, rate_hz: int) -> None:
        taps = _taps(response, rate_hz)
        self._history = np.zeros(len(taps) - 1)
        # One transform holds a second, with a little to spare for a fast audio clock.
        self._size = fft.next_fast_len(len(taps) + rate_hz * 101 // 100, real=True)
        self._gains = fft.rfft(taps, self._size)

    def __call__(self, samples: Floats) -> Floats:
        kept = len(self._history)
        if len(samples) > (room := self._size - kept):
            return np.concatenate([self(samples[:room]), self(samples[room:])])
        extended = np.concatenate([self._history, samples])
        self._history = extended[len(samples) :].copy()
        spectrum = fft.rfft(extended, self._size)
        spectrum *= self._gains
        return np.asarray(fft.irfft(spectrum, self._size, overwrite_x=True)[kept : len(extended)])


@lru_cache(maxsize=2)
def _taps(response: Response, rate_hz: int) -> Floats:
    """A third of a second resolves the lowest band. Minimum phase, like the microphone's own, adds
    no delay and no echo before an impulse."""
    length = rate_hz // 3
    size = 2 ** int(np.log2(8 * length))
    frequency_hz = np.maximum(fft.rfftfreq(size, 1 / rate_hz), 1e-3)
    gain_db = np.interp(np.log(frequency_hz), np.log(response.frequency_hz), response.gain_db)
    cepstrum = fft.irfft(-gain_db * np.log(10) / 20)
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    taps = fft.irfft(np.exp(fft.rfft(cepstrum)))[:length]
    return np.asarray(taps * np.sin(np.minimum(np.linspace(2, 0, length), 1) * np.pi / 2) ** 2)
