"""The trace that a report carries, and what has changed since it was made."""

import json
from collections.abc import Sequence
from datetime import date
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field

from aggregator.model import rules
from aggregator.results.figures.gathering import Figures
from aggregator.results.trace.fingerprint import fingerprint
from aggregator.results.trace.headlines import TABLES, headlines
from aggregator.results.trace.settings import as_then
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.rows import Cell
from noisecore.times import LATEST_MS

ATTACHMENT = "noisewatch-trace.json"
SHEET = "trace"
_Content = tuple[str, dict[str, list[dict[str, Any]]]]


def _first_defaults() -> Any:
    """Those of the first release, whose reports do not list them. They never change."""
    return json.loads(files(__package__).joinpath("first_defaults.json").read_text())


class Fingerprint(BaseModel):
    station: str
    start_ms: int = Field(ge=0, le=LATEST_MS)
    end_ms: int = Field(ge=0, le=LATEST_MS)
    digest: str
    settings: str
    site: dict[str, str]
    days: dict[str, str]
    defaults: dict[str, Any] = Field(default_factory=_first_defaults)
    first: date | None = None
    last: date | None = None
    figures: dict[str, Cell] = Field(default_factory=dict)


class Trace(BaseModel):
    software: str
    stations: list[Fingerprint] = Field(min_length=1)
    rules: int = 1


def trace_of(store: Store, every: Sequence[Figures]) -> dict[str, Any]:
    """Call it within the `store.reading()` in which the figures were gathered."""
    from importlib.metadata import version

    marks = [
        fingerprint(store, own.station, *own.read_span_ms)
        | {"first": str(own.first), "last": str(own.last), "figures": headlines(own.tables)}
        for own in every
    ]
    return {"software": version("noisewatch"), "stations": marks, "rules": rules.RULES_VERSION}


def read_trace(path: Path) -> Trace:
    """Where the trace has no figures, they are taken from the tables that the file has."""
    readers = {".json": _from_json, ".pdf": _from_pdf, ".xlsx": _from_workbook}
    if (reader := readers.get(path.suffix.lower())) is None:
        raise InputError(f"{path} is not a report; give a .pdf, .xlsx or .json file")
    content = path.read_bytes()
    try:
        text, tables = reader(content)
        trace = Trace.model_validate_json(text)
        for mark in trace.stations:
            mark.figures = mark.figures or headlines(
                {
                    name: [row for row in rows if row.get("station") == mark.station]
                    for name, rows in tables.items()
                }
            )
        return trace
    except ImportError:
        raise
    # The readers of these formats raise errors of many kinds for a damaged file.
    except Exception as error:
        raise InputError(
            f"{path} carries no readable trace; give the report as noisewatch wrote it"
        ) from error


def changes(store: Store, station: Station, then: Fingerprint) -> list[str]:
    """Empty if the report's inputs are the same today."""
    site, names = as_then(station, then.site, then.defaults)
    now = Fingerprint.model_validate(fingerprint(store, station, then.start_ms, then.end_ms, site))
    if now.digest == then.digest and not names:
        return []
    found = [f"the settings have changed: {', '.join(names)}"] if names else []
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


def _from_json(content: bytes) -> _Content:
    report = json.loads(content)
    return json.dumps(report["trace"]), {name: report.get(name, []) for name in TABLES}


def _from_pdf(content: bytes) -> _Content:
    from pypdf import PdfReader

    return PdfReader(BytesIO(content)).attachments[ATTACHMENT][0].decode(), {}


def _from_workbook(content: bytes) -> _Content:
    from openpyxl import load_workbook

    book, tables = load_workbook(BytesIO(content), read_only=True), {}
    for name in set(TABLES).intersection(book.sheetnames):
        heads, *rows = list(book[name].values) or [()]
        tables[name] = [dict(zip(heads, row, strict=False)) for row in rows]
    return "".join(row[0] or "" for row in book[SHEET].values), dict(sorted(tables.items()))
