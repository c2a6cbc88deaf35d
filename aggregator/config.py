"""The aggregator's tables of the configuration file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from aggregator.indicators.schemes import find_scheme
from noisecore.config import ConfigPath, MqttTable, Port, StationId, Table, ZoneName

DEFAULT_DATA_DIR = Path("noisewatch-data")


class AggregatorTable(Table):
    data_dir: ConfigPath = DEFAULT_DATA_DIR
    http_port: Port | None = None
    embedded_broker: bool = False


class Site(Table):
    """The place where a station stands, and how its records are judged."""

    timezone: ZoneName | None = None
    scheme: Annotated[str, AfterValidator(lambda text: find_scheme(text).name)] = "it"
    min_coverage: float = Field(0.7, ge=0, le=1)


class AggregatorConfig(Table):
    aggregator: AggregatorTable = Field(default_factory=AggregatorTable)
    mqtt: MqttTable = Field(default_factory=MqttTable)
    site: Site | None = None
    sites: dict[StationId, Site] = Field(default_factory=dict)

    def site_of(self, station_id: str) -> Site | None:
        """`[sites.ID]` laid over `[site]`; None if the file has neither."""
        own = self.sites.get(station_id)
        if own is None or self.site is None:
            return own or self.site
        return Site.model_validate(
            _laid_over(self.site.model_dump(exclude_unset=True), own.model_dump(exclude_unset=True))
        )


def _laid_over(base: Mapping[str, Any], top: Mapping[str, Any]) -> dict[str, Any]:
    return dict(base) | {
        key: _laid_over(base[key], value) if isinstance(base.get(key), dict) else value
        for key, value in top.items()
    }
