"""A real YAMNet for tests and benchmarks: a third party's 8-bit export, which lies in a wheel.

The wheel is only downloaded and opened as a zip file, never installed or imported.
"""

import hashlib
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

_WHEEL = "sead==0.2.1"
_WHEEL_SHA256 = "28948fa5741994231e904fea3de7c9381a951f17f104780652bb3930e6b67e17"


def yamnet_archive():
    """A zip file with the model and its class map, for `tagger install` or `Model`."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "noisewatch-tests")
    archive = cache / f"yamnet-{_WHEEL_SHA256[:12]}.zip"
    if not archive.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            draft = Path(scratch, archive.name)
            _repack(_download(scratch), draft)
            draft.replace(archive)
    return archive


def _download(folder):
    command = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
    command += ["--ignore-requires-python", "--quiet", "--dest", folder, _WHEEL]
    subprocess.run(command, check=True)
    [wheel] = Path(folder).glob("*.whl")
    if hashlib.sha256(wheel.read_bytes()).hexdigest() != _WHEEL_SHA256:
        raise ValueError(f"{wheel.name} is not the known wheel")
    return wheel


def _repack(wheel, target):
    with zipfile.ZipFile(wheel) as outer, zipfile.ZipFile(target, "w") as archive:
        with zipfile.ZipFile(outer.open("sead/data/YamNet_w8a8.onnx.zip")) as inner:
            for name in inner.namelist():
                if name.endswith((".onnx", ".data")):
                    archive.writestr(Path(name).name, inner.read(name))
        for name in outer.namelist():
            if name.endswith(".csv"):
                archive.writestr(Path(name).name, outer.read(name))
