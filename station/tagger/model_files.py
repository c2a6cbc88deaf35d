"""A model's files: the graph, its weights if they lie apart, and the names of its classes."""

import csv
import hashlib
import io
import json
import os
import zipfile
import zlib
from collections.abc import Mapping
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath

from noisecore.errors import InputError

MODEL_NAME = "model.onnx"
NAMES_FILE = "model.classes.txt"
_NAME_LISTS = (NAMES_FILE, "*class*.csv", "labels.txt", "config.json")
_PARTS = ("*.onnx", "*.data", "*.onnx.zip", *_NAME_LISTS)
_MAX_BYTES = 512 * 2**20


def default_folder() -> Path:
    """For root, a place that the station's service can read: it sees no home folder."""
    usual = "/usr/local/share" if os.geteuid() == 0 else Path.home() / ".local/share"
    return Path(os.environ.get("XDG_DATA_HOME") or usual, "noisewatch/tagger")


def download(folder: Path) -> None:
    """Install the pinned model."""
    from station.tagger.installing import install

    install(None, folder)


def unpack(source: Path, folder: Path) -> None:
    """From an .onnx file, its folder or a zip file, under the names that `Model` looks for."""
    if not source.exists():
        raise InputError(f"{source}: no such file; `noisewatch tagger install` gets the model")
    try:
        found = _gather(source)
        names = _names_among(found)
    except (ValueError, RuntimeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{source}: {error}; give an .onnx file, its folder or its zip") from error
    graphs = [data for name, data in found.items() if _is(name, "*.onnx")]
    if len(graphs) != 1:
        raise InputError(f"{source} holds {len(graphs)} .onnx files; give the path of one")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / MODEL_NAME).write_bytes(graphs[0])
    for name, data in found.items():
        if _is_weights(name, graphs[0]):
            (folder / name).write_bytes(data)
    if names:
        (folder / NAMES_FILE).write_text("\n".join(names) + "\n", encoding="utf-8")


def class_names(graph: Path) -> list[str] | None:
    lists = [path for path in graph.parent.iterdir() if _is(path.name, *_NAME_LISTS)]
    return _names_among({path.name: _read(path) for path in lists})


def fingerprint(graph: Path) -> tuple[str, ...]:
    """The SHA-256 of the graph, then of each file of its weights."""
    data = _read(graph)
    weights = [_read(p) for p in sorted(graph.parent.iterdir()) if _is_weights(p.name, data)]
    return tuple(hashlib.sha256(each).hexdigest() for each in (data, *weights))


def _is(name: str, *patterns: str) -> bool:
    return name[:1] != "." and any(fnmatch(name.lower(), pattern) for pattern in patterns)


def _is_weights(name: str, graph: bytes) -> bool:
    return _is(name, "*.data") and name.encode() in graph


def _gather(source: Path) -> dict[str, bytes]:
    if source.is_dir():
        paths = [*source.iterdir()] if any(source.glob("*.onnx")) else [*source.glob("*/*")]
        graphs = [path for path in paths if _is(path.name, "*.onnx")]
        if len(graphs) != 1:
            raise ValueError(f"it holds {len(graphs)} .onnx files")
        [source] = graphs
    if source.suffix.lower() != ".onnx":
        return _from_archive(_read(source))
    beside = [path for path in source.parent.iterdir() if _is(path.name, "*.data", *_NAME_LISTS)]
    return {MODEL_NAME: _read(source)} | {path.name: _read(path) for path in beside}


def _read(path: Path) -> bytes:
    if path.stat().st_size > _MAX_BYTES:
        raise ValueError(f"{path.name} is over 512 MiB")
    return path.read_bytes()


def _from_archive(data: bytes, *, inner: bool = False) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [m for m in archive.infolist() if _is(PurePosixPath(m.filename).name, *_PARTS)]
        if sum(member.file_size for member in parts) > _MAX_BYTES:
            raise ValueError("it unpacks to over 512 MiB")
        found = {PurePosixPath(m.filename).name: archive.read(m) for m in parts}
    packed = [name for name in found if _is(name, "*.onnx.zip")]
    if inner or len(packed) != 1:
        return found
    lists = {name: content for name, content in found.items() if _is(name, *_NAME_LISTS)}
    return lists | _from_archive(found[packed[0]], inner=True)


def _names_among(files: Mapping[str, bytes]) -> list[str] | None:
    for pattern in _NAME_LISTS:
        for name, data in files.items():
            try:
                if _is(name, pattern) and (names := _names(name, data.decode("utf-8-sig"))):
                    return names
            except (ValueError, KeyError, TypeError, AttributeError, csv.Error) as error:
                raise ValueError(f"{name} is not a list of class names") from error
    return None


def _names(file_name: str, text: str) -> list[str]:
    if _is(file_name, "*.json"):
        labels = json.loads(text).get("id2label", {})
        return [labels[str(place)].strip() for place in range(len(labels))]
    lines = text.strip().splitlines()
    if _is(file_name, "*.csv"):
        rows = sorted(csv.DictReader(lines), key=lambda row: int(row["index"]))
        return [row["display_name"].strip() for row in rows]
    return lines
