"""The scheduled reports, which lie as files beside the database."""

import re
from pathlib import Path

_NAME = re.compile(r"[0-9]{4}(-[0-9]{2})?(\.[a-z]{2})?\.pdf")


def folder_of(data_dir: Path, station_id: str) -> Path:
    return data_dir / "reports" / station_id


def reports_of(data_dir: Path, station_id: str) -> dict[str, Path]:
    """By name, the latest first. Links and other files are left out."""
    paths = sorted(folder_of(data_dir, station_id).glob("*.pdf"), reverse=True)
    return {
        path.name: path
        for path in paths
        if _NAME.fullmatch(path.name) and path.is_file() and not path.is_symlink()
    }
