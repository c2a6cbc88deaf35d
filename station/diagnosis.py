"""`station check`: is each thing that a station needs in order, and if not, what mends it."""

import os
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import BaseModel

from noisecore import wire
from noisecore.errors import FormatError, InputError
from noisecore.flags import Flag
from noisecore.health import Health
from noisecore.mqtt import PASSWORD_VARIABLE, Connection
from noisecore.notes import Ping, pack_note
from noisecore.topics import Channel
from station import control, machine
from station.calibration.mixer import read_mixer
from station.calibration.response_file import read_response
from station.calibration.sensitivity import Sensitivity
from station.capture.live import LiveSource
from station.capture.opening import open_source
from station.capture.source import Second, Source
from station.clock import SystemClock, is_synchronised
from station.config import StationConfig
from station.recorder import Recorder
from station.tagger.front_end import probe
from station.tagger.tagging import GuardedModel

_PATIENCE_S = 6.0
_DEVICE_REMEDY = "check the cable, and audio.device against `noisewatch station devices`"
#: Spooled bytes a second, with some room to spare.
_SPOOL_BYTES_PER_S = 150


@dataclass(frozen=True)
class Finding:
    check: str
    status: Literal["ok", "warning", "FAILED", "skipped"]
    detail: str
    remedy: str = ""


class _Running(BaseModel):
    """What a running station says of itself."""

    health: Health
    settings: str | None = None
    mixer: str | None = None


def without_config(why: str) -> Iterator[Finding]:
    """The checks that cannot be made. One remedy mends them all."""
    yield Finding("Config", "skipped", why, "give --config FILE to run the skipped checks")
    for name in ("Calibration", "Device", "Clock", "Tagger", "Broker", "Disk", "Alarms"):
        yield Finding(name, "skipped", "it needs the config")


def diagnose(config: StationConfig) -> Iterator[Finding]:
    checks = {"Config": _config, "Calibration": _calibration, "Device": _device, "Clock": _clock}
    checks |= {"Tagger": _tagger, "Broker": _broker, "Disk": _disk, "Alarms": _alarms}
    for name, check in checks.items():
        try:
            yield from check(config)
        except InputError as error:
            yield Finding(name, "FAILED", str(error), "mend that, and check again")


def _config(config: StationConfig) -> Iterator[Finding]:
    if (running := _running(config)) and running.settings != config.digest:
        detail = "the running station has other settings, and this check is of those"
        yield Finding("Config", "warning", detail, "restart the station, and check again")
    else:
        yield Finding("Config", "ok", f"station {config.station.id}")


def _alarms(config: StationConfig) -> Iterator[Finding]:
    """The service has its own user, sandbox and past, so it may fail where this check does not."""
    running = _running(config)
    if running is None:
        yield Finding("Alarms", "skipped", "no station runs here, or this user cannot reach it")
        return
    if not running.health.alarms:
        yield Finding("Alarms", "ok", "the running station has none")
    for subject, text in running.health.alarms.items():
        # Under these, every second is still measured and kept.
        is_mild = subject in ("calibration", "uplink", "spool")
        remedy = "see `journalctl -u noisewatch-station`"
        yield Finding(f"Alarm: {subject}", "warning" if is_mild else "FAILED", text, remedy)


def _calibration(config: StationConfig) -> Iterator[Finding]:
    if config.audio.response_file:
        read_response(config.audio.response_file)
    sensitivity = Sensitivity(config.station.data_dir, config.audio)
    running = _running(config)
    if problem := (running.health.alarms.get("calibration") if running else sensitivity.problem):
        yield Finding("Calibration", "warning", problem, "run `noisewatch station calibrate`")
    else:
        yield Finding("Calibration", "ok", f"full scale {sensitivity.full_scale_db:.2f} dB")


def _device(config: StationConfig) -> Iterator[Finding]:
    if running := _running(config):
        if problem := running.health.alarms.get("microphone"):
            yield Finding("Device", "FAILED", problem, _DEVICE_REMEDY)
        else:
            yield Finding("Device", "ok", "the running station has audio")
            yield from _mixer(config, running.mixer)
        return
    source = open_source(config, SystemClock(False))
    with closing(source):
        second = _first_second(source)
        problem = source.reader.problem if isinstance(source, LiveSource) else None
        mixer = config.audio.mixer or (source.mixer if isinstance(source, LiveSource) else None)
    if second is None:
        yield Finding("Device", "FAILED", problem or "it delivers no audio", _DEVICE_REMEDY)
        return
    sensitivity = Sensitivity(config.station.data_dir, config.audio)
    recorder, known_problem = Recorder(config.audio, source, sensitivity), sensitivity.problem
    record = recorder.record(second)
    if sensitivity.problem and not known_problem:
        yield Finding("Channel", "warning", sensitivity.problem, "calibrate again")
    if recorder.fault:
        yield Finding("Device", "FAILED", recorder.fault, "check its power, and unmute it")
    elif record.has(Flag.OVERLOAD).any():
        yield Finding("Device", "warning", "overloaded", "lower the gain, then calibrate")
    else:
        level_db = float(np.nan_to_num(record.column("LAeq")[0]))
        yield Finding("Device", "ok", f"{source.rate_hz} Hz, LAeq now {level_db:.1f} dB")
    yield from _mixer(config, read_mixer(mixer) if mixer else None)


