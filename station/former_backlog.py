"""What was measured under an id that the station no longer has. It is sent under that id alone."""

from dataclasses import dataclass, field

from noisecore.mqtt import Connection, Message
from noisecore.topics import Topics
from station.capture.source import ClockReading
from station.spool.entry import Kind
from station.spool.spool import Spool
from station.spool.spooler import Spooler
from station.uplink import BACKLOG_RECORDS, Uplink

_RECEIPT_DUE_S = 15.0
_DROPPED_AT_ONCE = 2000


@dataclass
class FormerBacklog:
    station_id: str
    spool: Spool
    connection: Connection
    topics: Topics
    cap_bytes: int
    _uplink: Uplink = field(init=False)

    def __post_init__(self) -> None:
        self._spooler = Spooler(self.spool, self.cap_bytes, BACKLOG_RECORDS)
        self._uplink = Uplink(self.spool, self.connection, self.topics, self.station_id, 1)

    @property
    def is_sent(self) -> bool:
        return self.spool.is_empty() and not self.spool.index(Kind.HELD, 1)

    @property
    def is_refused(self) -> bool:
        return self._uplink.unanswered_s > _RECEIPT_DUE_S and not self.is_sent

    @property
    def alarm(self) -> str | None:
        if not self.is_refused:
            return None
        name = self.station_id
        return (
            f"{self.spool.records_waiting(Kind.RECORDS)} records measured as {name} get no receipt,"
            f" and are held. Let this login write {self.topics.prefix}/{name}/records and notes and"
            " read its receipts in the broker's ACL, or run the station with its former id and"
            " password until they are sent"
        )

    def shrink(self) -> int:
        """Give up what is confirmed, and return how many bytes of the cap the rest takes."""
        while self.spool.drop_kept(_DROPPED_AT_ONCE):
            pass
        return self.spool.used_bytes()

    def step(self, now_s: float, clock: ClockReading | None, messages: list[Message]) -> None:
        self.spool.salvage_some()
        if clock:
            self._spooler.release_held(clock)
        self._uplink.step(now_s, flush=True, messages=messages)
