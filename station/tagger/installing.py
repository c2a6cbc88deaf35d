"""Putting a model in place, from a path or from Hugging Face, only once it has worked."""

import hashlib
import urllib.request
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path

from noisecore.errors import InputError
from noisecore.scratch import scratch_folder
from station.tagger.model import Model
from station.tagger.model_files import MODEL_NAME, NAMES_FILE, unpack

HUB = "https://huggingface.co"
_MAX_CONFIG_BYTES = 2**20


@dataclass(frozen=True)
class Pin:
    repository: str
    revision: str
    size_bytes: int
    sha256: str


#: Its authors' own export. The weights are under Apache-2.0.
CED_TINY = Pin(
    "mispeech/ced-tiny",
    "ace276d29dd0bb3f3517b0fa8cf300738c409019",
    6_681_767,
    "3890f227660be71886ff48633d11a731993e0206db8a486781412c28a0873435",
)


def install(source: Path | None, folder: Path, endpoint: str | None = None) -> str:
    """Returns the model's name. A model that fails leaves `folder` as it was."""
    with scratch_folder() as fetched, scratch_folder() as tried:
        if source is None:
            _fetch(CED_TINY, endpoint or HUB, fetched)
        unpack(source or fetched, tried)
        name = Model(Path(tried, MODEL_NAME), shown_as=str(source or CED_TINY.repository)).name
        try:
            _place(tried, folder)
        except OSError as error:
            raise InputError(
                f"cannot write to {folder} ({error.strerror}); use sudo, or another --to"
            ) from error
    return name


def _fetch(pin: Pin, endpoint: str, folder: Path) -> None:
    if not endpoint.startswith(("https://", "http://")):
        raise InputError(f"the endpoint {endpoint!r} must begin with https:// or http://")
    base = f"{endpoint.rstrip('/')}/{pin.repository}/resolve/{pin.revision}"
    graph = _get(f"{base}/{MODEL_NAME}", pin.size_bytes)
    if hashlib.sha256(graph).hexdigest() != pin.sha256:
        raise InputError(
            f"{base}/{MODEL_NAME} came cut short or altered: its SHA-256 is not the pinned one."
            " Nothing was installed; try again, or another --endpoint"
        )
    (folder / MODEL_NAME).write_bytes(graph)
    (folder / "config.json").write_bytes(_get(f"{base}/config.json", _MAX_CONFIG_BYTES))


def _get(url: str, most_bytes: int) -> bytes:
    try:
        with urllib.request.urlopen(url, timeout=30) as answer:
            return bytes(answer.read(most_bytes + 1))
    except (OSError, ValueError, HTTPException) as error:
        raise InputError(
            f"cannot download {url} ({error}). Try again, or download model.onnx and config.json"
            " elsewhere and give their folder"
        ) from error


def _place(tried: Path, folder: Path) -> None:
    """Readable by the service's user, whatever the umask."""
    for missing in [path for path in (*reversed(folder.parents), folder) if not path.exists()]:
        missing.mkdir()
        missing.chmod(0o755)
    names = sorted(path.name for path in tried.iterdir())
    with scratch_folder(folder) as drafts:
        for name in names:
            Path(drafts, name).write_bytes((tried / name).read_bytes())
            Path(drafts, name).chmod(0o644)
        # An earlier model's names must not be taken for this one's.
        (folder / NAMES_FILE).unlink(missing_ok=True)
        for name in names:
            Path(drafts, name).replace(folder / name)
