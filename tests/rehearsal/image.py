"""The guest's disk images, and the cache of packages and wheels that they are made from."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
REPOSITORY = HERE.parents[1]
RELEASED = "8247ad1"
RATE_HZ = 48_000
#: Each sound's frequency in Hz and amplitude. The calibrator's is taken for 94 dB.
SOUNDS = {"calibrator": (1000, 0.1), "street": (500, 0.01)}


def default_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "noisewatch-rehearsal"


def run(*command, **options):
    return subprocess.run([str(word) for word in command], check=True, **options)


def checkout(folder: Path, commit: str | None = None) -> Path:
    """The files of a commit or, without one, of the working tree."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    git = ("git", "-C", REPOSITORY)
    if commit:
        packed = run(*git, "archive", commit, capture_output=True).stdout
    else:
        names = run(*git, "ls-files", "-co", "--exclude-standard", capture_output=True).stdout
        pack = ("tar", "-C", REPOSITORY, "--ignore-failed-read", "-cT", "-")
        packed = run(*pack, input=names, capture_output=True).stdout
    run("tar", "-C", folder, "-x", input=packed)
    return folder


def make_card(cache: Path, source: Path, image: Path, commands: list[str]) -> None:
    if not (cache / "base").exists():
        run("sh", HERE / "base.sh", cache / "base")
    fetch_dependencies(cache, source)
    _write_sounds(cache / "sounds")
    script = "\n".join(command.removeprefix("sudo ") for command in commands)
    run(
        "unshare", "--mount", "--net", "--uts", "sh", HERE / "card.sh", cache, source, image, script
    )


def fetch_dependencies(cache: Path, source: Path) -> None:
    """Into the cache as wheels, and into the base's /opt/noisewatch, compiled, to save each card
    that time."""
    declared = tomllib.loads((source / "pyproject.toml").read_text())
    project = declared["project"]
    needed = project["dependencies"] + project["optional-dependencies"]["aggregator"]
    known_file = cache / "base/srv/requirements.txt"
    known = set(known_file.read_text().splitlines()) if known_file.exists() else set()
    if known >= set(needed):
        return
    pip = (sys.executable, "-m", "pip", "download", "--quiet", "--dest", cache / "wheels")
    # For Debian bookworm's Python, whichever runs this.
    pip += ("--python-version=3.11", "--only-binary=:all:", "--find-links", cache / "wheels")
    run(*pip, *needed, *declared["build-system"]["requires"], cwd=cache)
    inside = ("env", "-i", "PATH=/usr/sbin:/usr/bin", "chroot", cache / "base")
    shutil.copytree(cache / "wheels", cache / "base/tmp/wheels", dirs_exist_ok=True)
    if not known:
        run(*inside, "python3", "-m", "venv", "/opt/noisewatch")
    install = ("/opt/noisewatch/bin/pip", "install", "--quiet", "--no-index", "-f", "/tmp/wheels")
    run(*inside, *install, *needed)
    shutil.rmtree(cache / "base/tmp/wheels")
    known_file.write_text("\n".join(sorted(known | set(needed))))


def _write_sounds(folder: Path) -> None:
    """Two seconds of each in stereo, with the faint noise that a live microphone has."""
    folder.mkdir(exist_ok=True)
    time_s = np.arange(2 * RATE_HZ) / RATE_HZ
    noise = np.random.default_rng(1).normal(0, 3e-5, len(time_s))
    for name, (frequency_hz, amplitude) in SOUNDS.items():
        samples = amplitude * np.sin(2 * np.pi * frequency_hz * time_s) + noise
        np.repeat(samples * 2**31, 2).astype("<i4").tofile(folder / f"{name}.raw")