def _mixer(config: StationConfig, settings: str | None) -> Iterator[Finding]:
    if settings:
        yield Finding("Mixer", "ok", settings)
    elif config.audio.device:
        detail = "no capture gain can be read, so a change of it would go unnoticed"
        remedy = "if the device has a gain, give audio.mixer a name that `amixer -D NAME` knows"
        yield Finding("Mixer", "warning", detail, remedy)


def _first_second(source: Source) -> Second | None:
    deadline_s = time.monotonic() + 3 * _PATIENCE_S
    while time.monotonic() < deadline_s and not source.ended:
        if seconds := source.read(0.1):
            return seconds[0]
        if isinstance(source, LiveSource) and source.reader.problem:
            break
    return None


def _tagger(config: StationConfig) -> Iterator[Finding]:
    if config.tagger:
        with closing(GuardedModel(config.tagger.model, patient=True)) as model:
            model.scores(probe())
        if model.problem:
            remedy = "install the 'tagger' extra, and run `noisewatch tagger install`"
            yield Finding("Tagger", "FAILED", model.problem, remedy)
        else:
            yield Finding("Tagger", "ok", f"{config.tagger.model}: {model.name}")


def _clock(config: StationConfig) -> Iterator[Finding]:
    remedy = "run `sudo timedatectl set-ntp true`, and let UDP port 123 out"
    if is_synchronised():
        yield Finding("Clock", "ok", "synchronised")
    elif SystemClock(config.station.wait_for_clock).waits_for_sync:
        yield Finding("Clock", "FAILED", "not synchronised; records are held until it is", remedy)
    else:
        yield Finding("Clock", "warning", "not known to be synchronised, and trusted", remedy)


def _broker(config: StationConfig) -> Iterator[Finding]:
    name, topics = config.station.id, config.mqtt.topics
    with Connection(config.mqtt, name, [topics.of(name, Channel.RECEIPTS)]) as connection:
        deadline_s = time.monotonic() + 2 * _PATIENCE_S
        while not (connection.ready or connection.problem) and time.monotonic() < deadline_s:
            time.sleep(0.05)
        if not connection.ready:
            problem = connection.problem or "the broker does not answer"
            remedy = "check mqtt.host, mqtt.port and the TLS files, and that the broker runs"
            if "refused the" in problem:
                remedy = f"check mqtt.username, and mqtt.password_file or {PASSWORD_VARIABLE}"
            yield Finding("Broker", "FAILED", problem, remedy)
            yield Finding("Aggregator", "skipped", "it needs the broker")
            return
        yield Finding("Broker", "ok", f"{config.mqtt.host}:{config.mqtt.port}")
        if _gets_receipt(connection, topics.of(name, Channel.NOTES)):
            yield Finding("Aggregator", "ok", "it sent a receipt")
        else:
            remedy = f"start the aggregator, and check that the broker's ACL admits {name}"
            if config.mqtt.cert_file:
                remedy += "; a station that was revoked or replaced must join with a new code"
            yield Finding("Aggregator", "warning", "no receipt; records would wait", remedy)


def _gets_receipt(connection: Connection, topic: str) -> bool:
    now_ms = time.time_ns() // 1_000_000
    ping = pack_note(Ping(start_ms=now_ms, end_ms=now_ms))
    connection.publish(topic, ping)
    deadline_s = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline_s:
        try:
            receipts = [wire.unpack_receipt(each.payload) for each in connection.receive(0.1)]
        except FormatError:
            continue
        if any(wire.digest(ping) in digests for digests in receipts):
            return True
    return False


def _disk(config: StationConfig) -> Iterator[Finding]:
    wanted = config.station.data_dir.absolute()
    folder = next(path for path in (wanted, *wanted.parents) if os.access(path, os.F_OK))
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        remedy = "change station.data_dir, or give the station's user this folder"
        yield Finding("Disk", "FAILED", f"cannot write in {folder}", remedy)
        return
    free_mb, cap_mb = machine.disk_free_mb(folder), config.station.spool_cap_mb
    days = min(free_mb, cap_mb) * 2**20 / _SPOOL_BYTES_PER_S / 86400
    detail = f"{free_mb} MB free; the spool can hold about {days:.0f} days"
    if days >= 30:
        yield Finding("Disk", "ok", detail)
    else:
        status: Literal["warning", "FAILED"] = "FAILED" if free_mb < 10 else "warning"
        yield Finding("Disk", status, detail, "free some space, or raise station.spool_cap_mb")


def _running(config: StationConfig) -> _Running | None:
    line = control.connect(config.station.data_dir)
    if line is None:
        return None
    with closing(line):
        line.send(health=True)
        deadline_s = time.monotonic() + _PATIENCE_S
        while line.is_open and time.monotonic() < deadline_s:
            if answers := line.receive():
                return _Running.model_validate(answers[0])
            time.sleep(0.05)
    raise InputError("the running station does not answer; restart it")
