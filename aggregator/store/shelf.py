"""The stored reports, which lie as files beside the database.

A scheduled one is `2025-06.pdf` or `2025-06.it.pdf`. One that was asked for always names its
edition, as `2025-06.it.e2.pdf`, so that it never takes the place of one that is yet to be due.
"""

import os
import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import date
from pathlib import Path

_NAME = re.compile(r"[0-9]{4}(-[0-9]{2})?(\.[a-z]{2})?\.pdf")
_DAY = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
_PARTS = re.compile(
    rf"(?P<period>[0-9]{{4}}(-[0-9]{{2}})?|{_DAY}_{_DAY})(\.(?P<language>[a-z]{{2}}))?"
    r"(\.e(?P<edition>[1-9][0-9]{0,3}))?\.(?P<form>pdf|xlsx)"
)


@dataclass(frozen=True)
class Shelved:
    path: Path
    first: date
    last: date
    #: None where the name does not tell.
    language: str | None
    form: str
    #: None for a scheduled report.
    edition: int | None


def folder_of(data_dir: Path, station_id: str) -> Path:
    return data_dir / "reports" / station_id


def reports_of(data_dir: Path, station_id: str) -> dict[str, Path]:
    """The scheduled ones by name, the latest first. Links and other files are left out."""
    paths = sorted(folder_of(data_dir, station_id).glob("*.pdf"), reverse=True)
    return {path.name: path for path in paths if _NAME.fullmatch(path.name) and _is_own(path)}


def editions_of(data_dir: Path, station_id: str) -> dict[str, Shelved]:
    """All of them by name, the latest period and edition first."""
    found = [each for path in folder_of(data_dir, station_id).glob("*") if (each := _read(path))]
    found.sort(key=lambda own: (own.last, own.first, own.edition or 0, own.path), reverse=True)
    return {each.path.name: each for each in found}


def pdfs_of(data_dir: Path, station_id: str) -> dict[str, Path]:
    stored = editions_of(data_dir, station_id)
    return {name: report.path for name, report in stored.items() if report.form == "pdf"}


def name_of(first: date, last: date, language: str, edition: int, form: str) -> str:
    periods = f"{first:%Y}", f"{first:%Y-%m}", f"{first}_{last}"
    period = next(each for each in periods if _days(each) == (first, last))
    return f"{period}.{language}.e{edition}.{form}"


def place(draft: Path, out: Path) -> None:
    """Raises `FileExistsError` rather than write over a report."""
    with draft.open("rb") as file:
        os.fsync(file.fileno())
    try:
        os.link(draft, out)
    except OSError:
        if os.path.lexists(out):
            raise FileExistsError(out) from None
        # Some disks have no links.
        draft.rename(out)


def _is_own(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def _read(path: Path) -> Shelved | None:
    parts = _PARTS.fullmatch(path.name)
    if not parts or not (parts["edition"] or _NAME.fullmatch(path.name)) or not _is_own(path):
        return None
    try:
        first, last = _days(parts["period"])
    except ValueError:
        return None
    edition = int(parts["edition"]) if parts["edition"] else None
    return Shelved(path, first, last, parts["language"], parts["form"], edition)


def _days(period: str) -> tuple[date, date]:
    if "_" in period:
        first, last = map(date.fromisoformat, period.split("_"))
        return first, last
    year, opening, closing = int(period[:4]), int(period[5:] or 1), int(period[5:] or 12)
    return date(year, opening, 1), date(year, closing, monthrange(year, closing)[1])
