"""The calibrator checks in the log, and the cycles between them, which a new check makes stale."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from aggregator.model.reasons import Exclusion
from aggregator.store import corrections, log, losses
from aggregator.store.corrections import Correction
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, Signature
from aggregator.store.slots import mark_range_stale
from aggregator.store.stations import Station
from noisecore.times import LATEST_MS, MINUTE_MS

TOLERANCE_DB = 0.5
#: An error up to this widens the uncertainty. A larger one has to be corrected. Our policy.
FAR_OFF_DB = 1.0
# A tone that the station noticed by itself is a check only this near a calibrator's level. Further
# off it may have been an alarm, which must not be able to void a year.
_RECOGNISED_WITHIN_DB = 3.0
#: The kind of the log entry by which an operator lets a repeat stand in for a check.
SUPERSESSION = "supersession"
_READING = "reference_db", "measured_db"
_ROUNDING_DB = 0.025


@dataclass(frozen=True)
class Cycle:
    """The time between two checks, or each part of it that has another correction."""

    start_ms: int
    end_ms: int
    #: The error at the closing check, less what the opening one left.
    drift_db: float
    #: The largest of that and the errors at its two ends.
    worst_db: float
    #: The station had lost its adjustment. Nothing has settled that yet.
    is_lost: bool = False

    @property
    def is_valid(self) -> bool:
        return abs(self.drift_db) <= TOLERANCE_DB

    @property
    def is_far_off(self) -> bool:
        return self.is_lost or self.worst_db > FAR_OFF_DB

    def exclusion(self) -> Exclusion:
        detail = f"the checks differ by {self.drift_db:+.2f} dB"
        return Exclusion(self.start_ms, self.end_ms, "calibration_drift", detail)


def error_db(check: LogEntry) -> float | None:
    """None for the check that first calibrated the station."""
    measured_db = check.details["measured_db"]
    return None if measured_db is None else round(measured_db - check.details["reference_db"], 2)


def in_time_order(check: LogEntry) -> tuple[int, int, bool]:
    return check.start_ms, check.end_ms, check.details["adjusted"]


def recorded(store: Store, station: Station) -> list[LogEntry]:
    """The checks, superseded ones too."""

    def counts(entry: LogEntry) -> bool:
        error = error_db(entry)
        is_near = error is not None and abs(error) <= _RECOGNISED_WITHIN_DB
        return is_near or not entry.details["automatic"]

    found = filter(counts, log.standing(store, station.key, "calibration"))
    return sorted(found, key=in_time_order)


def checks(store: Store, station: Station) -> list[LogEntry]:
    """Those that open and close cycles."""
    superseded = supersessions(store, station)
    return [check for check in recorded(store, station) if check.id not in superseded]


def supersessions(store: Store, station: Station) -> dict[int, LogEntry]:
    """From the id of each superseded check to the decision.

    A decision holds only while its check has a repeat, so the result follows from what is in the
    log and not from the order in which it came.
    """
    found: dict[int, LogEntry] = {}
    if not (decisions := log.standing(store, station.key, SUPERSESSION)):
        return found
    kept = recorded(store, station)
    # From the last backwards, so that a chain of repeats cannot stretch the minutes allowed.
    for check in kept[::-1]:
        for decision in decisions:
            within_min = decision.details["within_min"]
            if is_about(decision, check) and not obstacle(check, kept, within_min):
                found[check.id] = decision
                kept.remove(check)
                break
    return found


def supersession_of(check: LogEntry, within_min: int, signature: Signature) -> LogEntry:
    """It names the check by time and reading, because an id changes from store to store."""
    details = {name: check.details[name] for name in _READING} | {"within_min": within_min}
    about = check.start_ms, check.end_ms, signature.author, signature.reason
    return LogEntry(SUPERSESSION, *about, details)


def is_about(decision: LogEntry, check: LogEntry) -> bool:
    is_then = (decision.start_ms, decision.end_ms) == (check.start_ms, check.end_ms)
    return is_then and all(decision.details[name] == check.details[name] for name in _READING)


def repeat_of(check: LogEntry, among: Sequence[LogEntry]) -> LogEntry | None:
    later = (own for own in among if own.start_ms > check.start_ms and own.start_ms >= check.end_ms)
    return next(later, None)


def obstacle(check: LogEntry, among: Sequence[LogEntry], within_min: int) -> str | None:
    """Why the next of these checks cannot supersede this one; None if it can."""
    repeat = repeat_of(check, among)
    if not repeat or repeat.start_ms - check.end_ms > within_min * MINUTE_MS:
        return f"no check follows it within {within_min} min (site.repeat_check_min)"
    between = (own for own in among if check.start_ms <= own.start_ms < repeat.start_ms)
    if any(own.details["adjusted"] for own in between) or _gain_changed(check, repeat):
        return "the meter was adjusted before the repeat, which so says nothing of the time before"
    return None


def _gain_changed(check: LogEntry, repeat: LogEntry) -> bool:
    """As when the sensitivity is edited in a station's config between the two."""
    if (error := error_db(repeat)) is None:
        return True
    left_db, after_db = check.details["full_scale_db"], repeat.details["full_scale_db"]
    if left_db is None or after_db is None:
        return False
    found_db = after_db + (error if repeat.details["adjusted"] else 0)
    return bool(abs(found_db - left_db) > _ROUNDING_DB)


