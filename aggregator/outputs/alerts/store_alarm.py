"""The one alert that cannot wait in the store, since it is about the store."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from aggregator.store import alerts
from aggregator.store.database import FILE_NAME, Store
from aggregator.store.faults import Fault

if TYPE_CHECKING:
    from aggregator.outputs.alerts.delivery import Delivery

SUBJECT = "store"
# The store numbers alerts from 1.
_NUMBER = 0


class StoreAlarm:
    """Who was told what outlasts a restart, in the names of empty files on another disk."""

    def __init__(self, data_dir: Path) -> None:
        self._path = data_dir / FILE_NAME
        self._folder = Path(os.environ.get("RUNTIME_DIRECTORY") or _temporary_folder())
        digest = hashlib.sha256(os.fsencode(self._path.absolute())).hexdigest()[:16]
        self._prefix = f"noisewatch-alarm-{digest}."
        self._told = {
            mark.name.removeprefix(self._prefix) for mark in self._folder.glob(f"{self._prefix}*")
        }
        self.fault = next(filter(self.has_seen, Fault), None)
        self._raised_ms: int | None = None

    def has_seen(self, fault: Fault) -> bool:
        return fault.name in self._told

    def note(self, fault: Fault, now_ms: int) -> None:
        self.fault, self._raised_ms = fault, self._raised_ms or now_ms
        self._mark(fault.name)

    def tell(self, delivery: "Delivery", now_ms: int) -> None:
        """Each destination hears of each cause once."""
        if self.fault is None:
            return
        notice = self._notice("raised", self.fault, self._raised_ms or now_ms)
        for name in delivery.destinations:
            if (mark := f"{self.fault.name}.{name}") not in self._told and delivery.send(
                name, notice
            ):
                self._mark(mark)

    def clear(self, store: Store, now_ms: int) -> None:
        """Enter it among the alerts. Whoever was away hears of both its start and its end."""
        if (fault := self.fault) is None:
            return
        raised_ms = self._raised_ms or now_ms
        informed = [mark.partition(".")[2] for mark in self._told]
        with store.writing():
            alerts.add(store, alerts.AGGREGATOR, SUBJECT, fault.describe(self._path), raised_ms)
            alerts.clear(store, alerts.AGGREGATOR, SUBJECT, now_ms)
            alerts.queue_for_all(store, self._notice("raised", fault, raised_ms), but=informed)
            alerts.queue_for_all(store, self._notice("cleared", fault, now_ms))
        for mark in self._told:
            with suppress(OSError):
                (self._folder / f"{self._prefix}{mark}").unlink()
        self.fault, self._raised_ms, self._told = None, None, set()

    def _notice(self, state: str, fault: Fault, time_ms: int) -> str:
        message = fault.describe(self._path)
        return alerts.notice(_NUMBER, state, alerts.AGGREGATOR, SUBJECT, message, time_ms)

    def _mark(self, mark: str) -> None:
        self._told.add(mark)
        with suppress(OSError):
            (self._folder / f"{self._prefix}{mark}").touch(exist_ok=False)


def _temporary_folder() -> str:
    try:
        return tempfile.gettempdir()
    # Python looks for one by writing to it, which a full disk refuses. An empty file may still fit.
    except FileNotFoundError:
        return os.environ.get("TMPDIR", "/tmp")
