"""The trace that a report carries, and what has changed since it was made."""

import json
from io import BytesIO
from pathlib import Path

from pydantic import BaseModel, Field

from aggregator.results.trace.fingerprint import fingerprint
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.times import LATEST_MS

ATTACHMENT = "noisewatch-trace.json"
SHEET = "trace"


class Fingerprint(BaseModel):
    station: str
    start_ms: int = Field(ge=0, le=LATEST_MS)
    end_ms: int = Field(ge=0, le=LATEST_MS)
    digest: str
    settings: str
    site: dict[str, str]
    days: dict[str, str]


class Trace(BaseModel):
    software: str
    stations: list[Fingerprint] = Field(min_length=1)


def read_trace(path: Path) -> Trace:
    readers = {".json": _from_json, ".pdf": _from_pdf, ".xlsx": _from_workbook}
    if (reader := readers.get(path.suffix.lower())) is None:
        raise InputError(f"{path} is not a report; give a .pdf, .xlsx or .json file")
    content = path.read_bytes()
    try:
        return Trace.model_validate_json(reader(content))
    except ImportError:
        raise
    # The readers of these formats raise errors of many kinds for a damaged file.
    except Exception as error:
        raise InputError(
            f"{path} carries no readable trace; give the report as noisewatch wrote it"
        ) from error


def changes(store: Store, station: Station, then: Fingerprint) -> list[str]:
    """Empty if the report's inputs are the same today."""
    now = Fingerprint.model_validate(fingerprint(store, station, then.start_ms, then.end_ms))
    if now.digest == then.digest:
        return []
    found = []
    if now.settings != then.settings:
        names = [name for name in now.site | then.site if now.site.get(name) != then.site.get(name)]
        found.append(f"the settings have changed: {', '.join(names)}")
    # In another zone every day has other bounds.
    if now.site["timezone"] == then.site.get("timezone"):
        for day, digests in now.days.items():
            parts = zip(
                ("records", "decisions or feeds"),
                digests.partition(":")[::2],
                then.days.get(day, "").partition(":")[::2],
                strict=True,
            )
            if changed := [name for name, new, old in parts if new != old]:
                found.append(f"{day}: the {' and the '.join(changed)} have changed")
    return found or ["the report's digest is not that of its inputs"]


def _from_json(content: bytes) -> str:
    return json.dumps(json.loads(content)["trace"])


def _from_pdf(content: bytes) -> str:
    from pypdf import PdfReader

    return PdfReader(BytesIO(content)).attachments[ATTACHMENT][0].decode()


def _from_workbook(content: bytes) -> str:
    from openpyxl import load_workbook

    sheet = load_workbook(BytesIO(content), read_only=True)[SHEET]
    return "".join(row[0] or "" for row in sheet.values)
