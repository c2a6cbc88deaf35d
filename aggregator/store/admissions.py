"""Which key may speak under each id, and the code that would admit another.

Call what changes them within `store.writing()`.
"""

import json
from dataclasses import asdict, dataclass, field, replace

from aggregator.store import progress
from aggregator.store.database import Store

#: Of the log entries which say that a station has joined, or has been shut out.
KIND = "admission"
_PREFIX, _REVISION = "admission/", "admissions"


@dataclass(frozen=True)
class Admission:
    #: The name under which the broker knows the key in force, and those of the keys before it.
    key: str | None = None
    former_keys: list[str] = field(default_factory=list)
    is_revoked: bool = False
    bars_password: bool = False
    #: Of the latest code. It has been used if `used_by` names a key.
    code_hash: str | None = None
    expires_ms: int = 0
    invited_by: str = ""
    used_by: str | None = None

    def with_key(self, key: str | None) -> "Admission":
        """Whatever let a station in before does so no longer."""
        former = [*self.former_keys, *filter(None, [self.key])]
        return replace(self, key=key, former_keys=former, is_revoked=not key, bars_password=True)


def of(store: Store, station_id: str) -> Admission:
    return Admission(**progress.get(store, _PREFIX + station_id, {}))


def every(store: Store) -> dict[str, Admission]:
    rows = store.db.execute("SELECT key, value FROM progress WHERE key GLOB ?", (f"{_PREFIX}*",))
    return {key.removeprefix(_PREFIX): Admission(**json.loads(value)) for key, value in rows}


def save(store: Store, station_id: str, admission: Admission) -> None:
    progress.put(store, _PREFIX + station_id, asdict(admission))
    progress.put(store, _REVISION, revision(store) + 1)


def revision(store: Store) -> int:
    """Rises with every change."""
    return int(progress.get(store, _REVISION, 0))


def response_file(store: Store, station_id: str) -> str | None:
    text: str | None = progress.get(store, f"response file/{station_id}")
    return text


def keep_response_file(store: Store, station_id: str, text: str | None) -> None:
    progress.put(store, f"response file/{station_id}", text)


def card_expected_since_ms(store: Store, station_id: str) -> int | None:
    since_ms: int | None = progress.get(store, f"card expected/{station_id}")
    return since_ms


def expect_card(store: Store, station_id: str, since_ms: int | None) -> None:
    """After a join, another card under this id is no surprise. With None, it is one again."""
    progress.put(store, f"card expected/{station_id}", since_ms)
