"""What is known of a stored report. Its file never changes, so it is read once."""

from functools import lru_cache
from pathlib import Path

from aggregator.model import rules
from aggregator.results.trace.reports import Trace, changes, read_trace
from aggregator.store.database import Store
from aggregator.store.shelf import Shelved
from aggregator.store.stations import Station
from noisecore.errors import FormatError, InputError


def standing(store: Store, station: Station, report: Shelved) -> tuple[str, list[str]]:
    """`unchanged`, `changed`, `older rules` or `unknown`, and why. No record is read again."""
    try:
        trace = _trace(report.path, _version(report.path))
        own = [each for each in trace.stations if each.station == station.id]
        if not own:
            return "unknown", [f"it says nothing of {station.id}"]
        if found := changes(store, station, own[0]):
            return "changed", found
    except (InputError, FormatError) as error:
        return "unknown", [str(error).replace(str(report.path), report.path.name)]
    return "unchanged" if trace.rules == rules.RULES_VERSION else "older rules", []


def language_of(report: Shelved) -> str | None:
    """The name of a scheduled report leaves out the first of the configured languages."""
    return report.language or _language(report.path, _version(report.path))


def _version(path: Path) -> tuple[int, int]:
    """Its owner may have put another file in its place."""
    status = path.stat()
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=128)
def _trace(path: Path, _version: tuple[int, int]) -> Trace:
    return read_trace(path)


@lru_cache(maxsize=4096)
def _language(path: Path, _version: tuple[int, int]) -> str | None:
    from pypdf import PdfReader

    try:
        with path.open("rb") as file:
            return str(PdfReader(file).root_object["/Lang"])[:2]
    # A damaged file raises errors of many kinds.
    except Exception:  # noqa: BLE001
        return None
