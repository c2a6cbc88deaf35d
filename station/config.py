"""The station's tables of the configuration file."""

import hashlib
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from noisecore.config import ConfigPath, MqttTable, StationId, Table
from noisecore.errors import InputError


class StationTable(Table):
    id: StationId
    data_dir: ConfigPath
    batch_s: int = Field(10, ge=1, le=300)
    live_topic: bool = False
    wait_for_clock: bool | Literal["auto"] = "auto"
    spool_cap_mb: float = Field(1024, ge=0.1)
    keep_confirmed_days: float = Field(7, ge=0, le=365)
    #: The certificate of the authority whose commands it obeys. Without it, it obeys none.
    authority_file: ConfigPath | None = None
    #: Whether it installs releases, and the public key, as PEM, that must have signed them.
    allow_upgrades: bool = False
    release_key_file: ConfigPath | None = None

    @model_validator(mode="after")
    def _can_verify_releases(self) -> Self:
        if self.allow_upgrades and not (self.release_key_file and self.authority_file):
            raise InputError("allow_upgrades needs release_key_file and authority_file too")
        return self


class AudioTable(Table):
    device: Annotated[str, Field(min_length=1)] | None = None
    rate_hz: int = Field(48000, ge=8000, le=384_000)
    channel: Annotated[int, Field(ge=1, le=64)] | None = None
    full_scale_db: Annotated[float, Field(ge=0, le=200)] | None = None
    response_file: ConfigPath | None = None
    under_range_db: float = 20.0
    #: The ALSA mixer to watch. Default: that of the device's card.
    mixer: str | None = None
    file: ConfigPath | None = None
    start: Annotated[
        str | None, BeforeValidator(lambda v: v.isoformat() if isinstance(v, date) else v)
    ] = None
    speed: float = Field(1.0, ge=0)
    #: Flag every record as simulated.
    simulated: bool = False

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.device is None) == (self.file is None):
            raise InputError("give either `device` or `file`; `station devices` lists the devices")
        return self


class TaggerTable(Table):
    model: ConfigPath


class ClipsTable(Table):
    """No command can change any of it."""

    enabled: bool = False
    keep_days: float = Field(7, gt=0, le=90)
    cap_mb: float = Field(500, ge=1, le=20_000)
    #: A loud moment's LAFmax is this far above the background, and at least `from_db`.
    rise_db: float = Field(10, ge=3, le=60)
    from_db: float = Field(55, ge=0, le=200)
    #: Also keep clips that no tagger has searched for voices.
    unscreened: bool = False


class StationConfig(Table):
    station: StationTable
    audio: AudioTable
    tagger: TaggerTable | None = None
    clips: ClipsTable = Field(default_factory=ClipsTable)
    mqtt: MqttTable = Field(default_factory=MqttTable)
    #: The aggregator's table. Its time zone says what a replay's `start` without an offset means.
    site: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _screens_its_clips(self) -> Self:
        if self.clips.enabled and not (self.tagger or self.clips.unscreened):
            raise InputError(
                "[clips] needs a [tagger], to drop those with voices; run `noisewatch tagger"
                " install`, or set clips.unscreened = true to keep them whatever they hold"
            )
        if self.clips.enabled and not self.station.authority_file:
            raise InputError(
                "[clips] needs station.authority_file, or nobody could ask for one; switch them"
                " off, run `noisewatch station join`, and then switch them on"
            )
        return self

    @property
    def digest(self) -> str:
        """Of what the station itself uses."""
        return hashlib.sha256(self.model_dump_json(exclude={"site"}).encode()).hexdigest()
