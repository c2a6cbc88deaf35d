"""The configuration file: one TOML file, of which each side reads its own tables."""

import difflib
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from noisecore.errors import InputError
from noisecore.text import read_small_text
from noisecore.times import find_zone
from noisecore.topics import DEFAULT_PREFIX, Topics, check_station_id

#: Every table of either side. A side passes over the other's, and refuses any that is not here.
TABLES = (
    "station",
    "audio",
    "tagger",
    "clips",
    "mqtt",
    "aggregator",
    "influxdb",
    "alerts",
    "backup",
    "fleet",
    "site",
    "sites",
)


def beside_config(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


#: A relative path starts from the folder of the configuration file.
ConfigPath = Annotated[Path, AfterValidator(beside_config)]
StationId = Annotated[str, AfterValidator(check_station_id)]
ZoneName = Annotated[str, AfterValidator(lambda name: find_zone(name).key)]
Port = Annotated[int, Field(ge=1, le=65535)]
HOST_PATTERN = r"^([\w-]{1,63}(\.[\w-]{1,63})*\.?|[\da-fA-F:.]+:[\w.%]*)$"


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: object) -> object:
        for key, value in given.items() if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                raise InputError(f"unknown key {key!r}; {suggestion(key, cls.model_fields)}")
            # pydantic would take `true` for the number 1.
            if isinstance(value, bool) and bool not in _types(cls.model_fields[key].annotation):
                raise InputError(f"{key} cannot be true or false")
        return given


class MqttTable(Table):
    host: str = Field("127.0.0.1", pattern=HOST_PATTERN)
    port: Port = 1883
    topic_prefix: str = Field(DEFAULT_PREFIX, pattern=r"^[\w.-]+(/[\w.-]+)*$")
    #: Default, when there is a password: the station's id, or `aggregator`.
    username: str | None = None
    password_file: ConfigPath | None = None
    #: Implied by any of the files below. Without `ca_file`, the system's authorities are trusted.
    tls: bool = False
    ca_file: ConfigPath | None = None
    cert_file: ConfigPath | None = None
    key_file: ConfigPath | None = None

    @property
    def topics(self) -> Topics:
        return Topics(self.topic_prefix)


TableT = TypeVar("TableT", bound=Table)


def suggestion(word: str, known: Iterable[str]) -> str:
    names = list(known)
    close = difflib.get_close_matches(word.lower(), names, n=1, cutoff=0.5)
    return f"did you mean {close[0]!r}?" if close else f"known are: {', '.join(names)}"


def load(path: Path, model: type[TableT]) -> TableT:
    """Read the tables that `model` has fields for."""
    try:
        document = tomllib.loads(read_small_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: {error}. Text needs straight quotes, a Windows path single ones,"
            " and a number a decimal point."
        ) from error
    for name, value in document.items():
        if not isinstance(value, dict | list):
            raise InputError(f"{path}: the key {name!r} must stand under a [table] heading")
        if name not in TABLES:
            raise InputError(f"{path}: unknown table [{name}]; {suggestion(name, TABLES)}")
    own = {name: value for name, value in document.items() if name in model.model_fields}
    return validate(model, own, str(path), path.absolute().parent)


def validate(
    model: type[TableT], values: Mapping[str, Any], origin: str, folder: Path = Path()
) -> TableT:
    try:
        return model.model_validate(values, context={"folder": folder})
    except ValidationError as error:
        # The value is left out of the message: it may be a secret.
        problem = error.errors()[0]
        where = ".".join(str(part) for part in problem["loc"] if part != "[key]")
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "missing":
            message = "missing; add it as config.example.toml shows"
        elif problem["type"] == "string_pattern_mismatch":
            message = "empty, or not in the form that config.example.toml shows"
        raise InputError(": ".join(filter(None, (origin, where, message)))) from None


def _types(annotation: object) -> Iterator[object]:
    yield annotation
    for argument in get_args(annotation):
        yield from _types(argument)
