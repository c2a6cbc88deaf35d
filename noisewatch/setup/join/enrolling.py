"""Getting a station admitted, and writing its key, certificates and station.toml."""

import json
import os
import ssl
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from noisecore.config import load, validate
from noisecore.errors import InputError
from noisecore.files import PUBLIC, write_whole
from noisecore.join_code import JoinCode
from noisecore.joining import MAX_RESPONSE_FILE_BYTES, Application, Welcome
from noisecore.release import read_public_key
from noisecore.settable import FULL_SCALE, OF_CAPTURE
from noisecore.text import read_small_text
from noisewatch.setup.join.asking import RefusedError, ask, certificate_request
from station.calibration.response_file import read_response
from station.calibration.sensitivity import Sensitivity
from station.config import AudioTable, StationConfig
from station.fleet import settings as from_afar
from station.spool.file import FILE_NAME as SPOOL_NAME

CONFIG_NAME, KEY_NAME = "station.toml", "station.key"


@dataclass(frozen=True)
class Choices:
    device: str
    response_file: Path | None = None
    full_scale_db: float | None = None
    is_same_microphone: bool = True
    allow_upgrades: bool = False
    #: Default: the one that the server has.
    release_key_file: Path | None = None


def settings_in_use(folder: Path) -> StationConfig | None:
    """Those of a station that has joined or measured here, unlike an example that was copied."""
    found = _settings(folder)
    if found and (found.mqtt.key_file or (found.station.data_dir / SPOOL_NAME).exists()):
        return found
    return None


def enrol(
    code: JoinCode, folder: Path, data_dir: Path, choices: Choices, say: Callable[[str], None]
) -> StationConfig:
    """All that can be refused here is refused before the code is spent."""
    before = settings_in_use(folder)
    audio = _audio(before, choices)
    validate(AudioTable, audio, "the microphone")
    response = _response_text(audio.get("response_file"))
    release_key = _release_key(choices.release_key_file)
    folder.mkdir(parents=True, exist_ok=True)
    # Named after the code, so that asking again after a lost answer uses the same key.
    new_key = folder / f".joining-{code.hash[:12]}.key"
    application = Application(
        csr=certificate_request(new_key),
        response=response if len((response or "").encode()) <= MAX_RESPONSE_FILE_BYTES else None,
        is_same_microphone=choices.is_same_microphone,
        wants_release_key=choices.allow_upgrades and not release_key,
    )
    try:
        welcome, authority = ask(code, application)
    except RefusedError:
        new_key.unlink()
        raise

    def keep(name: str, content: str | bytes) -> str:
        write_whole(folder / name, content, PUBLIC)
        return name

    inherits = choices.is_same_microphone and not (before and before.station.id == welcome.station)
    is_calibrated = "full_scale_db" in audio or (before and _known_db(before) is not None)
    takes_full_scale = inherits and not is_calibrated and welcome.full_scale_db is not None
    if takes_full_scale:
        audio["full_scale_db"] = welcome.full_scale_db
        say(
            f"Kept the full scale last in force at {welcome.station}, {welcome.full_scale_db:g} dB."
            " It holds only for the same microphone at the same gain: check it with a calibrator."
        )
    if inherits and not response and (response := welcome.response):
        say("Kept the response file with which this station last joined.")
    if response:
        audio["response_file"] = keep("station-response.txt", response)
    station = _stated(before, "station") or _first_settings(folder, data_dir)
    station |= {"id": welcome.station, "allow_upgrades": choices.allow_upgrades}
    station["authority_file"] = keep("station-authority.crt", authority)
    if choices.allow_upgrades and (pinned := release_key or welcome.release_key):
        station["release_key_file"] = keep("station-release.pub", pinned)
    mqtt = welcome.model_dump(include={"host", "port", "topic_prefix"})
    mqtt["ca_file"] = station["authority_file"]
    if welcome.own_broker:
        mqtt["ca_file"] = keep("station-broker.crt", authority + _broker_authorities(welcome))
    mqtt |= {"cert_file": keep("station.crt", welcome.certificate), "key_file": KEY_NAME}
    write_whole(folder / KEY_NAME, new_key.read_bytes())
    if (folder / CONFIG_NAME).exists():
        keep(f"{CONFIG_NAME}.before", (folder / CONFIG_NAME).read_bytes())
    as_before = {name: _stated(before, name) for name in ("tagger", "clips")}
    tables = {"station": station, "audio": audio, **as_before, "mqtt": mqtt}
    keep(CONFIG_NAME, _as_toml(tables))
    for draft in folder.glob(".joining-*.key"):
        draft.unlink()
    config = load(folder / CONFIG_NAME, StationConfig)
    config.station.data_dir.mkdir(mode=0o750, parents=True, exist_ok=True)
    _forget_replaced(config.station.data_dir, choices)
    if takes_full_scale and welcome.mixer:
        # A new card starts with the driver's gain, which the station must not take for the old one.
        Sensitivity(config.station.data_dir, config.audio).see_mixer(welcome.mixer)
    return from_afar.in_force(config)


def _forget_replaced(data_dir: Path, choices: Choices) -> None:
    if not choices.is_same_microphone:
        Sensitivity.forget(data_dir)
        from_afar.forget(data_dir, [*OF_CAPTURE, FULL_SCALE])
    elif choices.full_scale_db is not None:
        from_afar.forget(data_dir, [FULL_SCALE])


def _settings(folder: Path) -> StationConfig | None:
    try:
        return load(folder / CONFIG_NAME, StationConfig)
    except InputError:
        return None


def _first_settings(folder: Path, data_dir: Path) -> dict[str, Any]:
    """Of the example that the installer leaves, only what it says of the clock is kept."""
    example = _stated(_settings(folder), "station")
    on_clock = {key: value for key, value in example.items() if key == "wait_for_clock"}
    return {"data_dir": str(data_dir.absolute())} | on_clock


def _known_db(config: StationConfig) -> float | None:
    return Sensitivity(config.station.data_dir, from_afar.in_force(config).audio).known_db


def _stated(config: StationConfig | None, name: str) -> dict[str, Any]:
    table = getattr(config, name, None)
    return table.model_dump(mode="json", exclude_unset=True, exclude_none=True) if table else {}


def _audio(before: StationConfig | None, choices: Choices) -> dict[str, Any]:
    is_kept = choices.is_same_microphone and before and before.audio.device
    audio = (_stated(before, "audio") if is_kept else {}) | {"device": choices.device}
    if choices.full_scale_db is not None:
        audio["full_scale_db"] = choices.full_scale_db
    if choices.response_file:
        audio["response_file"] = str(choices.response_file)
    return audio


def _response_text(path: str | None) -> str | None:
    if path is None:
        return None
    read_response(Path(path))
    return read_small_text(Path(path))


def _release_key(path: Path | None) -> str | None:
    if path is None:
        return None
    read_public_key(path)
    return read_small_text(path)


def _broker_authorities(welcome: Welcome) -> bytes:
    """Those that the aggregator trusts or, if it names none, the public ones."""
    if welcome.broker_authority:
        return welcome.broker_authority.encode()
    public = ssl.get_default_verify_paths().cafile
    return Path(public).read_bytes() if public and os.access(public, os.R_OK) else b""


def _as_toml(tables: dict[str, dict[str, Any]]) -> str:
    lines = ["# Written by `noisewatch station join`. config.example.toml explains every key."]
    for name, table in tables.items():
        lines += ["", f"[{name}]"] if table else []
        lines += [
            f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in table.items()
        ]
    return "\n".join(lines) + "\n"
