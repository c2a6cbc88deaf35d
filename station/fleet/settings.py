"""Settings from afar. They lie in the data folder, and are laid over the configuration file."""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path

from noisecore import settable
from noisecore.commands import Answer, Set
from noisecore.config import validate
from noisecore.errors import InputError
from noisecore.files import write_whole
from noisecore.settable import FULL_SCALE, OF_CAPTURE, SETTABLE, SPOOL_CAP, Value
from station.calibration import sensitivity
from station.config import StationConfig
from station.fleet.saved import Change, Commanded, Override

log = logging.getLogger(__name__)


def in_force(config: StationConfig) -> StationConfig:
    """As the running station has it."""
    saved = Commanded.read(config.station.data_dir)
    return laid_over(config, (saved.change or saved).overrides)


def forget(data_dir: Path, keys: Iterable[str]) -> None:
    """For what someone has stated anew at the station."""
    saved = Commanded.read(data_dir)
    if dropped := saved.overrides.keys() & set(keys):
        kept = {key: each for key, each in saved.overrides.items() if key not in dropped}
        saved.but(overrides=kept).write(data_dir)


def laid_over(config: StationConfig, overrides: Mapping[str, Override]) -> StationConfig:
    try:
        return _with(config, standing(config, overrides))
    except InputError as error:
        log.error("the settings from afar no longer fit the configuration, which holds: %s", error)
        return config


def standing(config: StationConfig, overrides: Mapping[str, Override]) -> dict[str, Override]:
    return {
        key: override
        for key, override in overrides.items()
        if key in SETTABLE and override.instead_of == value_of(config, key)
    }


def value_of(config: StationConfig, key: str) -> Value:
    table, _, name = key.partition(".")
    value: Value = getattr(getattr(config, table), name)
    return value


def reopens_microphone(before: StationConfig, after: StationConfig) -> bool:
    return any(value_of(before, key) != value_of(after, key) for key in OF_CAPTURE)


def plan(
    config: StationConfig, saved: Commanded, number: int, asked: Set, waiting_bytes: int
) -> Change:
    """`config` is the file's. Raises `InputError` for what this station cannot take."""
    values = settable.checked(asked.settings)
    overrides = {key: kept for key, kept in saved.overrides.items() if key not in values} | {
        key: Override(value=value, instead_of=value_of(config, key))
        for key, value in values.items()
        if value is not None
    }
    if config.audio.file and overrides.keys() & set(OF_CAPTURE):
        raise InputError("this station replays a file, and has no microphone to set")
    before, after = laid_over(config, saved.overrides), _with(config, overrides)
    if SPOOL_CAP in values and after.station.spool_cap_mb * 2**20 < 2 * waiting_bytes:
        raise InputError(
            f"{waiting_bytes / 2**20:.0f} MB wait in the spool, and this cap could drop some;"
            " give twice that, or set it once they are sent"
        )
    calibration = config.station.data_dir / sensitivity.FILE_NAME
    is_rescaled = value_of(before, FULL_SCALE) != value_of(after, FULL_SCALE)
    return Change(
        number=number,
        patience_s=asked.patience_s,
        overrides=overrides,
        has_begun=not reopens_microphone(before, after),
        calibration=calibration.read_text(errors="replace")
        if is_rescaled and calibration.exists()
        else None,
    )


def take_back(config: StationConfig, saved: Commanded, why: str) -> Commanded:
    """The caller saves it. Until then, doing this again does no harm."""
    assert saved.change
    if saved.change.calibration is not None:
        # A new full scale discards a calibrator's adjustment, which must come back too.
        path = config.station.data_dir / sensitivity.FILE_NAME
        try:
            write_whole(path, saved.change.calibration.encode(), 0o640)
        except OSError as error:
            log.error("cannot put %s back: %s", path, error.strerror)
    answer = Answer(number=saved.change.number, state="undone", detail=f"taken back: {why}"[:1000])
    return saved.but(change=None).answered(answer)


def _with(config: StationConfig, overrides: Mapping[str, Override]) -> StationConfig:
    if not overrides:
        return config
    tables = {name: getattr(config, name).model_dump() for name in ("station", "audio")}
    for key, override in overrides.items():
        table, _, name = key.partition(".")
        tables[table][name] = override.value
    changed = validate(StationConfig, tables, "")
    return config.model_copy(update={"station": changed.station, "audio": changed.audio})
