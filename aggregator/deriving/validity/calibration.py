"""Measurement cycles between calibrator checks, and the age of certificates."""

from collections.abc import Iterator
from datetime import date, timedelta

from aggregator.model.rows.upkeep import CheckRow
from aggregator.model.site import Site, expiry
from aggregator.store import checks as stored
from aggregator.store import log
from aggregator.store.checks import TOLERANCE_DB, Cycle, checks, cycles, error_db
from aggregator.store.database import Store
from aggregator.store.log import Signature
from aggregator.store.stations import Station
from noisecore.errors import InputError
from noisecore.times import to_datetime

WARNING_DAYS = 60
HISTORY_COLUMNS = CheckRow.COLUMNS


def with_open_ends(store: Store, station: Station) -> list[Cycle]:
    return stored.with_open_ends(store, station)


def history(store: Store, station: Station) -> list[CheckRow]:
    """Each check, with the cycle that it closes. One that is superseded closes none."""
    closed = {cycle.end_ms: cycle for cycle in cycles(store, station)}
    superseded = stored.supersessions(store, station)
    return [
        CheckRow(
            id=check.id,
            time=to_datetime(check.start_ms, station.zone),
            author=check.author,
            **check.details,
            error_db=error_db(check),
            drift_db=cycle.drift_db if cycle else None,
            cycle_valid=cycle.is_valid if cycle else None,
            superseded=decision is not None,
            supersession_id=decision.id if decision else None,
        )
        for check in stored.recorded(store, station)
        for decision in [superseded.get(check.id)]
        for cycle in [None if decision else closed.pop(check.start_ms, None)]
    ]


def supersede(store: Store, station: Station, check_id: int, signature: Signature) -> int:
    """Let the repeat of a check stand in for it. Returns the id of the decision."""
    with store.writing():
        if earlier := stored.supersessions(store, station).get(check_id):
            raise InputError(
                f"check {check_id} is already superseded; `calibration --undo {earlier.id}` takes"
                " that back"
            )
        every, within_min = checks(store, station), station.site.repeat_check_min
        if not (check := next((own for own in every if own.id == check_id), None)):
            raise InputError(f"no check {check_id} is in force; `calibration` lists them")
        if why := stored.obstacle(check, every, within_min):
            raise InputError(
                f"check {check_id} cannot be superseded: {why}. If it was entered by mistake,"
                f" `calibration --undo {check_id}` takes it back"
            )
        before = with_open_ends(store, station)
        entry = stored.supersession_of(check, within_min, signature)
        number = log.append(store, station.key, entry, signature.time_ms)
        stored.mark_changed_cycles(store, station, before)
    assert number is not None
    return number


def undo(store: Store, station: Station, entry_id: int, signature: Signature) -> None:
    """Take back a check, or the decision that superseded one."""
    with store.writing():
        before = with_open_ends(store, station)
        decisions = log.standing(store, station.key, stored.SUPERSESSION)
        kind = stored.SUPERSESSION if entry_id in {own.id for own in decisions} else "calibration"
        log.retract(store, station.key, kind, entry_id, signature)
        stored.mark_changed_cycles(store, station, before)


def repeat_advice(store: Store, station: Station) -> Iterator[str]:
    """For each failed check that a better repeat could supersede, how to confirm that."""
    every, within_min = checks(store, station), station.site.repeat_check_min
    voided = {cycle.end_ms: cycle for cycle in cycles(store, station) if not cycle.is_valid}
    for check in every:
        error, repeat = error_db(check), stored.repeat_of(check, every)
        if error is None or not repeat or stored.obstacle(check, every, within_min):
            continue
        again, cycle = error_db(repeat) or 0.0, voided.get(check.start_ms)
        saves_cycle = cycle and abs(round(cycle.drift_db - error + again, 2)) <= TOLERANCE_DB
        if saves_cycle or abs(error) > max(TOLERANCE_DB, abs(again)):
            yield (
                f"check {check.id} read {error:+.2f} dB off, and its repeat {again:+.2f} dB; if the"
                f" first was badly made, confirm that with `calibration --supersede {check.id}`"
            )


def certificate_warnings(site: Site, on: date) -> Iterator[str]:
    for link in site.chain:
        if link.certified and on >= (ends := expiry(link.certified)) - timedelta(WARNING_DAYS):
            yield f"the certificate of {link.name} {'ran' if on >= ends else 'runs'} out on {ends}"
