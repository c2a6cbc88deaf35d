"""How programs that predate `noisewatch.open` reach a station. No command uses it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from aggregator import api
from aggregator.api.decisions import signature
from aggregator.model.config import AggregatorConfig
from aggregator.model.schemes import Scheme
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore.times import to_datetime
from noisewatch.cli import asking
from noisewatch.cli.output import warn

__all__ = [
    "caution",
    "open_for_change",
    "open_range",
    "open_station",
    "refresh",
    "settings_of",
    "signature",
]


def settings_of(data: Path | None, config: Path | None) -> tuple[Path, AggregatorConfig]:
    network = asking.open_network(data, config)
    return network.data_dir, network.settings


@contextmanager
def open_for_change(
    data: Path | None, config: Path | None, station_id: str
) -> Iterator[tuple[Store, Station]]:
    with (
        asking.open_station(data, config, [station_id]) as own,
        own._changing(adopting=True) as pair,
    ):
        yield pair


@contextmanager
def open_station(
    data: Path | None, config: Path | None, station_id: str
) -> Iterator[tuple[Store, Station]]:
    with asking.open_station(data, config, [station_id]) as own, own._changing() as pair:
        own.update()
        yield pair


@contextmanager
def open_range(
    data: Path | None,
    config: Path | None,
    station_id: str,
    first: str | None,
    last: str | None,
    scheme: Scheme | None = None,
) -> Iterator[tuple[Store, Station, tuple[int, int]]]:
    with (
        asking.open_station(data, config, [station_id]) as own,
        own._viewing(own._chosen[0], first, last, scheme) as view,
    ):
        yield view.store, view.station, view.span_ms


def caution(store: Store, station: Station, span_ms: tuple[int, int]) -> None:
    own = api.Station.of(store, station)
    for text in own.levels(*map(to_datetime, span_ms), by="total").cautions:
        warn(text)


def refresh(store: Store, station: Station) -> None:
    api.Station.of(store, station).update()
