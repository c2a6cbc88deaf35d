"""A checked copy of a data folder, taken while others write to it."""

import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from aggregator.store.database import FILE_NAME, Store
from noisecore import codec
from noisecore.errors import FormatError, InputError
from noisecore.times import LATEST_MS

_REPORTS = "reports"
# Any other is unreadable by no fault of a disk, and `verify` names it.
_BLOCKS_IN_TIME = f"SELECT data FROM blocks WHERE start_ms >= 0 AND end_ms <= {LATEST_MS}"


@dataclass(frozen=True)
class Backup:
    size_bytes: int
    blocks: int
    #: Blocks of raw records that fail their checksum. All the rest is still worth keeping.
    damaged_blocks: int


def back_up(data_dir: Path, target: Path) -> Backup:
    """The target appears whole or not at all, and is a data folder itself."""
    target, reports = target.resolve(), data_dir / _REPORTS
    _check_target(target, reports)
    with Store(data_dir) as store:
        target.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".backup-", dir=target.parent) as folder:
            draft = Path(folder) / "draft"
            draft.mkdir()
            with closing(sqlite3.connect(draft / FILE_NAME)) as copy:
                # In one step, it reads one snapshot and holds up no writer.
                store.db.backup(copy)
            blocks, damaged = _check_copy(draft, store.path)
            if reports.is_dir():
                # A hidden file there is a report still being written.
                shutil.copytree(reports, draft / _REPORTS, ignore=shutil.ignore_patterns(".*"))
            shutil.copymode(store.path, draft / FILE_NAME)
            shutil.copymode(data_dir, draft)
            contents = list(draft.rglob("*"))
            size_bytes = sum(path.stat().st_size for path in contents if path.is_file())
            for path in (*contents, draft):
                _sync(path)
            # This fails if another has filled the target meanwhile.
            draft.rename(target)
    _sync(target.parent)
    return Backup(size_bytes, blocks, damaged)


def _check_target(target: Path, reports: Path) -> None:
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(
            f"{target} already exists, and a backup overwrites nothing; use a new name"
        )
    if target.is_mount():
        raise InputError(f"{target} is a whole disk; name a new folder on it")
    if target.is_relative_to(reports.resolve()):
        raise InputError(f"{target} lies among the reports to be copied; choose another folder")


def _check_copy(draft: Path, original: Path) -> tuple[int, int]:
    """How many blocks the copy has, and how many of them cannot be read."""
    blocks = damaged = 0
    with Store(draft) as copy:
        if (verdict := copy.value("PRAGMA integrity_check(1)")) != "ok":
            raise InputError(
                f"the copy of {original} is damaged ({verdict}), and was not kept; check both disks"
            )
        for (data,) in copy.db.execute(_BLOCKS_IN_TIME):
            blocks += 1
            try:
                codec.decode(data)
            except FormatError:
                damaged += 1
    return blocks, damaged


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
