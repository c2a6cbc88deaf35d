"""The times in which a station measured without the adjustment that its log gives it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from aggregator.store import log
from aggregator.store.database import Store
from aggregator.store.log import LogEntry
from noisecore.times import LATEST_MS

#: Of the log entries which say that a station's card or calibration is not what it was.
KIND = "identity"
#: Their findings about an adjustment.
LOST, RESTORED = "adjustment", "adjustment restored"
#: How a station's notice of a full scale that someone meant begins.
EDITED = "audio.full_scale_db has been edited"


@dataclass(frozen=True)
class Loss:
    start_ms: int
    end_ms: int
    #: The full scale in force less the logged one; None if the station does not tell.
    error_db: float | None


def unsettled(store: Store, station: int, checks: Sequence[LogEntry]) -> Iterator[Loss]:
    """Without those that a check ended by measuring the error, since its cycle judges them."""
    told = [entry for entry in log.read(store, station, [KIND]) if "check_ms" in entry.details]
    for loss in (entry for entry in told if entry.details["finding"] == LOST):
        check_ms = loss.details["check_ms"]
        if all(check.end_ms != check_ms for check in checks):
            continue
        notices = log.read(store, station, ["notice"], check_ms)
        ends_ms = [notice.start_ms for notice in notices if notice.reason.startswith(EDITED)]
        if any(end_ms <= loss.start_ms for end_ms in ends_ms):
            continue
        ends_ms += [
            entry.start_ms
            for entry in told
            if entry.details["finding"] == RESTORED and entry.id > loss.id
        ]
        start_ms, end_ms = loss.details.get("since_ms", loss.start_ms), min([*ends_ms, LATEST_MS])
        later = (c for c in checks if start_ms <= c.start_ms < end_ms and c.end_ms != check_ms)
        if closing := next((c for c in later if not c.details["automatic"]), None):
            if closing.details["measured_db"] is not None:
                continue
            end_ms = closing.start_ms
        if start_ms < end_ms:
            yield Loss(start_ms, end_ms, loss.details.get("error_db"))
