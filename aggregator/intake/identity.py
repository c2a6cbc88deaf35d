"""Noticing that the records under one id do not all come from one card and one calibration.

Each finding is an `identity` entry in the log, from which the alerts are raised.
"""

import logging
from datetime import datetime

from aggregator.store import admissions, blocks, checks, holes, log, presence, progress, stations
from aggregator.store.adjustments import last_adjusted
from aggregator.store.database import Store
from aggregator.store.log import LogEntry
from aggregator.store.losses import KIND, LOST, RESTORED
from aggregator.store.slots import SLOT_MS, mark_range_stale
from aggregator.store.stations import Station
from noisecore.health import Health, Lineage
from noisecore.notes import NOT_RUNNING, Gap
from noisecore.times import HOUR_MS, LATEST_MS, MINUTE_MS, to_ms

logger = logging.getLogger(__name__)

_AUTHOR = "aggregator"
_OWN_ID = "give each card an id of its own"
# From this many within an hour, whole slots are masked, so that the log stays readable.
_EXACT_MASKS = 20
# One write of the spool may have been sent from memory before the station could tell of its disk.
_FORGOTTEN_MS = 5000
_CARDS_REMEMBERED = 8


def see_conflict(store: Store, station: Station, span_ms: holes.Span, now_ms: int) -> None:
    """Which of the two came first is chance, so the stored one cannot count either."""
    for contested in holes.without([span_ms], holes.imported(store, station, *span_ms)):
        reason = f"two sources sent different records for the same time, which is masked; {_OWN_ID}"
        _mask(store, station, contested, now_ms)
        _tell(store, station, "conflict", contested, reason, now_ms)


def see_gap(store: Store, station: Station, gap: Gap, now_ms: int) -> None:
    """A card that says it was not running, of a time that has records, did not measure them."""
    span_ms = gap.start_ms, gap.end_ms
    if not gap.reason.startswith(NOT_RUNNING) or gap.start_ms >= gap.end_ms:
        return
    # With a disk that cannot be written, a station forgets what it has sent.
    if gap.start_ms <= progress.get(store, f"disk trouble/{station.id}", -1):
        return
    own = holes.without([span_ms], holes.imported(store, station, *span_ms))
    if not _holds_more_than(store, station, own, _FORGOTTEN_MS):
        return
    earlier = log.read(store, station.key, [KIND], *span_ms)
    if turns := [entry for entry in earlier if entry.details["finding"] in ("copy", "turns")]:
        span_ms = min(turns[-1].start_ms, gap.start_ms), gap.end_ms
        _mask(store, station, span_ms, now_ms)
        reason = f"two cards take turns under this id, and their time is masked; {_OWN_ID}"
        _tell(store, station, "turns", span_ms, reason, now_ms)
    else:
        reason = (
            "the card now sending did not measure the records of this time: it is a copy or an"
            " older image. If it stands elsewhere, mask its records and give it an id of its own"
        )
        _tell(store, station, "copy", span_ms, reason, now_ms)


def see_first_records(store: Store, station: Station, span_ms: holes.Span, now_ms: int) -> None:
    """A spool of the first release names no id, so a renamed station sends it under the new one."""
    own = blocks.span(store, station.key)
    if own and own[0] <= span_ms[0]:
        return
    for key in presence.offline(store):
        if key != station.key and (blocks.span(store, key) or (0, -1))[1] == span_ms[0]:
            reason = (
                f"its first records begin just where those of {stations.by_key(store, key).id} end."
                " If that station was given this id, they are its backlog: export them, import"
                " them there, and mask them here"
            )
            _tell(store, station, "backlog", span_ms, reason, now_ms)


def see_health(store: Store, station: Station, health: Health, now_ms: int) -> None:
    """Call it before the report is stored."""
    before = presence.read(store, station.key).health
    at_ms = _time_ms(health) or now_ms
    if not health.alarms.get("disk", "MB free").endswith("MB free"):
        progress.put(store, f"disk trouble/{station.id}", at_ms + 2 * MINUTE_MS)
    is_same_card, joined_ms = True, admissions.card_expected_since_ms(store, station.id)
    if before and before.lineage and health.lineage:
        is_same_card = _follows(before.lineage, health.lineage)
        if not is_same_card and joined_ms and not _is_known(store, station, health.lineage):
            _remember_card(store, station, before.lineage)
        elif not is_same_card:
            _tell_other_card(store, station, before.lineage, health.lineage, at_ms, now_ms)
    # The broker may still hand over the last report of the card before.
    if joined_ms and health != before and (not is_same_card or at_ms >= joined_ms - 1000):
        admissions.expect_card(store, station.id, None)
    check = last_adjusted(store, station)
    if check and health.full_scale_db == check.details["full_scale_db"]:
        _tell_restored(store, station, check, at_ms, now_ms)
    # Another adjustment on the same card has a note of its own, which may still be on its way.
    if not check or health.adjusted is None or (health.adjusted and is_same_card):
        return
    logged_db = check.details["full_scale_db"]
    if health.full_scale_db != logged_db and (at_ms > check.end_ms or not is_same_card):
        in_force = "none" if health.full_scale_db is None else f"{health.full_scale_db:g} dB"
        what = f"is no longer in force: the full scale was {logged_db:g} dB, and is {in_force}"
        # It may have measured for long before this report could be sent.
        since_ms = (_time_ms(before) if before else 0) or at_ms - round(1000 * health.uptime_s)
        details: dict[str, object] = {"since_ms": max(min(since_ms, at_ms), check.end_ms)}
        if health.full_scale_db is not None:
            details["error_db"] = round(health.full_scale_db - logged_db, 2)
        _tell_lost(store, station, _loss(check, what, at_ms, details), now_ms)