def left_db(check: LogEntry) -> float | None:
    """The error that the meter had after the check."""
    return 0.0 if check.details["adjusted"] else error_db(check)


def cycles(store: Store, station: Station) -> list[Cycle]:
    return list(_between(checks(store, station), corrections.in_force(store, station.key)))


def with_open_ends(store: Store, station: Station) -> list[Cycle]:
    """The cycles, and the time before the first check and after the last, and lost adjustments.

    Nothing shows how far those have drifted, but an error that a check found holds for them too.
    """
    if not (every := checks(store, station)):
        return []
    corrected = corrections.in_force(store, station.key)

    def open_end(start_ms: int, end_ms: int, found_db: float | None) -> Iterator[Cycle]:
        for own in corrections.pieces(corrected, start_ms, end_ms):
            off_db = 0.0 if found_db is None else abs(round(found_db + own.offset_db, 2))
            yield Cycle(own.start_ms, own.end_ms, 0.0, max(off_db, TOLERANCE_DB))

    found = [
        *open_end(0, every[0].start_ms, error_db(every[0])),
        *_between(every, corrected),
        *open_end(every[-1].end_ms, LATEST_MS, left_db(every[-1])),
    ]
    for loss in losses.unsettled(store, station.key, every):
        found = [*(part for own in found for part in _outside(own, loss)), *_lost(loss, corrected)]
    return found


def _outside(cycle: Cycle, loss: losses.Loss) -> list[Cycle]:
    """A check made at one sensitivity says nothing of the time at another. Void time stays so."""
    if not cycle.is_valid:
        return [cycle]
    before = replace(cycle, end_ms=min(cycle.end_ms, loss.start_ms))
    after = replace(cycle, start_ms=max(cycle.start_ms, loss.end_ms))
    return [part for part in (before, after) if part.start_ms < part.end_ms]


def _lost(loss: losses.Loss, corrected: Sequence[Correction]) -> Iterator[Cycle]:
    """A new card may have another gain too, so even a small known error needs a decision."""
    for own in corrections.pieces(corrected, loss.start_ms, loss.end_ms):
        off_db = 0.0 if loss.error_db is None else abs(round(loss.error_db + own.offset_db, 2))
        is_lost = not own.offset_db or off_db > FAR_OFF_DB
        yield Cycle(own.start_ms, own.end_ms, 0.0, max(off_db, TOLERANCE_DB), is_lost)


def _between(every: Sequence[LogEntry], corrected: Sequence[Correction]) -> Iterator[Cycle]:
    for opening, closing in pairwise(every):
        opening_db, closing_db = left_db(opening), error_db(closing)
        if opening_db is not None and closing_db is not None and opening.end_ms < closing.start_ms:
            pieces = list(corrections.pieces(corrected, opening.end_ms, closing.start_ms))
            yield from _parts(pieces, opening_db, closing_db)


def _parts(pieces: Sequence[Correction], opening_db: float, closing_db: float) -> Iterator[Cycle]:
    drift_db = round(closing_db - opening_db, 2)
    # A correction from the opening check on may be of a fault that began just after that check.
    rest_db = closing_db + pieces[-1].offset_db - opening_db
    rest_db = min(rest_db, rest_db - pieces[0].offset_db, key=abs)
    rest_db = round(rest_db, 2)
    is_explained = abs(rest_db) <= TOLERANCE_DB < abs(drift_db)
    if not is_explained and abs(drift_db) > TOLERANCE_DB:
        worst_db = max(map(abs, (drift_db, opening_db, closing_db)))
        yield Cycle(pieces[0].start_ms, pieces[-1].end_ms, drift_db, worst_db)
        return
    drift_db = rest_db if is_explained else drift_db
    for own in pieces:
        errors_db = [abs(round(db + own.offset_db, 2)) for db in (opening_db, closing_db)]
        # After a step, each part is as one of the two checks found it.
        off_db = min(errors_db) if is_explained else max(errors_db)
        yield Cycle(own.start_ms, own.end_ms, drift_db, max(abs(drift_db), off_db))


def mark_changed_cycles(store: Store, station: Station, before: list[Cycle]) -> None:
    """After a change of the checks or the corrections. `before` is from `with_open_ends`."""
    for cycle in set(before) ^ set(with_open_ends(store, station)):
        if not cycle.is_valid or cycle.is_far_off:
            mark_range_stale(store, station.key, cycle.start_ms, cycle.end_ms)
