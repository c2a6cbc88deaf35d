"""The compiled loops of kernel.c, if the build made them, at the widest that this processor
runs."""

import ctypes
import platform
from functools import cache
from importlib.util import find_spec
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from noisecore.arrays import Floats

LANES, SECTIONS = 4, 4
#: The structures of kernel.c.
BANK = np.dtype(
    [
        ("coefficients", "f8", (SECTIONS, 5, LANES)),
        ("state", "f8", (SECTIONS, 2, LANES)),
        *((name, "f8", (LANES,)) for name in ("kept", "fast", "sum", "least")),
    ]
)
BROADBAND = np.dtype(
    [
        *((name, "f8", (4,)) for name in ("kept", "average", "most")),
        *((name, "f8") for name in ("hold_kept", "held", "peak")),
        ("taps", "f8", (12,)),
        ("tail", "f8", (11,)),
    ]
)
Struct = NDArray[np.void]


class Loops(Protocol):
    def filter(self, bank: Struct, samples: Floats, out: Floats | None) -> None: ...

    def weigh(self, broadband: Struct, filtered: Floats) -> None: ...


class Compiled:
    """ctypes releases the GIL for each call."""

    def __init__(self, path: str, *, allow_wide: bool) -> None:
        library = ctypes.CDLL(path)
        width = "wide" if allow_wide and library.has_wide() else "narrow"
        narrow = {"x86_64": "SSE2", "aarch64": "NEON", "arm64": "NEON"}
        self.name = "AVX2" if width == "wide" else narrow.get(platform.machine(), "plain")
        self._filter, self._weigh = library[f"filter_{width}"], library[f"weigh_{width}"]
        pointer, size = ctypes.c_void_p, ctypes.c_ssize_t
        self._filter.argtypes = pointer, pointer, size, size, pointer
        self._weigh.argtypes = pointer, pointer, size
        self._filter.restype = self._weigh.restype = None

    def filter(self, bank: Struct, samples: Floats, out: Floats | None) -> None:
        if samples.dtype != np.float64 or (out is not None and len(out) < len(samples)):
            raise ValueError("the samples must be float64, with room for their output")
        target = None if out is None else out.ctypes.data
        step = samples.strides[0] // 8
        self._filter(bank.ctypes.data, samples.ctypes.data, step, len(samples), target)

    def weigh(self, broadband: Struct, filtered: Floats) -> None:
        self._weigh(broadband.ctypes.data, filtered.ctypes.data, len(filtered))


@cache
def compiled(*, allow_wide: bool = True) -> Compiled | None:
    found = find_spec("station.meter._kernel")
    try:
        return Compiled(found.origin, allow_wide=allow_wide) if found and found.origin else None
    except OSError:
        return None


def path_in_use() -> str:
    loops = compiled()
    return f"C kernel ({loops.name})" if loops else "SciPy (install with a C compiler for speed)"
