"""A checked copy of a data folder, taken while others write to it."""

import os
import shutil
import sqlite3
import stat
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from aggregator.store.database import FILE_NAME, require_present
from aggregator.store.faults import Fault, fault_of
from aggregator.store.snapshot import copy_store
from noisecore import codec
from noisecore.errors import FormatError, InputError
from noisecore.scratch import scratch_folder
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


def back_up(
    data_dir: Path, target: Path, on_checked: Callable[[Path, Backup], None] = lambda *_: None
) -> Backup:
    """The target appears whole or not at all, and is a data folder itself.

    `on_checked` may add files to the folder before it appears.
    """
    target, reports = target.resolve(), data_dir / _REPORTS
    _check_target(target, reports)
    original = require_present(data_dir)
    target.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder(target.parent) as draft:
        try:
            copy_store(data_dir, draft)
            blocks, damaged = _check_copy(draft, original)
        except sqlite3.DatabaseError as error:
            if fault_of(error, original) is Fault.DAMAGED:
                raise InputError(Fault.DAMAGED.describe(original)) from error
            raise InputError(
                f"cannot copy {original} to {target.parent} ({error}); check the room there,"
                " and both disks"
            ) from error
        if reports.is_dir():
            # A hidden file there is a report still being written.
            shutil.copytree(reports, draft / _REPORTS, ignore=shutil.ignore_patterns(".*"))
        size_bytes = sum(path.stat().st_size for path in draft.rglob("*") if path.is_file())
        done = Backup(size_bytes, blocks, damaged)
        on_checked(draft, done)
        shutil.copymode(original, draft / FILE_NAME)
        shutil.copymode(data_dir, draft)
        for path in (*draft.rglob("*"), draft):
            # The copy of a write-protected folder is there to be used.
            path.chmod(path.stat().st_mode | stat.S_IWUSR)
            _sync(path)
        # This fails if another has filled the target meanwhile.
        draft.rename(target)
    _sync(target.parent)
    return done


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
    with closing(sqlite3.connect(draft / FILE_NAME)) as copy:
        if (verdict := copy.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
            raise InputError(
                f"the copy of {original} is damaged ({verdict}), and was not kept; check both disks"
            )
        for (data,) in copy.execute(_BLOCKS_IN_TIME):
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
