"""Every build of the C kernel against the SciPy one."""

import platform
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from station.meter import native
from station.meter.fused_kernel import FusedKernel
from station.meter.meter import Meter
from station.meter.scipy_kernel import ScipyKernel


def records(rate_hz):
    """Noise, a tone, a click in digital silence, and lengths that a drifting clock gives."""
    random = np.random.default_rng(rate_hz)
    time_s = np.arange(rate_hz + 3) / rate_hz
    click = np.zeros(rate_hz - 1)
    click[rate_hz // 3] = 1
    yield random.normal(0.01, 0.1, rate_hz), True
    yield 0.5 * np.sin(2 * np.pi * 31.5 * time_s) + random.normal(0, 1e-5, len(time_s)), True
    yield click, True
    yield from [(np.zeros(rate_hz), True)] * 2
    yield random.normal(0, 1e-4, rate_hz), True
    for length in (1, 2, 257, rate_hz // 3):
        yield random.normal(0, 0.2, length), False


def assert_agrees(loops, rate_hz):
    kernels = ScipyKernel, partial(FusedKernel, loops=loops)
    plain, fused = (Meter(rate_hz, 120, kernel=kernel) for kernel in kernels)
    for samples, whole in records(rate_hz):
        wanted_db = plain.measure(samples, whole=whole)
        np.testing.assert_allclose(fused.measure(samples, whole=whole), wanted_db, 0, atol=0.001)


@pytest.mark.parametrize("allow_wide", [False, True])
@pytest.mark.parametrize("rate_hz", [8000, 22050, 44100, 48000, 96000, 384000])
def test_this_machine_agrees_with_scipy(rate_hz, allow_wide):
    loops = native.compiled(allow_wide=allow_wide)
    assert loops, "the kernel was not built; install again with a C compiler"
    assert_agrees(loops, rate_hz)


class Piped:
    def __init__(self, process):
        self.process = process

    def call(self, kind, struct, values):
        head = np.array([kind, len(values)], "<i8")
        self.process.stdin.write(head.tobytes() + struct.tobytes() + values.tobytes())
        self.process.stdin.flush()
        struct[:] = np.frombuffer(self.process.stdout.read(struct.nbytes), struct.dtype)

    def filter(self, bank, samples, out):
        self.call(0, bank, samples)
        filtered = np.frombuffer(self.process.stdout.read(32 * len(samples))).reshape(-1, 4)
        if out is not None:
            out[: len(samples)] = filtered

    def weigh(self, broadband, filtered):
        self.call(1, broadband, filtered)


def test_the_neon_build_agrees_with_scipy(tmp_path):
    source, program = Path(__file__).with_name("kernel_pipe.c"), tmp_path / "kernel"
    flags = "-O3", "-static", "-Wall", "-Werror", f"-I{Path(native.__file__).parent}"
    subprocess.run(["aarch64-linux-gnu-gcc", *flags, source, "-o", program], check=True)
    emulator = [] if platform.machine() == "aarch64" else ["qemu-aarch64-static"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*emulator, program], **pipes) as process:
        assert_agrees(Piped(process), 48000)
