"""While the store is unfit, the service confirms nothing, says why, and waits for it."""

import logging
import math
import sqlite3
import threading
import time
from contextlib import ExitStack, suppress
from importlib.util import find_spec

from aggregator.daemon.jobs.backups import has_backups
from aggregator.model.config import AggregatorConfig
from aggregator.outputs.alerts.store_alarm import StoreAlarm
from aggregator.store import soundness
from aggregator.store.database import FILE_NAME, Store
from aggregator.store.faults import Fault, FaultError, fault_of
from noisecore.errors import NoisewatchError
from noisecore.migration import MigrationError
from noisecore.mqtt import Connection
from noisecore.systemd import Supervisor
from noisecore.topics import Channel

log = logging.getLogger(__name__)

UNWRITABLE = "the store cannot be written"
STORE_ERRORS = sqlite3.Error, OSError, NoisewatchError
_TRY_EVERY_S = 2.0
# Failures closer together than this are one spell, though small writes succeed between them.
_QUIET_S = 15.0
_PATIENCE_S = {Fault.DAMAGED: 0.0, Fault.GONE: 0.0, Fault.LOCKED: 60.0}
_OTHER_PATIENCE_S = 5.0


class Standby:
    def __init__(self, config: AggregatorConfig, stop: threading.Event) -> None:
        self._config, self._stop = config, stop
        self._data_dir = config.aggregator.data_dir
        self._path = self._data_dir / FILE_NAME
        self._alarm = StoreAlarm(self._data_dir)
        self._supervisor = Supervisor()
        self._identity: tuple[int, int] | None = None
        self._damaged_file: object = None
        self._fault: Fault | None = None
        self._first_failed_s = self._failed_s = self._opened_s = self._looked_s = -math.inf

    def wait_for_store(self) -> Store | None:
        """Open and fit for writing. None if the service is stopped first."""
        if self._fault is None and (store := self._try()):
            return store
        with ExitStack() as stack:
            # The subscription only tells when the connection is ready.
            topics = [self._config.mqtt.topics.every(Channel.ALERTS)]
            connection = stack.enter_context(
                Connection(self._config.mqtt, "aggregator", topics, is_wanted=lambda _: False)
            )
            if port := self._config.aggregator.http_port:
                from aggregator.outputs.web.server import serving

                stack.enter_context(serving(self._config.aggregator, port, lambda: [UNWRITABLE]))
            delivery = None
            if find_spec("apprise"):
                from aggregator.outputs.alerts.delivery import Delivery

                delivery = Delivery(self._config, connection)
            self._supervisor.ready()
            while not self._should_stop():
                connection.mend()
                if delivery:
                    self._alarm.tell(delivery, _now_ms())
                if not self._stop.wait(_TRY_EVERY_S) and (store := self._try()):
                    return store
        return None

    def require_same_file(self) -> None:
        """Call it before a receipt."""
        if soundness.identity(self._path) != self._identity:
            raise FaultError(Fault.GONE, self._path)

    def look(self, store: Store) -> None:
        """For what an open connection does not notice. Ends the alert once the store has held."""
        now_s = time.monotonic()
        if now_s - self._looked_s < _TRY_EVERY_S:
            return
        self._looked_s = now_s
        self.require_same_file()
        with Store(self._data_dir, wait_s=5) as fresh, fresh.writing():
            pass
        steady_s = min(_QUIET_S, self._config.alerts.silent_after_s)
        if now_s - max(self._opened_s, self._failed_s) > steady_s:
            self._alarm.clear(store, _now_ms())

    def bears(self, error: Exception) -> bool:
        """Whether the service should try again as it is, rather than stand by."""
        now_s, fault = time.monotonic(), fault_of(error, self._path)
        if now_s - self._failed_s > _QUIET_S:
            self._first_failed_s = now_s
        self._failed_s = now_s
        if fault is None:
            return isinstance(error, sqlite3.OperationalError)
        patience_s = min(
            _PATIENCE_S.get(fault, _OTHER_PATIENCE_S), self._config.alerts.silent_after_s
        )
        return now_s - self._first_failed_s < patience_s

    def note(self, error: Exception) -> None:
        """Raises it again unless it is a fault of the store or its disk."""
        fault = fault_of(error, self._path)
        # The only refusal that a migration makes by itself is for lack of room.
        if isinstance(error.__cause__, MigrationError):
            fault = Fault.FULL
        if fault is None:
            raise error
        if fault != self._fault:
            log.error("%s. The stations keep their records", fault.describe(self._path))
        self._fault = fault
        self._alarm.note(fault, _now_ms())

    def _try(self) -> Store | None:
        with ExitStack() as stack:
            try:
                # An empty store in the place of an unmounted one would pass for good health.
                if self._identity or self._alarm.has_seen(Fault.GONE) or has_backups(self._config):
                    soundness.identity(self._path)
                if self._damaged_file and self._damaged_file == self._file_state():
                    return None
                store = stack.enter_context(Store(self._data_dir, create=True, wait_s=5))
                if self._alarm.has_seen(Fault.DAMAGED):
                    soundness.check_pages(store, self._should_stop)
                soundness.try_writing(store)
                self._identity = soundness.identity(self._path)
            except STORE_ERRORS as error:
                self.note(error)
                stack.close()
                self._damaged_file = self._fault is Fault.DAMAGED and self._file_state()
                return None
            if self._fault:
                log.info("the store can be written again")
            self._fault, self._opened_s, self._failed_s = None, time.monotonic(), -math.inf
            stack.pop_all()
            return store

    def _file_state(self) -> tuple[int, int, int] | None:
        """Reading all of a damaged file again is of use only once it has changed."""
        with suppress(OSError):
            found = self._path.stat()
            return found.st_ino, found.st_size, found.st_ctime_ns
        return None

    def _should_stop(self) -> bool:
        # Waiting is this service's work now, and a restart would mend nothing.
        self._supervisor.progress()
        return self._stop.is_set()


def _now_ms() -> int:
    return time.time_ns() // 1_000_000
