"""Small files that are replaced whole, and that are never open to others even for a moment."""

import os
import tempfile
from pathlib import Path

PUBLIC, PRIVATE = 0o644, 0o600


def write_whole(path: Path, content: bytes | str, mode: int = PRIVATE) -> None:
    """Written by root, it goes to the owner of its folder, who is the service that reads it."""
    handle, draft = tempfile.mkstemp(prefix=f".{path.name}.", dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            if os.geteuid() == 0:
                folder = path.parent.stat()
                os.fchown(handle, folder.st_uid, folder.st_gid)
            os.fchmod(handle, mode)
            file.flush()
            os.fsync(handle)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    flush(path.parent)


def flush(path: Path) -> None:
    """A new name survives a power cut only once its folder has been flushed."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
