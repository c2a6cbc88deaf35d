"""The aggregator's tables of the configuration file."""

import difflib
import fnmatch
import re
from collections.abc import Container, Iterable
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from aggregator.model.site import Site
from noisecore.config import HOST_PATTERN, ConfigPath, MqttTable, Port, StationId, Table
from noisecore.errors import InputError

DEFAULT_DATA_DIR = Path("noisewatch-data")
_CHECK_THE_ID = "unless it has yet to send data, check the id with `noisewatch status`"


def _tile_address(text: str) -> str:
    """Its host goes into the page's security policy, so nothing else may pass for one."""
    is_plain = re.fullmatch(r"https?://[A-Za-z0-9.-]+(:\d+)?/[!-~]*", text)
    if not is_plain or sorted(re.findall(r"\{[^}]*\}", text)) != ["{x}", "{y}", "{z}"]:
        raise InputError("give an address like https://tiles.example.org/{z}/{x}/{y}.png")
    return text


class AggregatorTable(Table):
    data_dir: ConfigPath = DEFAULT_DATA_DIR
    http_port: Port | None = None
    http_host: str = "127.0.0.1"
    #: Default: the variable NOISEWATCH_HTTP_TOKEN.
    http_token_file: ConfigPath | None = None
    #: With these the page is served over HTTPS. They are read again when they change.
    http_cert_file: ConfigPath | None = None
    #: Default: the key is in the certificate's file.
    http_key_file: ConfigPath | None = None
    #: The map's tiles, as in `https://tiles.example.org/{z}/{x}/{y}.png`. Default: none.
    map_tiles: Annotated[str, AfterValidator(_tile_address)] | None = None
    map_attribution: str = Field("", max_length=200)
    embedded_broker: bool = False
    #: Stations' records older than this are deleted. Default: keep everything.
    keep_days: Annotated[int, Field(ge=31)] | None = None
    #: Write the report of each month and year that has ended.
    reports: bool = True
    report_languages: tuple[Literal["en", "it"], ...] = Field(("en",), min_length=1)
    report_wait_h: int = Field(24, ge=0, le=720)
    #: This aggregator's share of the broker's stations, as ids or patterns such as `north-*`.
    stations: tuple[str, ...] = ("*",)
    except_stations: tuple[str, ...] = ()
    #: Tells this aggregator's alerts from those of the others.
    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9_.-]{1,40}$")] | None = None

    def owns(self, station_id: str) -> bool:
        taken, left = _any_of(self.stations), _any_of(self.except_stations)
        return bool(taken.match(station_id)) and not left.match(station_id)


@lru_cache
def _any_of(patterns: tuple[str, ...]) -> re.Pattern[str]:
    """One expression, since a share may list a thousand ids and is asked about every message."""
    return re.compile("|".join(map(fnmatch.translate, patterns)) or "(?!)")


class AlertsTable(Table):
    urls: tuple[str, ...] = ()
    #: For URLs that hold a secret, one a line. Default: the variable NOISEWATCH_ALERT_URLS.
    urls_file: ConfigPath | None = None
    silent_after_s: int = Field(600, ge=2)
    mirror_behind_s: int = Field(900, ge=1)
    check_every_days: int = Field(180, ge=1)


class BackupTable(Table):
    folder: ConfigPath
    every_h: int = Field(24, ge=1, le=8784)
    #: How many good backups stay.
    keep: int = Field(7, ge=1)


class InfluxTable(Table):
    url: str = Field(pattern=r"^https?://[^\s@]+$")
    #: On InfluxDB 2, the bucket.
    database: str = Field(min_length=1)
    org: str = "noisewatch"
    #: For InfluxDB 1, whose password is then the secret.
    username: str | None = None
    #: Holds the token or the password. Default: the variable NOISEWATCH_INFLUXDB_TOKEN.
    token_file: ConfigPath | None = None
    spectra: Literal["minute", "second"] = "minute"


