"""MQTT topics: `PREFIX/STATION/CHANNEL`. The topic, never the payload, says who is speaking."""

import re
from dataclasses import dataclass
from enum import StrEnum

from noisecore.errors import InputError

DEFAULT_PREFIX = "noisewatch"

_STATION_ID = re.compile(r"\w[\w.-]{0,63}")


class Channel(StrEnum):
    RECORDS = "records"
    RECEIPTS = "receipts"
    LIVE = "live"
    NOTES = "notes"
    HEALTH = "health"
    STATUS = "status"
    ALERTS = "alerts"
    PERIODS = "periods"
    COMMANDS = "commands"
    ANSWERS = "answers"


def check_station_id(station_id: str) -> str:
    if not _STATION_ID.fullmatch(station_id):
        raise InputError(
            f"{station_id[:80]!r} cannot be a station id; use up to 64 letters, digits, '_', '-'"
            " and '.', beginning with a letter or digit"
        )
    return station_id


@dataclass(frozen=True)
class Topics:
    prefix: str = DEFAULT_PREFIX

    def of(self, station_id: str, channel: Channel) -> str:
        return f"{self.prefix}/{station_id}/{channel}"

    def every(self, channel: Channel) -> str:
        return self.of("+", channel)

    def parse(self, topic: str) -> tuple[str, str] | None:
        """The station and channel, or None for a topic that is not of this form."""
        if not topic.startswith(f"{self.prefix}/"):
            return None
        station_id, _, channel = topic[len(self.prefix) + 1 :].partition("/")
        return (station_id, channel) if _STATION_ID.fullmatch(station_id) else None
