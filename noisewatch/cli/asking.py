"""From `--data`, `--config` and `--station` to the API, and from its answers to the screen."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from aggregator.api import Reporter, Rows, Station, Stations
from aggregator.api.network import is_pattern
from aggregator.model.rows.base import Row
from noisecore.errors import InputError
from noisewatch.cli.output import Format, print_rows, say, warn
from noisewatch.cli.progress import progress_line
from noisewatch.network import Network


def open_network(data: Path | None, config: Path | None) -> Network:
    return Network(data, config, reporter=Reporter(say, warn, progress_line))


def open_fleet(data: Path | None, config: Path | None) -> Network:
    """Told of neither, it is the network that is installed on this machine, if one is."""
    from aggregator.model.config import DEFAULT_DATA_DIR
    from noisewatch.setup.services import CONFIG_DIR

    installed = CONFIG_DIR / "aggregator.toml"
    if data or config or not installed.exists():
        return open_network(data, config)
    network = open_network(None, installed)
    if not network.settings.fleet and DEFAULT_DATA_DIR.exists():
        return open_network(None, None)
    if network.data_dir.exists() and not os.access(network.data_dir, os.W_OK):
        raise InputError(f"{network.data_dir} belongs to the service; run this with sudo")
    return network


def just_one(names: Sequence[str]) -> str:
    if len(set(names)) > 1 or is_pattern(names[0]):
        raise InputError(
            f"this takes one station, and was given {', '.join(map(repr, names))};"
            " run it once for each, with its id"
        )
    return names[0]


@contextmanager
def open_station(data: Path | None, config: Path | None, names: Sequence[str]) -> Iterator[Station]:
    with open_network(data, config) as network:
        yield network.station(just_one(names))


@contextmanager
def open_stations(
    data: Path | None, config: Path | None, names: Sequence[str]
) -> Iterator[Stations]:
    with open_network(data, config) as network:
        yield network.stations(*names)


def show(
    rows: Rows[Row], output: Format, names: Sequence[str] = (), shown: Sequence[str] | None = None
) -> None:
    """Print the rows, and then their cautions. `shown` are the columns of the plain table, which
    begins with the station if the `names` that were asked for could be more than one."""
    shown = shown or (rows.columns[:-2] if "cautions" in rows.columns else rows.columns)
    if (len(set(names)) > 1 or any(map(is_pattern, names))) and "station" not in shown:
        shown = ("station", *shown)
    print_rows(rows, rows.columns, output, table_columns=shown)
    for text in rows.cautions:
        warn(text)
