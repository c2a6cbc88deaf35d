"""Notes: what a station has to say besides its records. They get receipts, as batches do."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from noisecore.errors import FormatError
from noisecore.times import LATEST_MS
from noisecore.wire import VERSION, check_size

Instant = Annotated[int, Field(ge=0, le=LATEST_MS)]
Text = Annotated[str, Field(max_length=1000)]
Level = Annotated[float, Field(ge=-100, le=300)]
#: How the reason of a gap begins that lies between two runs of a station.
NOT_RUNNING = "the station was not running"


class _Note(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    v: int = Field(VERSION, ge=1, le=VERSION)
    start_ms: Instant
    end_ms: Instant
    author: Text = "station"
    reason: Text = ""


class Gap(_Note):
    """Time for which the station has no records to send."""

    kind: Literal["gap"] = "gap"


class Notice(_Note):
    """Something that a technician should know, such as a changed mixer gain."""

    kind: Literal["notice"] = "notice"


class Ping(_Note):
    """Asks only for a receipt."""

    kind: Literal["ping"] = "ping"


class Calibration(_Note):
    """A check with a calibrator."""

    kind: Literal["calibration"] = "calibration"
    reference_db: Level
    #: What the station read, before any adjustment. None if it had no calibration to read with.
    measured_db: Level | None
    frequency_hz: float = 1000.0
    #: The sensitivity in force afterwards.
    full_scale_db: Level | None = None
    #: Whether it was then adjusted to read `reference_db`.
    adjusted: bool = False
    #: The station recognised the calibrator by itself, and guessed `reference_db`.
    automatic: bool = False
    calibrator: Text = ""


Note = Gap | Notice | Ping | Calibration
_NOTE: TypeAdapter[Note] = TypeAdapter(
    Annotated[Note, Field(discriminator="kind")], config=ConfigDict(defer_build=True)
)


def pack_note(note: Note) -> bytes:
    return note.model_dump_json().encode()


def unpack_note(payload: bytes) -> Note:
    check_size(payload)
    try:
        return _NOTE.validate_json(payload)
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(map(str, problem["loc"]))
        raise FormatError(f"not a valid note: {where} {problem['msg']}"[:300]) from None
