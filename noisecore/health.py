"""A station's report on itself. Only the latest counts, so it is retained and gets no receipt."""

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
)

from noisecore.errors import FormatError

ONLINE, OFFLINE = b"online", b"offline"
MAX_HEALTH_BYTES = 4096
#: The share of the spool's cap from which it is an alarm.
SPOOL_ALARM = 0.5
RUNS_TOLD = 16


class Lineage(BaseModel):
    """Which card speaks."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    #: Drawn when the data folder is first used.
    card: str = Field(max_length=32)
    #: How often the station has been started, and a token drawn at each of the latest starts.
    count: int = Field(ge=0, lt=2**53)
    runs: list[str] = Field(max_length=RUNS_TOLD)


class Obedience(BaseModel):
    """What the server must know to sign a command for this run of the station."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    token: str = Field(max_length=64)
    #: The number of the last command that it took.
    counter: int = Field(ge=0, lt=2**52)
    allows_upgrades: bool
    #: Those that were set from afar.
    settings: dict[str, bool | int | float | str | None]
    keeps_clips: bool = False


class Health(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    time: str
    version: str
    uptime_s: int = Field(ge=0, lt=2**53)
    clock_set: bool
    #: The records that wait for a receipt, and those that wait for the clock to be set.
    spool_records: int = Field(ge=0, lt=2**53)
    held_records: int = Field(ge=0, lt=2**53)
    #: As a share of the cap.
    spool_used: float
    dropped_records: int = Field(ge=0, lt=2**53)
    overflows: int = Field(ge=0, lt=2**53)
    disk_free_mb: int = Field(ge=0, lt=2**53)
    cpu_temperature_c: float | None
    #: What is wrong now, by subject.
    alarms: dict[str, str]
    #: The first release tells none of the rest.
    lineage: Lineage | None = None
    #: The sensitivity in force, and whether it comes from a calibrator rather than the config.
    full_scale_db: float | None = None
    adjusted: bool | None = None
    #: How long it keeps confirmed records. A station that tells this answers requests.
    keep_days: float | None = None
    #: The mixer's settings to which the full scale belongs.
    calibrated_mixer: str | None = None
    #: Absent if it takes no commands.
    commands: Obedience | None = None

    @field_validator(
        "lineage",
        "full_scale_db",
        "adjusted",
        "keep_days",
        "calibrated_mixer",
        "commands",
        mode="wrap",
    )
    @classmethod
    def _if_readable(cls, value: object, validate: ValidatorFunctionWrapHandler) -> object:
        """One that cannot be read must not take the alarms with it."""
        try:
            return validate(value)
        except ValidationError:
            return None


def unpack_health(payload: bytes) -> Health:
    if len(payload) > MAX_HEALTH_BYTES:
        raise FormatError(f"a health report larger than {MAX_HEALTH_BYTES} bytes")
    try:
        return Health.model_validate_json(payload)
    except ValidationError as error:
        raise FormatError(f"not a health report: {error.errors()[0]['msg']}") from None
