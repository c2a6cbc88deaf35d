"""Which rules made a station's derived data. What other rules made is never read.

A slot's rollup carries the version, also for the events and details that are written with it. The
station carries the version to which it was last turned: every slot made by another is then stale.
"""

from aggregator.model import rules
from aggregator.store.database import Store
from noisecore.errors import NoisewatchError

_ALL_SLOTS = range(-(2**62), 2**62)


class OutdatedResultsError(NoisewatchError):
    """A range was read before it was derived by today's rules."""


def follows_other_rules(store: Store, station: int) -> bool:
    """Whether it has yet to be turned to today's rules, be its own older or newer."""
    sql = "SELECT rules != ? FROM stations WHERE id = ?"
    return bool(store.value(sql, (rules.RULES_VERSION, station)))


def adopt_rules(store: Store, station: int) -> None:
    """Call it within the transaction, before anything is derived."""
    if not follows_other_rules(store, station):
        return
    for table in ("blocks", "rollups", "events", "details"):
        store.db.execute(
            f"INSERT OR IGNORE INTO stale SELECT station, slot FROM {table} WHERE station = ?",
            (station,),
        )
    store.db.execute("UPDATE stations SET rules = ? WHERE id = ?", (rules.RULES_VERSION, station))


def is_outdated(store: Store, station: int, slots: range = _ALL_SLOTS) -> bool:
    """Whether any of the slots still has results that other rules made."""
    # As a rule only the few stale slots need a look.
    rows = "stale s CROSS JOIN rollups r ON r.station = s.station AND r.slot = s.slot"
    lead = "s"
    if follows_other_rules(store, station):
        rows, lead = "rollups r", "r"
    sql = (
        f"SELECT 1 FROM {rows} WHERE {lead}.station = ? AND {lead}.slot >= ? AND {lead}.slot < ?"
        " AND r.unfiltered = 0 AND r.rules != ? LIMIT 1"
    )
    return bool(store.value(sql, (station, slots.start, slots.stop, rules.RULES_VERSION)))


def require_current(store: Store, station: int, slots: range) -> None:
    """Leaving such slots out would give a plausible figure for part of the range."""
    if is_outdated(store, station, slots):
        name = store.value("SELECT name FROM stations WHERE id = ?", (station,))
        raise OutdatedResultsError(
            f"the results of {name} are yet to be derived by this release's rules; wait for the"
            " aggregator to do so, or run `noisewatch rebuild`"
        )
