"""Receiving a release, and unpacking it beside the version that runs.

Its folder goes first on Python's path, so it needs only the wheels that the station lacks.
"""

import os
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from packaging.requirements import Requirement
from packaging.tags import sys_tags
from packaging.utils import canonicalize_name, parse_wheel_filename
from packaging.version import Version

from noisecore.errors import InputError
from noisecore.files import flush
from noisecore.release import Label, read_public_key
from station import machine
from station.config import StationConfig
from station.fleet.launcher import environment_for
from station.fleet.saved import Installed, Releases

_INCOMING = "incoming"
# The archive, and wheels that unpack to some four times their size.
_ROOM_PER_BYTE = 6
_LOADING_S = 600


def require_acceptable(config: StationConfig, label: Label) -> None:
    station = config.station
    if not (station.allow_upgrades and station.release_key_file):
        raise InputError("its owner has not allowed upgrades")
    if not label.is_signed_by(read_public_key(station.release_key_file)):
        raise InputError("the release is not signed with the key that this station has pinned")
    current, running = Releases.read(station.data_dir).current, metadata.version("noisewatch")
    offered = Version(label.version), label.signed_ms
    if offered <= (Version(running), current.signed_ms if current else -1):
        raise InputError(f"the release is no newer than {running}, which runs here")
    needed_mb = label.size_bytes * _ROOM_PER_BYTE // 2**20 + machine.LOW_DISK_MB
    if (free_mb := machine.disk_free_mb(station.data_dir)) < needed_mb:
        raise InputError(f"it needs {needed_mb} MB, and the card has {free_mb} MB free")


class Download:
    """What has arrived is kept under the release's digest, so any later attempt goes on from it."""

    def __init__(self, data_dir: Path, label: Label) -> None:
        self._data_dir, self._label = data_dir, label
        self._path = data_dir / _INCOMING / label.sha256

    def add(self, offset: int, part: bytes) -> int:
        """Returns how much is there. A part that does not follow on is passed over."""
        if not self._path.exists():
            shutil.rmtree(self._path.parent, ignore_errors=True)
            self._path.parent.mkdir(exist_ok=True)
        with self._path.open("ab") as file:
            if file.tell() == offset:
                file.write(part[: self._label.size_bytes - offset])
            return file.tell()

    def install(self) -> None:
        """Takes a while. It leaves a release that loads, or nothing."""
        label, draft = self._label, self._path.with_name("unpacked")
        try:
            with self._path.open("rb") as archive:
                if not label.describes(archive):
                    raise InputError("what arrived is not what was signed; give the command again")
            shutil.rmtree(draft, ignore_errors=True)
            _unpack(self._path, draft)
            _require_loads(draft, label.version)
            for path in (*draft.rglob("*"), draft):
                flush(path)
            folder = Installed(**label.model_dump()).folder(self._data_dir)
            shutil.rmtree(folder, ignore_errors=True)
            folder.parent.mkdir(exist_ok=True)
            draft.rename(folder)
            flush(folder.parent)
        except BadZipFile as error:
            raise InputError(f"the release holds a damaged wheel ({error})") from error
        finally:
            shutil.rmtree(self._path.parent, ignore_errors=True)


def _unpack(path: Path, folder: Path) -> None:
    with ZipFile(path) as archive:
        for name in _fitting(archive.namelist()):
            with ZipFile(archive.extract(name, path.parent)) as wheel:
                wheel.extractall(folder)
    for library in [*folder.glob("*.data/purelib"), *folder.glob("*.data/platlib")]:
        shutil.copytree(library, folder, dirs_exist_ok=True)


def _fitting(names: list[str]) -> list[str]:
    """Of each project's wheels, the one that suits this machine best."""
    ranks = {tag: rank for rank, tag in enumerate(sys_tags())}
    offers: dict[str, list[tuple[int, str]]] = {}
    for name in names:
        project, _, _, tags = parse_wheel_filename(name)
        offers.setdefault(project, []).extend((ranks[tag], name) for tag in tags if tag in ranks)
    if unfit := [project for project, found in offers.items() if not found]:
        raise InputError(
            f"no wheel of {', '.join(unfit)} suits this station; add one for {next(iter(ranks))}"
        )
    return [min(found)[1] for found in offers.values()]


def _require_loads(folder: Path, version: str) -> None:
    """This also compiles it, which shortens the pause when it takes over."""
    script = "import os; os.nice(10); import noisewatch.cli.main, station.service"
    environment = environment_for(folder)
    own = set(filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)))
    path = environment["PYTHONPATH"].split(os.pathsep) + [p for p in sys.path if p not in own]
    _require_dependencies(path, Requirement(f"noisewatch=={version}"), set())
    try:
        ended = subprocess.run(
            [sys.executable, "-P", "-c", script],
            env=environment,
            capture_output=True,
            timeout=_LOADING_S,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise InputError("the release hangs as it loads") from None
    if ended.returncode:
        last_line = ended.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"the release does not load ({last_line[:500]})")


def _require_dependencies(path: list[str], wanted: Requirement, seen: set[str]) -> None:
    found = next(iter(metadata.distributions(name=wanted.name, path=path)), None)
    if found is None or not wanted.specifier.contains(found.version, prereleases=True):
        raise InputError(f"it needs {wanted}, which the station lacks; sign it with that wheel too")
    if (name := f"{canonicalize_name(wanted.name)}{sorted(wanted.extras)}") in seen:
        return
    seen.add(name)
    for needed in map(Requirement, found.requires or ()):
        extras = wanted.extras or {""}
        if not needed.marker or any(needed.marker.evaluate({"extra": each}) for each in extras):
            _require_dependencies(path, needed, seen)
