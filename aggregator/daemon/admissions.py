"""Telling the broker what it has missed: a decision made while it was down, or all of them."""

import logging
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from aggregator.api.admitting import tell_broker
from aggregator.model.config import AggregatorConfig
from aggregator.store import admissions
from aggregator.store.database import Store
from noisecore.errors import NoisewatchError
from noisecore.mqtt import Connection

log = logging.getLogger(__name__)

_LOOK_EVERY_S = 2.0


@contextmanager
def keeping_broker_told(config: AggregatorConfig, connection: Connection) -> Iterator[None]:
    stop = threading.Event()
    thread = threading.Thread(
        target=_run, args=(config, connection, stop), name="admissions", daemon=True
    )
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(2)


def _run(config: AggregatorConfig, connection: Connection, stop: threading.Event) -> None:
    told, problem = None, None
    while not stop.wait(_LOOK_EVERY_S):
        try:
            with Store(config.aggregator.data_dir, wait_s=5) as store:
                revision = admissions.revision(store)
                situation = connection.sessions, revision
                if revision and connection.ready and situation != told:
                    tell_broker(store, config)
                    told, problem = situation, None
        except (NoisewatchError, sqlite3.Error, OSError) as error:
            if str(error) != problem:
                log.error("cannot tell the broker who is admitted: %s", error)
            problem = str(error)
