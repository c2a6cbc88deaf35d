"""Why a store fails. SQLite says "disk I/O error" of half the causes, so the disk is asked too."""

import errno
import os
import resource
import shutil
import sqlite3
from enum import Enum
from pathlib import Path

#: With less room than this, a disk counts as full.
LEAST_FREE_BYTES = 2**20


class Fault(Enum):
    """Each with its cause and remedy, to follow the store's path."""

    FULL = "cannot be written: its disk is full, or a quota or size limit is reached; make room"
    READ_ONLY = (
        "cannot be written: its disk is read-only, as a failing card becomes; `noisewatch backup`"
        " copies it to another"
    )
    FORBIDDEN = "cannot be written: this user lacks the permissions; check the folder's owner"
    DAMAGED = "is damaged (corrupt); check its disk, and restore a backup"
    LOCKED = "is locked by another program; let that finish, or end it"
    GONE = (
        "is gone, or was replaced; mount its disk or restore a backup. To begin anew, make an"
        " empty file of that name"
    )
    FAILING = "cannot be read or written: its disk gives I/O errors; check it, or restore a backup"

    def describe(self, path: Path) -> str:
        return f"the store {path} {self.value}"


class FaultError(sqlite3.OperationalError):
    """One that SQLite itself has not met yet."""

    def __init__(self, fault: Fault, path: Path) -> None:
        super().__init__(fault.describe(path))
        self.fault = fault


_BY_CODE = {
    sqlite3.SQLITE_CORRUPT: Fault.DAMAGED,
    sqlite3.SQLITE_NOTADB: Fault.DAMAGED,
    sqlite3.SQLITE_BUSY: Fault.LOCKED,
    sqlite3.SQLITE_PROTOCOL: Fault.LOCKED,
    sqlite3.SQLITE_FULL: Fault.FULL,
}
_VAGUE_CODES = sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY
_BY_ERRNO: dict[int | None, Fault] = {
    errno.ENOSPC: Fault.FULL,
    errno.EDQUOT: Fault.FULL,
    errno.EROFS: Fault.READ_ONLY,
    errno.EIO: Fault.FAILING,
}


def fault_of(error: BaseException | None, path: Path) -> Fault | None:
    """None if neither the error nor its causes are about the file or its disk."""
    if error is None:
        return None
    if isinstance(error, FaultError):
        return error.fault
    if isinstance(error, OSError):
        return _BY_ERRNO.get(error.errno)
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in _VAGUE_CODES:
        return _ask_the_disk(path) or (
            Fault.FORBIDDEN if code == sqlite3.SQLITE_READONLY else Fault.FAILING
        )
    return _BY_CODE.get(code) or fault_of(error.__cause__, path)


def is_full(path: Path) -> bool:
    disk = os.statvfs(path.parent)
    has_no_inodes = disk.f_files > 0 and disk.f_ffree == 0
    return has_no_inodes or shutil.disk_usage(path.parent).free < LEAST_FREE_BYTES


def _ask_the_disk(path: Path) -> Fault | None:
    try:
        if os.statvfs(path.parent).f_flag & os.ST_RDONLY:
            return Fault.READ_ONLY
        own = [path.parent, *path.parent.glob(f"{path.name}*")]
        if not all(os.access(each, os.R_OK | os.W_OK) for each in own):
            return Fault.FORBIDDEN
        if is_full(path):
            return Fault.FULL
        path.stat()
        most_bytes = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
        largest_bytes = max(each.stat().st_size for each in own)
    except FileNotFoundError:
        return Fault.GONE
    except OSError:
        return None
    return Fault.FULL if 0 <= most_bytes < largest_bytes + LEAST_FREE_BYTES else None
