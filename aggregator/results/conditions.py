"""What can be wrong with a live station."""

from aggregator.deriving.validity import calibration
from aggregator.model.config import AlertsTable
from aggregator.results import identity
from aggregator.store import blocks, log
from aggregator.store import checks as stored_checks
from aggregator.store.database import Store
from aggregator.store.presence import Presence
from aggregator.store.stations import Station
from noisecore.times import DAY_MS, to_datetime, to_text

#: From the subject of a station's own alarm to that of the alert.
_FROM_HEALTH = {
    "microphone": "microphone",
    "clock": "clock",
    "spool": "spool",
    "disk": "disk",
    "tagger": "tagger",
    "backlog": "backlog",
    "calibration": "uncalibrated",
}


def findings(
    store: Store,
    station: Station,
    seen: Presence,
    rules: AlertsTable,
    now_ms: int,
    listening_ms: int,
) -> dict[str, str | None]:
    """`listening_ms` is since when the aggregator could have heard it: its own absence is not the
    station's silence."""
    found: dict[str, str | None] = {}
    heard_ms, patience_ms = seen.heard_ms or 0, 1000 * rules.silent_after_s
    if now_ms - heard_ms <= patience_ms:
        found["silent"] = None
    elif now_ms - listening_ms > patience_ms:
        since = to_text(heard_ms - heard_ms % 1000, station.zone)
        found["silent"] = f"no records since {since}" if heard_ms else "it has sent no records yet"
    if seen.health:
        found |= {subject: seen.health.alarms.get(own) for own, subject in _FROM_HEALTH.items()}
    found |= identity.findings(store, station, now_ms)
    return found | _calibration(store, station, rules, now_ms)


def _calibration(
    store: Store, station: Station, rules: AlertsTable, now_ms: int
) -> dict[str, str | None]:
    checks = log.standing(store, station.key, "calibration")
    last = max(checks, key=stored_checks.in_time_order, default=None)
    since_ms = last.end_ms if last else (blocks.span(store, station.key) or (now_ms,))[0]
    due = list(calibration.certificate_warnings(station.site, to_datetime(now_ms).date()))
    if now_ms - since_ms > rules.check_every_days * DAY_MS:
        due.append(f"no calibrator check for {(now_ms - since_ms) // DAY_MS} days")
    drifted = None
    if last and not last.details["adjusted"]:
        cycles = [
            cycle for cycle in stored_checks.cycles(store, station) if cycle.end_ms == last.start_ms
        ]
        if cycles and not cycles[0].is_valid:
            drifted = f"the last cycle is invalid: {cycles[0].exclusion().detail}"
        elif abs(error_db := stored_checks.error_db(last) or 0) > stored_checks.TOLERANCE_DB:
            drifted = f"the last check read {error_db:+.2f} dB off"
    if drifted:
        drifted = "; ".join([drifted, *calibration.repeat_advice(store, station)])
    return {"calibration due": "; ".join(due) or None, "calibration drifted": drifted}