class FleetTable(Table):
    """What `noisewatch setup` made, and how stations reach it from outside."""

    authority_dir: ConfigPath
    #: A name or an address.
    host: str = Field(pattern=HOST_PATTERN)
    #: Of a broker on another machine.
    mqtt_host: str | None = Field(None, pattern=HOST_PATTERN)
    mqtt_port: Port = 8883
    http_port: Port = 8443
    #: Holds the server's certificate, which the aggregator then renews.
    tls_dir: ConfigPath | None = None
    #: Of the Mosquitto that is to read a renewed certificate.
    broker_pid_file: ConfigPath | None = None
    #: The broker is not one that `setup` configured, so who may use it is for its owner to say.
    own_broker: bool = False


class AggregatorConfig(Table):
    aggregator: AggregatorTable = Field(default_factory=AggregatorTable)
    mqtt: MqttTable = Field(default_factory=MqttTable)
    alerts: AlertsTable = Field(default_factory=AlertsTable)
    influxdb: InfluxTable | None = None
    site: Site | None = None
    sites: dict[StationId, Site] = Field(default_factory=dict)
    backup: BackupTable | None = None
    fleet: FleetTable | None = None

    @field_validator("site", mode="before")
    @classmethod
    def _refuse_a_station_under_site(cls, given: object) -> object:
        for key, value in given.items() if isinstance(given, dict) else ():
            is_like_a_setting = difflib.get_close_matches(key, Site.model_fields, cutoff=0.8)
            if isinstance(value, dict) and not is_like_a_setting:
                raise InputError(
                    f"unknown table [site.{key}]; one station's settings go under [sites.{key}]"
                )
        return given

    @property
    def default_zone(self) -> str | None:
        """For new stations. One that exists keeps its own, unless `[sites.ID]` states another."""
        return self.site.timezone if self.site else None

    def site_of(self, station_id: str) -> Site | None:
        """`[sites.ID]` laid over `[site]`; None if the file has neither."""
        own = self.sites.get(station_id)
        if self.site is None:
            return own
        common = self.site.model_copy(update={"timezone": None})
        return common.changed(
            own.model_dump(exclude_unset=True) if own else {}, f"sites.{station_id}"
        )

    def unknown_sites(
        self, known_ids: Iterable[str], *, like: Container[str] | None = None
    ) -> list[str]:
        """A warning for each `[sites.ID]` that no station uses, and that may be misspelt.

        It is no error: the station may not have sent anything yet. With `like`, only the tables
        that may have been meant for those stations.
        """
        known = set(known_ids)
        messages = []
        for table_id in [name for name in self.sites if name not in known]:
            meant = self._meant_by(table_id, known)
            if like is not None and (meant is None or meant not in like):
                continue
            # A slip can take an id out of the share, as `nroth-1` for `north-*`. But `south-1` is
            # as like `north-1`, so outside the share only the same letters count.
            is_slip = meant is not None and _letters(meant) == _letters(table_id)
            if self.aggregator.owns(table_id) or is_slip:
                hint = f"did you mean [sites.{meant}]?" if meant else _CHECK_THE_ID
                messages.append(
                    f"[sites.{table_id}] is not used, since there is no station {table_id!r};"
                    f" {hint}"
                )
        return messages

    def _meant_by(self, table_id: str, known_ids: set[str]) -> str | None:
        """The most alike of the stations that have no table of their own."""
        free = {name.lower(): name for name in sorted(known_ids) if name not in self.sites}
        close = difflib.get_close_matches(table_id.lower(), free, n=1, cutoff=0.7)
        return free[close[0]] if close else None


class PublicSites:
    """By the configuration alone. Stored settings outlast their table, and travel with a store."""

    def __init__(self, config: AggregatorConfig) -> None:
        self._by_default = bool(config.site and config.site.public)
        self._own = {
            name: site.public
            for name, site in config.sites.items()
            if "public" in site.model_fields_set
        }
        self.has_sites = self._by_default or any(self._own.values())

    def has(self, station_id: str) -> bool:
        return self._own.get(station_id, self._by_default)


def _letters(station_id: str) -> list[str]:
    """Its letters in any order and case, then its digits in their order."""
    return sorted(filter(str.isalpha, station_id.lower())) + re.findall(r"\d", station_id)
