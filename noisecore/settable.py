"""The settings of a station that may be changed from afar. Both ends hold a change against this.

None is a path, a credential or the broker's address, and none lets audio be kept or sent.
"""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from noisecore.config import suggestion
from noisecore.errors import InputError

#: None gives a key back to the station's configuration file.
Value = bool | int | float | str | None

FULL_SCALE = "audio.full_scale_db"
SPOOL_CAP = "station.spool_cap_mb"
#: For these the microphone is opened anew.
OF_CAPTURE = ("audio.device", "audio.rate_hz", "audio.channel")
SETTABLE: dict[str, Any] = {
    "station.batch_s": Annotated[int, Field(ge=1, le=300)],
    "station.live_topic": bool,
    SPOOL_CAP: Annotated[float, Field(ge=16, le=1_000_000)],
    "station.keep_confirmed_days": Annotated[float, Field(ge=0, le=365)],
    "audio.device": Annotated[str, Field(min_length=1, max_length=100, pattern=r"^\P{C}+$")],
    # Below this, the upper bands would go missing from the levels.
    "audio.rate_hz": Annotated[int, Field(ge=44100, le=384_000)],
    "audio.channel": Annotated[int, Field(ge=1, le=64)],
    FULL_SCALE: Annotated[float, Field(ge=0, le=200)],
    "audio.under_range_db": Annotated[float, Field(ge=-20, le=100)],
}
_BY_SHORT_NAME = {key.partition(".")[2]: key for key in SETTABLE}


def checked(settings: Mapping[str, object]) -> dict[str, Value]:
    """With whole keys and typed values. A key may lack its table, and a value may be text."""
    found: dict[str, Value] = {}
    for given, value in settings.items():
        key = _BY_SHORT_NAME.get(given, given)
        if key not in SETTABLE:
            hint = suggestion(given[:80].rpartition(".")[2], _BY_SHORT_NAME)
            listed = f"; the keys are {', '.join(SETTABLE)}"
            raise InputError(
                f"{given[:80]!r} cannot be set from afar{listed}"
                + (f"; {hint}" if hint.endswith("?") else "")
            )
        if key in found:
            raise InputError(f"{key} is given twice; give it once")
        found[key] = None if value in (None, "default") else _typed(key, value)
    if not found:
        raise InputError(f"give at least one KEY=VALUE; the keys are {', '.join(SETTABLE)}")
    return found


def describe(settings: Mapping[str, Value]) -> str:
    return " ".join(f"{key}={_text(value)}" for key, value in settings.items())


def _typed(key: str, value: object) -> Value:
    if isinstance(value, bool) and SETTABLE[key] is not bool:
        raise InputError(f"{key} cannot be true or false")
    adapter: TypeAdapter[Value] = TypeAdapter(SETTABLE[key], config=ConfigDict(allow_inf_nan=False))
    try:
        return adapter.validate_python(value)
    except ValidationError as error:
        raise InputError(f"{key}: {error.errors()[0]['msg']}") from None


def _text(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "default" if value is None else str(value)
