"""Importing a log that was sent to the service, and lies under a name that nobody chose."""

from dataclasses import replace
from pathlib import Path

from aggregator.api.access import Reporter
from aggregator.api.log_import import LogImport, is_audio
from aggregator.intake.importers.hints import LogHints
from aggregator.model.config import AggregatorConfig
from aggregator.store import stations
from aggregator.store.database import Store
from noisecore.errors import InputError


def import_upload(
    reporter: Reporter,
    *,
    data_dir: Path,
    settings: AggregatorConfig,
    path: Path,
    origin: str,
    station_id: str,
    zone_name: str | None,
    hints: LogHints,
    start: str | None,
    dry_run: bool,
) -> dict[str, object]:
    """The store remembers it as `origin`."""

    class Named(LogImport):
        def origin_of(self, path: Path) -> str:
            return origin

    if is_audio(path):
        raise InputError(f"{path} is audio, which only `noisewatch import` takes")
    telling = replace(reporter, progress=lambda _: reporter.progress("Reading the log"))
    job = Named(data_dir, station_id, settings, zone_name, dry_run=dry_run, reporter=telling)
    with Store(data_dir) as store:
        is_new = stations.find(store, station_id) is None
    outcome = job.run_logs([path], hints, start)
    return {"station": station_id, "is_new_station": is_new, **vars(outcome)}
