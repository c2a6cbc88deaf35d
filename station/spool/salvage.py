"""Setting a corrupt spool aside, and reading what is left in it."""

import mmap
import time
from collections.abc import Iterator
from pathlib import Path

from station.spool.entry import Entry, scan

_UNREAD, _READ = ".unread", ".corrupt"
#: Salvaged files are kept for inspection, but only this many, or they would fill the card.
_KEPT = 4


def set_aside(path: Path) -> None:
    stamp = time.time_ns()
    # The log goes first: left behind, SQLite would apply it to the new spool.
    for suffix in ("-wal", ""):
        part = path.with_name(path.name + suffix)
        if part.exists():
            part.rename(name_for(path, stamp, suffix))
    path.with_name(f"{path.name}-shm").unlink(missing_ok=True)


def name_for(path: Path, stamp: int, suffix: str = "") -> Path:
    """A file of this name is salvaged into the spool at `path`."""
    return path.with_name(f"{path.stem}-{stamp}{suffix}{_UNREAD}")


def unread(folder: Path) -> list[Path]:
    """Files set aside whose salvage has not finished, even before a power cut."""
    return sorted(folder.glob(f"*{_UNREAD}"), reverse=True)


def entries_in(path: Path) -> Iterator[Entry]:
    if path.stat().st_size:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as data:
            yield from scan(data)


def mark_read(path: Path) -> None:
    path.rename(path.with_suffix(_READ))
    for old in sorted(path.parent.glob(f"*{_READ}"), key=lambda p: p.stat().st_mtime)[:-_KEPT]:
        old.unlink()
