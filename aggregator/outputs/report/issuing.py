"""Adding a report to those that are kept, as a new edition."""

from datetime import date
from pathlib import Path

from aggregator import api
from aggregator.store import shelf, stations
from aggregator.store.database import Store
from noisecore.errors import InputError
from noisecore.scratch import scratch_folder

MOST_EDITIONS = 99


def issue(
    reporter: api.Reporter,
    data_dir: Path,
    station_id: str,
    days: tuple[date, date],
    language: str,
    form: str,
) -> dict[str, object]:
    """Under the stored settings, as the scheduled reports are."""
    from aggregator.outputs.report.writing import number_of_edition, write_report

    with api.Network(data_dir, reporter=reporter) as network:
        found = network.station(station_id)
        if (edition := found.next_edition(*days, language, form)) > MOST_EDITIONS:
            raise InputError(
                f"this report has {MOST_EDITIONS} editions; move them out of reports/{station_id}"
            )
        found.update()
    name = shelf.name_of(*days, language, edition, form)
    (folder := shelf.folder_of(data_dir, station_id)).mkdir(parents=True, exist_ok=True)
    with Store(data_dir) as store, scratch_folder(folder) as scratch:
        station = stations.get(store, station_id)
        number = number_of_edition(station, edition)
        write_report(store, [station], *days, scratch / name, language, number, reporter.progress)
        try:
            shelf.place(scratch / name, folder / name)
        except FileExistsError:
            raise InputError(f"{name} has been written meanwhile; ask again") from None
    return {"name": name}
