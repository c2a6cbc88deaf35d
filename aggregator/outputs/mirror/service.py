"""The mirror beside the aggregator, or once from the command line."""

import fcntl
import logging
import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress

from aggregator.model.config import AggregatorConfig, InfluxTable
from aggregator.outputs.mirror import backlog, share
from aggregator.outputs.mirror.copier import Copier
from aggregator.outputs.mirror.ledger import Ledger
from aggregator.outputs.mirror.server import Server, ServerError
from aggregator.store import progress, unmirrored
from aggregator.store.database import Store
from noisecore.errors import NoisewatchError

log = logging.getLogger(__name__)

_STUCK_SINCE = "mirror.stuck_since_ms"
_IDLE_S, _SURVEY_EVERY_S = 1.0, 30.0
_LONGEST_PAUSE_S, _LONGEST_RETRY_AFTER_S = 30.0, 600.0


def run(config: AggregatorConfig, stop: threading.Event) -> None:
    """Copy until `stop` is set, whatever becomes of the server."""
    if config.influxdb is None:
        return
    with Store(config.aggregator.data_dir, create=True, wait_s=5) as store:
        failures = 0
        while not stop.is_set():
            try:
                share.remember(store, config.aggregator)
                with _opened(store, config.influxdb) as copier:
                    for pause_s in _steps(copier):
                        if failures:
                            log.info("the mirror is copying again")
                        failures = 0
                        if stop.wait(pause_s):
                            break
            # Nothing would start this thread again.
            except Exception as error:
                if not failures:
                    is_foreseen = isinstance(error, NoisewatchError | sqlite3.Error | OSError)
                    log.warning("the mirror waits: %s", error, exc_info=not is_foreseen)
                with suppress(sqlite3.Error):
                    _note_stuck(store)
                asked_s = error.retry_after_s if isinstance(error, ServerError) else 0
                own_s = min(2 ** min(failures, 10) / 2, _LONGEST_PAUSE_S)
                failures += 1
                stop.wait(max(own_s, min(asked_s, _LONGEST_RETRY_AFTER_S)))


def behind_s(store: Store, now_ms: int) -> float:
    """How long something has been waiting that could not be copied."""
    since_ms = progress.get(store, _STUCK_SINCE)
    return 0.0 if since_ms is None else max(0.0, (now_ms - int(since_ms)) / 1000)


def catch_up(
    store: Store,
    table: InfluxTable,
    *,
    refill: bool = False,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Copier:
    """Copy what is waiting, or raise `ServerError`. The closed copier has the counts."""
    with _opened(store, table) as copier:
        with _turn(store):
            copier.survey(_now_ms())
            if refill:
                copier.refill()
        total, is_busy = backlog.count(store), True
        while is_busy:
            with _turn(store):
                # Live stations never stop adding slots, so this ends when the others are done.
                has_slots = copier.slots_copied < total or backlog.has_old(store, _now_ms())
                is_busy = (has_slots and copier.copy_slots(_now_ms())) or copier.copy_indicators()
            on_progress(copier.slots_copied / max(total, 1))
        _note_progress(store)
    return copier


def _steps(copier: Copier) -> Iterator[float]:
    """Yields how long to pause after each step."""
    survey_s = 0.0
    while True:
        with _turn(copier.store):
            if time.monotonic() >= survey_s:
                copier.survey(_now_ms())
                survey_s = time.monotonic() + _SURVEY_EVERY_S
            was_busy = copier.copy_slots(_now_ms()) | copier.copy_indicators(_now_ms())
        _note_progress(copier.store)
        yield 0.01 if was_busy else _IDLE_S


@contextmanager
def _opened(store: Store, table: InfluxTable) -> Iterator[Copier]:
    with closing(Server(table)) as server, closing(Ledger(store.data_dir)) as ledger:
        yield Copier(store, ledger, server)


@contextmanager
def _turn(store: Store) -> Iterator[None]:
    """The service and the command take turns, or an older copy might overwrite a newer."""
    with (store.data_dir / "mirror.lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _note_stuck(store: Store) -> None:
    if unmirrored.has_any(store) and progress.get(store, _STUCK_SINCE) is None:
        progress.put(store, _STUCK_SINCE, _now_ms())


def _note_progress(store: Store) -> None:
    if progress.get(store, _STUCK_SINCE) is not None:
        progress.put(store, _STUCK_SINCE, None)


def _now_ms() -> int:
    return time.time_ns() // 1_000_000
