"""Making the network's release key, and signing wheels with it. Neither needs the server."""

import hashlib
import io
import time
from collections.abc import Sequence
from pathlib import Path
from zipfile import ZipFile, ZipInfo, is_zipfile

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from packaging.utils import InvalidWheelFilename, parse_wheel_filename
from packaging.version import InvalidVersion

from noisecore.errors import InputError
from noisecore.files import PUBLIC, write_whole
from noisecore.release import MOST_BYTES, Label

_PEM = serialization.Encoding.PEM


def make_key(path: Path) -> Path:
    """Returns the public key's file, which lies beside it."""
    public_path = path.with_suffix(".pub")
    if path == public_path or path.exists() or public_path.exists():
        raise InputError(
            f"{path} or {public_path} is taken, and stations may have pinned it; give a new name"
            " such as release.key"
        )
    _require_folder(path)
    key = Ed25519PrivateKey.generate()
    plain = serialization.NoEncryption()
    write_whole(path, key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, plain))
    public = key.public_key().public_bytes(_PEM, serialization.PublicFormat.SubjectPublicKeyInfo)
    write_whole(public_path, public, PUBLIC)
    return public_path


def sign(wheels: Sequence[Path], key_file: Path, to: Path | None = None) -> Path:
    """The wheels are noisewatch's own, and those of the dependencies that stations lack."""
    key, version = _read_key(key_file), _version(wheels)
    if sum(wheel.stat().st_size for wheel in wheels) > MOST_BYTES - 2**20:
        raise InputError(f"a release may hold {MOST_BYTES // 2**20} MB; leave out some wheels")
    to = to or Path(f"noisewatch-{version}.release")
    if to.exists():
        raise InputError(f"{to} exists; remove it, or give another name with --to")
    _require_folder(to)
    packed = io.BytesIO()
    with ZipFile(packed, "w") as archive:
        for name, wheel in sorted({wheel.name: wheel for wheel in wheels}.items()):
            archive.writestr(ZipInfo(name), wheel.read_bytes())
    content = packed.getvalue()
    label = Label(
        version=version,
        signed_ms=time.time_ns() // 1_000_000,
        size_bytes=len(content),
        sha256=hashlib.sha256(content).hexdigest(),
    )
    write_whole(to, label.signed_with(key).model_dump_json().encode() + b"\n" + content, PUBLIC)
    return to


def _version(wheels: Sequence[Path]) -> str:
    versions = set()
    for wheel in wheels:
        try:
            project, version, _, _ = parse_wheel_filename(wheel.name)
        except (InvalidWheelFilename, InvalidVersion):
            raise InputError(f"{wheel} is not named as a wheel; `pip wheel` makes one") from None
        if not is_zipfile(wheel):
            raise InputError(f"{wheel} is missing or damaged; `pip wheel` makes one")
        if project == "noisewatch":
            versions.add(str(version))
    if len(versions) != 1:
        raise InputError("give the wheel of exactly one version of noisewatch")
    return versions.pop()


def _read_key(path: Path) -> Ed25519PrivateKey:
    try:
        with path.open("rb") as file:
            key = serialization.load_pem_private_key(file.read(4096), None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise InputError(f"{path} is not the private key that `noisewatch fleet release-key` makes")
    return key


def _require_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"there is no folder {path.parent}; make it first")
