"""Folders for unfinished work, which even a kill or a power cut leaves only until the next run."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX = ".noisewatch-unfinished-"


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """An empty folder on the disk of `parent`, by default among the system's temporary files.

    Its lock dies with its process, which tells a leftover from another's work without any clock.
    """
    parent = parent or Path(tempfile.gettempdir())
    _clear_leftovers(parent)
    while True:
        holder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
        lock = None
        try:
            # Until it is locked, another run may take it for a leftover.
            with suppress(FileNotFoundError):
                lock = _open_lock(holder)
                # Where the disk has no locks, nobody can take this one either.
                with suppress(OSError):
                    fcntl.flock(lock, fcntl.LOCK_EX)
                (holder / "work").mkdir()
            if (holder / "work").is_dir():
                yield holder / "work"
                return
        finally:
            shutil.rmtree(holder / "work", ignore_errors=True)
            # A network disk cannot remove a folder in which a file is open.
            if lock is not None:
                os.close(lock)
            shutil.rmtree(holder, ignore_errors=True)


def _clear_leftovers(parent: Path) -> None:
    for holder in parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if holder.is_symlink() or holder.stat().st_uid not in _own_ids(parent):
                continue
            lock = _open_lock(holder)
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                shutil.rmtree(holder)
            finally:
                os.close(lock)


def _own_ids(parent: Path) -> tuple[int, int]:
    """On a FAT disk, all belongs to whoever mounted it."""
    return os.geteuid(), parent.stat().st_uid


def _open_lock(holder: Path) -> int:
    return os.open(holder / "lock", os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