def see_unexplained_hole(store: Store, station: Station, hole: holes.Span, now_ms: int) -> None:
    """The first release tells no sensitivity, but explains each restart that it recalls."""
    health, check = presence.read(store, station.key).health, last_adjusted(store, station)
    if not health or not check or health.adjusted is not None or check.end_ms > hole[1]:
        return
    if hole[0] - MINUTE_MS <= _time_ms(health) - 1000 * health.uptime_s <= hole[1] + MINUTE_MS:
        what = "is probably no longer in force: the station began again without its spool"
        _tell_lost(store, station, _loss(check, what, hole[1], {}), now_ms)


def _follows(before: Lineage, now: Lineage) -> bool:
    runs_since = now.count - before.count
    if now.card != before.card or runs_since < 0:
        return False
    return runs_since >= len(now.runs) or before.runs[-1:] == [now.runs[-1 - runs_since]]


def _remember_card(store: Store, station: Station, lineage: Lineage) -> None:
    key = f"cards/{station.id}"
    progress.put(store, key, [*progress.get(store, key, []), lineage.card][-_CARDS_REMEMBERED:])


def _is_known(store: Store, station: Station, lineage: Lineage) -> bool:
    return lineage.card in progress.get(store, f"cards/{station.id}", [])


def _tell_other_card(
    store: Store, station: Station, before: Lineage, now: Lineage, at_ms: int, now_ms: int
) -> None:
    _remember_card(store, station, before)
    if _is_known(store, station, now):
        reason = f"a copy of its card, or an older image of it, is sending under this id; {_OWN_ID}"
        _tell(store, station, "second card", (at_ms, at_ms), reason, now_ms)
    else:
        reason = "another card, or one imaged anew, sends under this id from here on"
        _tell(store, station, "new card", (at_ms, at_ms), reason, now_ms)


def _loss(check: LogEntry, what: str, at_ms: int, known: dict[str, object]) -> LogEntry:
    reason = f"the logged adjustment {what}; run `station calibrate --adjust` there"
    details = {"finding": LOST, "check_ms": check.end_ms}
    details["full_scale_db"] = check.details["full_scale_db"]
    return LogEntry(KIND, at_ms, at_ms, _AUTHOR, reason, details | known)


def _tell_lost(store: Store, station: Station, loss: LogEntry, now_ms: int) -> None:
    if not _is_lost(store, station, loss.details["check_ms"]):
        logger.warning("%s: %s", station.id, loss.reason)
        _log_adjustment(store, station, loss, now_ms)


def _tell_restored(
    store: Store, station: Station, check: LogEntry, at_ms: int, now_ms: int
) -> None:
    if _is_lost(store, station, check.end_ms):
        details = {"finding": RESTORED, "check_ms": check.end_ms}
        entry = LogEntry(KIND, at_ms, at_ms, _AUTHOR, "the logged adjustment is back", details)
        _log_adjustment(store, station, entry, now_ms)


def _is_lost(store: Store, station: Station, check_ms: int) -> bool:
    told = [
        e for e in log.read(store, station.key, [KIND]) if e.details.get("check_ms") == check_ms
    ]
    return bool(told) and told[-1].details["finding"] == LOST


def _log_adjustment(store: Store, station: Station, entry: LogEntry, now_ms: int) -> None:
    before = checks.with_open_ends(store, station)
    log.append(store, station.key, entry, now_ms)
    checks.mark_changed_cycles(store, station, before)


def _tell(
    store: Store, station: Station, finding: str, span_ms: holes.Span, reason: str, now_ms: int
) -> None:
    """What goes on is told once an hour."""
    if finding not in ("copy", "turns") and any(
        entry.details["finding"] == finding and abs(now_ms - entry.recorded_ms) < HOUR_MS
        for entry in log.read(store, station.key, [KIND])
    ):
        return
    logger.warning("%s: %s", station.id, reason)
    entry = LogEntry(KIND, *span_ms, _AUTHOR, reason, {"finding": finding})
    log.append(store, station.key, entry, now_ms)


def _mask(store: Store, station: Station, span_ms: holes.Span, now_ms: int) -> None:
    start_ms, end_ms = span_ms
    nearby = log.standing(store, station.key, "mask", start_ms - HOUR_MS, end_ms + HOUR_MS)
    own = [(entry.start_ms, entry.end_ms) for entry in nearby if entry.author == _AUTHOR]
    if not holes.without([span_ms], own):
        return
    if len(own) >= _EXACT_MASKS or any(last - first >= SLOT_MS for first, last in own):
        start_ms, end_ms = start_ms - start_ms % SLOT_MS, end_ms + -end_ms % SLOT_MS
    reason = "two sources sent records under this id"
    log.append(store, station.key, LogEntry("mask", start_ms, end_ms, _AUTHOR, reason), now_ms)
    mark_range_stale(store, station.key, start_ms, end_ms)


def _holds_more_than(
    store: Store, station: Station, spans: list[holes.Span], least_ms: int
) -> bool:
    held_ms = 0
    for start_ms, end_ms in spans:
        for from_ms in range(start_ms, end_ms, 6 * HOUR_MS):
            part_ms = from_ms, min(from_ms + 6 * HOUR_MS, end_ms)
            records = blocks.read(store, station.key, *part_ms, skip_damaged=True)
            held_ms += int(records.duration_ms.sum())
            if held_ms > least_ms:
                return True
    return False


def _time_ms(health: Health) -> int:
    """0 if it has none that can be used."""
    try:
        time_ms = to_ms(datetime.fromisoformat(health.time))
    except (ValueError, TypeError, OverflowError):
        return 0
    return time_ms if health.clock_set and 0 < time_ms < LATEST_MS else 0
