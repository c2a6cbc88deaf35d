"""The aggregator's tables of the configuration file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from aggregator.indicators.schemes import find_scheme
from noisecore.config import ConfigPath, MqttTable, Port, StationId, Table, ZoneName, beside_config
from noisecore.errors import InputError

DEFAULT_DATA_DIR = Path("noisewatch-data")


class AggregatorTable(Table):
    data_dir: ConfigPath = DEFAULT_DATA_DIR
    http_port: Port | None = None
    embedded_broker: bool = False


def _address(text: str, info: ValidationInfo) -> str:
    is_remote = text.startswith(("http://", "https://"))
    return text if is_remote else str(beside_config(Path(text), info))


class EventRules(Table):
    #: A peak must stand this far above the background, and reach `threshold_db`.
    above_background_db: float = Field(10, ge=3, le=60)
    threshold_db: float = Field(0, ge=0, le=140)
    min_duration_s: int = Field(2, ge=1, le=600)
    max_duration_s: int = Field(240, ge=5, le=900)
    #: A dip of up to this long does not end an event.
    bridge_s: int = Field(3, ge=0, le=60)
    #: Below this, the source is `unknown`.
    min_confidence: float = Field(0.6, ge=0.25, le=1)
    #: How late a train may be and still match its timetable entry.
    max_delay_s: int = Field(1080, ge=60, le=3600)
    #: Both unchecked against the decrees: for a railway's LAeq,TR, and an airport's LVA.
    max_invalidated_share: float = Field(0.1, ge=0, le=1)
    airport_night_db: float = 10.0

    @model_validator(mode="after")
    def _durations_fit(self) -> Self:
        if self.min_duration_s > self.max_duration_s:
            raise InputError("min_duration_s is above max_duration_s")
        return self


class Site(Table):
    """The place where a station stands, and how its records are judged."""

    timezone: ZoneName | None = None
    scheme: Annotated[str, AfterValidator(lambda text: find_scheme(text).name)] = "it"
    min_coverage: float = Field(0.7, ge=0, le=1)
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    #: Of the microphone, above sea level.
    elevation_m: float = Field(0, ge=-500, le=6000)
    #: Sea level above the WGS84 ellipsoid. The default is an unchecked figure for Italy.
    geoid_m: float = Field(45, ge=-120, le=120)
    #: A receiver's aircraft.json, as a path or an http address.
    adsb: Annotated[str, AfterValidator(_address)] | None = None
    events: EventRules = Field(default_factory=EventRules)

    @model_validator(mode="after")
    def _receiver_has_a_place(self) -> Self:
        if self.adsb and (self.latitude is None or self.longitude is None):
            raise InputError("adsb needs latitude and longitude in the same table")
        return self

    def minimum(self, min_coverage: float | None) -> float:
        """The minimum coverage: a query's own, or else the site's."""
        return self.min_coverage if min_coverage is None else min_coverage

    @property
    def derivation(self) -> tuple[object, ...]:
        """The settings on which stored events and rollups depend."""
        return self.events, self.latitude, self.longitude, self.elevation_m


class AggregatorConfig(Table):
    aggregator: AggregatorTable = Field(default_factory=AggregatorTable)
    mqtt: MqttTable = Field(default_factory=MqttTable)
    site: Site | None = None
    sites: dict[StationId, Site] = Field(default_factory=dict)

    @property
    def default_zone(self) -> str | None:
        """For new stations. One that exists keeps its own, unless `[sites.ID]` states another."""
        return self.site.timezone if self.site else None

    def site_of(self, station_id: str) -> Site | None:
        """`[sites.ID]` laid over `[site]`; None if the file has neither."""
        own = self.sites.get(station_id)
        if self.site is None:
            return own
        common = self.site.model_dump(exclude_unset=True, exclude={"timezone"})
        return Site.model_validate(
            _laid_over(common, own.model_dump(exclude_unset=True) if own else {})
        )


def _laid_over(base: Mapping[str, Any], top: Mapping[str, Any]) -> dict[str, Any]:
    return dict(base) | {
        key: _laid_over(base[key], value) if isinstance(base.get(key), dict) else value
        for key, value in top.items()
    }
