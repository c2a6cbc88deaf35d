"""The station's health: gathered from its parts, and published when it is due or has changed."""

import logging
import time
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from noisecore.health import SPOOL_ALARM, Health, Lineage, Obedience
from noisecore.mqtt import Connection
from noisecore.times import to_text
from station import machine
from station.calibration.sensitivity import Sensitivity
from station.capture.live import LiveSource
from station.capture.source import Source
from station.recorder import Recorder
from station.spool.entry import Kind
from station.spool.spool import Spool
from station.spool.spooler import Spooler

log = logging.getLogger(__name__)

_EVERY_S = 120.0
_LONGEST_MIXER = 600
_LOOK_EVERY_S = 2.0
_RECEIPT_DUE_S = 45.0


@dataclass
class SelfReport:
    data_dir: Path
    source: Source
    recorder: Recorder
    sensitivity: Sensitivity
    spool: Spool
    spooler: Spooler
    clock_is_set: bool = True
    unanswered_s: float = 0.0
    lineage: Lineage | None = None
    keep_days: float = 0.0
    #: Why records of a former id are held.
    former_backlog: str | None = None
    commands: Obedience | None = None

    def __post_init__(self) -> None:
        self._version = version("noisewatch")
        self._started_s = time.monotonic()
        self._look_s = self._due_s = 0.0
        self._published: tuple[object, ...] | None = None
        self._alarms: dict[str, str] = {}

    def publish_if_due(self, connection: Connection, topic: str) -> None:
        now_s = time.monotonic()
        if now_s < self._look_s:
            return
        self._look_s = now_s + _LOOK_EVERY_S
        alarms = self.alarms()
        for subject in alarms.keys() ^ self._alarms.keys():
            log.warning("%s: %s", subject, alarms.get(subject, "in order again"))
        self._alarms = alarms
        calibration = self.sensitivity.known_db, self.sensitivity.calibrated_mixer
        situation = connection.sessions, set(alarms), calibration, self.commands
        is_due = connection.ready and (now_s >= self._due_s or situation != self._published)
        if is_due and connection.publish(
            topic, self.health().model_dump_json().encode(), retain=True
        ):
            self._published, self._due_s = situation, now_s + _EVERY_S

    def alarms(self) -> dict[str, str]:
        used, free_mb = self.spooler.used, machine.disk_free_mb(self.data_dir)
        live = self.source if isinstance(self.source, LiveSource) else None
        alarms = {
            "microphone": (live and live.reader.problem)
            or self.recorder.fault
            or (live and live.losses.problem),
            "clock": not self.clock_is_set and "not set; records are held until it is",
            "spool": used >= SPOOL_ALARM and f"{used:.0%} full; at 100% the oldest records go",
            "disk": self.spool.problem or (free_mb < machine.LOW_DISK_MB and f"{free_mb} MB free"),
            "uplink": self.unanswered_s > _RECEIPT_DUE_S
            and "no receipts; is the aggregator running, and does the broker's ACL admit this id?",
            "backlog": self.former_backlog,
            "tagger": self.recorder.tagger and self.recorder.tagger.problem,
            "calibration": self.sensitivity.problem,
        }
        return {subject: text[:500] for subject, text in alarms.items() if isinstance(text, str)}

    def health(self) -> Health:
        mixer = self.sensitivity.calibrated_mixer
        return Health(
            time=to_text(int(time.time()) * 1000),
            version=self._version,
            uptime_s=int(time.monotonic() - self._started_s),
            clock_set=self.clock_is_set,
            spool_records=self.spool.records_waiting(Kind.RECORDS),
            held_records=self.spool.records_waiting(Kind.HELD),
            spool_used=round(self.spooler.used, 4),
            dropped_records=self.spooler.dropped_records,
            overflows=self.source.overflows if isinstance(self.source, LiveSource) else 0,
            disk_free_mb=machine.disk_free_mb(self.data_dir),
            cpu_temperature_c=machine.cpu_temperature_c(),
            alarms=self.alarms(),
            lineage=self.lineage,
            full_scale_db=self.sensitivity.known_db,
            adjusted=self.sensitivity.is_adjusted,
            keep_days=self.keep_days,
            calibrated_mixer=mixer if len(mixer or "") <= _LONGEST_MIXER else None,
            commands=self.commands,
        )
