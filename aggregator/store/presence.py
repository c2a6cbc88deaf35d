"""What was last heard from each station."""

from dataclasses import dataclass

from aggregator.store.database import Store
from noisecore.health import Health


@dataclass(frozen=True)
class Presence:
    """All None for a station that has only imports."""

    #: When its last batch or note arrived.
    heard_ms: int | None = None
    online: bool | None = None
    health: Health | None = None


def note_heard(store: Store, station: int, now_ms: int) -> None:
    _set(store, station, "heard_ms", now_ms)


def note_online(store: Store, station: int, online: bool) -> None:
    _set(store, station, "online", online)


def note_health(store: Store, station: int, health: Health) -> None:
    _set(store, station, "health", health.model_dump_json())


def read(store: Store, station: int) -> Presence:
    sql = "SELECT heard_ms, online, health FROM presence WHERE station = ?"
    heard_ms, online, health = store.db.execute(sql, (station,)).fetchone() or (None, None, None)
    return Presence(
        heard_ms,
        None if online is None else bool(online),
        Health.model_validate_json(health) if health else None,
    )


def _set(store: Store, station: int, column: str, value: object) -> None:
    store.db.execute(
        f"INSERT INTO presence (station, {column}) VALUES (?1, ?2)"
        f" ON CONFLICT DO UPDATE SET {column} = ?2",
        (station, value),
    )


def offline(store: Store) -> list[int]:
    return [key for (key,) in store.db.execute("SELECT station FROM presence WHERE online = 0")]


def is_live(store: Store, station: int) -> bool:
    """Whether it has ever spoken over MQTT, unlike one that has only imports."""
    return bool(store.value("SELECT 1 FROM presence WHERE station = ?", (station,)))
