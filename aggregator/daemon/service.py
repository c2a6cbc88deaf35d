"""`aggregator run`: receive, commit, confirm, and derive in the time that is left."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache, partial

from aggregator.daemon.companions import companions
from aggregator.daemon.courier import Courier
from aggregator.daemon.jobs.timekeeping import Timekeeper
from aggregator.daemon.pacing import Pace
from aggregator.daemon.standby import STORE_ERRORS, UNWRITABLE, Standby
from aggregator.daemon.turns import Turns
from aggregator.daemon.vitals import Vitals
from aggregator.intake.feeds.adsb_live import Receiver
from aggregator.intake.ingest import Ingest
from aggregator.model.clock import Clocks, Witnesses
from aggregator.model.config import AggregatorConfig
from aggregator.store import site_changes, stations
from aggregator.store.database import Store
from aggregator.store.stations import Station
from noisecore import wire
from noisecore.mqtt import Connection, Message
from noisecore.systemd import Supervisor
from noisecore.topics import Channel

log = logging.getLogger(__name__)

# Live batches gather for this long, to share a commit. A backlog's larger ones do not wait.
_COMMIT_EVERY_S, _GATHERED_BYTES = 0.05, 8192
_STUCK_S = 120.0
_KEPT_MESSAGES = 500
_DERIVE_SLICE_S = 0.1
_CHANNELS = (Channel.RECORDS, Channel.NOTES, Channel.HEALTH, Channel.STATUS, Channel.ANSWERS)


def run(
    config: AggregatorConfig, stop: threading.Event, on_ready: Callable[[], None] = lambda: None
) -> None:
    """Serve until `stop` is set. `on_ready` is called once messages can be received."""
    with ExitStack() as stack:
        if config.aggregator.embedded_broker:
            from aggregator.daemon.broker import embedded_broker

            stack.enter_context(embedded_broker(config.mqtt.host, config.mqtt.port))
        standby, on_first_ready = Standby(config, stop), cache(on_ready)
        while not stop.is_set() and (store := standby.wait_for_store()):
            try:
                with store:
                    _serve(config, store, standby, stop, on_first_ready)
            except STORE_ERRORS as error:
                standby.note(error)


def _serve(
    config: AggregatorConfig,
    store: Store,
    standby: Standby,
    stop: threading.Event,
    on_ready: Callable[[], None],
) -> None:
    """Until `stop` is set, or the store fails. All that was known of the store ends with it."""
    with ExitStack() as stack:
        ended = threading.Event()
        stack.callback(ended.set)
        for station in stations.every(store):
            _apply_settings(store, station, config)
        witnesses = Witnesses(Clocks())
        timekeeper = Timekeeper(store, witnesses)
        ingest = Ingest(store, config, witnesses)
        subscriptions = [*map(config.mqtt.topics.every, _CHANNELS), *ingest.weather_topics]
        connection = stack.enter_context(
            Connection(config.mqtt, "aggregator", subscriptions, is_wanted=partial(_is_own, config))
        )
        log.info("storing in %s", store.path)
        service = _Service(config, store, ingest, connection, ended, standby)
        stack.enter_context(
            companions(config, connection, service.problems, timekeeper, service.vitals)
        )
        while not stop.is_set() and not connection.ready:
            service.step()
        on_ready()
        while not stop.is_set():
            service.step()


def _apply_settings(store: Store, station: Station, config: AggregatorConfig) -> None:
    site = config.site_of(station.id)
    now = stations.ensure(store, station.id, site=site)
    if site and site.adsb and not site.is_placed:
        log.error("%s: adsb is not read without latitude and longitude", station.id)
    if now.zone != station.zone or config.default_zone not in (None, now.zone.key):
        log.warning("%s is in %s; only [sites.%s] changes that", station.id, now.zone, station.id)
    if changed := [name for name, value in now.site if value != getattr(station.site, name)]:
        log.warning("%s: the configuration changes its stored %s", station.id, ", ".join(changed))


def _is_own(config: AggregatorConfig, topic: str) -> bool:
    """All is, but what the stations of other aggregators send."""
    address = config.mqtt.topics.parse(topic)
    return address is None or address[1] not in _CHANNELS or config.aggregator.owns(address[0])


class _Service:
    def __init__(
        self,
        config: AggregatorConfig,
        store: Store,
        ingest: Ingest,
        connection: Connection,
        stop: threading.Event,
        standby: Standby,
    ) -> None:
        self._standby = standby
        self.vitals = Vitals()
        self._stop = stop
        self._receivers: dict[str, Receiver] = {}
        self._config = config
        self._owns = config.aggregator.owns
        self._known_ids = {station.id for station in stations.every(store)}
        for message in config.unknown_sites(self._known_ids):
            log.warning("%s", message)
        self._topics = config.mqtt.topics
        self._store = store
        self._connection = connection
        self._ingest = ingest
        self._uncommitted: list[Message] = []
        self._courier = Courier(config, store, connection)
        self._turns = Turns(store)
        self._next_commit_s = 0.0
        self._pace = Pace(time.monotonic(), time.process_time())
        self._stepped_s = time.monotonic()
        self._supervisor = Supervisor()
        self._supervisor.ready()

    def problems(self) -> list[str]:
        found = {
            "not connected to the broker": not self._connection.ready,
            UNWRITABLE: self.vitals.trouble,
            "ingest is stuck": time.monotonic() - self._stepped_s > _STUCK_S,
        }
        return [text for text, holds in found.items() if holds]

    def step(self) -> None:
        self._stepped_s = self.vitals.stepped_s = time.monotonic()
        if self.vitals.damage:
            raise self.vitals.damage
        try:
            self._connection.mend()
            fresh = self._gather()
            self._receive([message for message in fresh if not self._courier.is_answer(message)])
            self._courier.step(list(filter(self._courier.is_answer, fresh)))
            self._ingest.review(time.time_ns() // 1_000_000)
            self._save_sightings()
            self._derive()
            self._standby.look(self._store)
            if not self.vitals.trouble:
                self._supervisor.progress()
        except STORE_ERRORS as error:
            if not self._standby.bears(error):
                raise
            if str(error) != self.vitals.trouble:
                log.error("cannot write to the store (%s); the stations keep their records", error)
            self.vitals.trouble = str(error)

    def _gather(self) -> list[Message]:
        fresh = self._connection.receive(0.05 if self._turns.has_work else 0.2)
        if fresh and sum(len(message.payload) for message in fresh) < _GATHERED_BYTES:
            self._stop.wait(self._next_commit_s - time.monotonic())
            fresh += self._connection.receive()
        if fresh:
            self._next_commit_s = time.monotonic() + _COMMIT_EVERY_S
        return fresh

    def _receive(self, fresh: list[Message]) -> None:
        # Those of a commit that failed get another try. Any beyond these, their stations send
        # again.
        messages = self._uncommitted = [*self._uncommitted[-_KEPT_MESSAGES:], *fresh]
        if not messages and not self.vitals.trouble:
            return
        receipts = self._ingest.accept(messages, time.time_ns() // 1_000_000)
        self._standby.require_same_file()
        self._uncommitted = []
        for station_id, request in self._ingest.take_requests():
            self._connection.publish(self._topics.of(station_id, Channel.RECEIPTS), request)
        for station_id, digests in receipts.items():
            topic = self._topics.of(station_id, Channel.RECEIPTS)
            self._connection.publish(topic, wire.pack_receipt(digests))
        if self.vitals.trouble:
            log.info("the store can be written again")
        self.vitals.trouble = None

    def _save_sightings(self) -> None:
        for receiver in self._receivers.values():
            if sightings := receiver.take():
                sightings.save(self._store, receiver.station)

    def _name_misspelt_sites(self, every: list[Station]) -> None:
        new_ids = {station.id for station in every} - self._known_ids
        self._known_ids |= new_ids
        if without_table := new_ids - self._config.sites.keys():
            for message in self._config.unknown_sites(self._known_ids, like=without_table):
                log.warning("%s", message)

    def _start_receivers(self, every: list[Station]) -> None:
        for station in every:
            if receiver := self._receivers.get(station.id):
                receiver.history = site_changes.history(self._store, station)
            if receiver or not self._owns(station.id):
                continue
            if station.site.adsb and station.site.is_placed:
                self._receivers[station.id] = Receiver(station, station.site.adsb, self._stop)
                self._receivers[station.id].start()

    def _derive(self) -> None:
        now_s = time.monotonic()
        if self._turns.begin_round(now_s):
            every = stations.every(self._store)
            self._name_misspelt_sites(every)
            self._start_receivers(every)
        if now_s < self._pace.resting_until_s:
            return
        before_cpu_s = time.thread_time()
        while self._turns.has_work and time.monotonic() < now_s + _DERIVE_SLICE_S:
            self._turns.take_one(time.monotonic())
        turn_cpu_s = time.thread_time() - before_cpu_s
        self._pace.note_turn(now_s, time.monotonic(), turn_cpu_s, time.process_time())
