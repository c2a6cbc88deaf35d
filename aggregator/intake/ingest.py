"""From messages to stored records and the receipts that they have earned."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from paho.mqtt.client import topic_matches_sub

from aggregator.intake import identity
from aggregator.intake.recovery import Recovery, note_arrival
from aggregator.intake.screening import FutureScreen, without_impossible
from aggregator.intake.weather.messages import read_message
from aggregator.model.clock import Witnesses
from aggregator.model.config import AggregatorConfig
from aggregator.model.site import WeatherFeed
from aggregator.store import (
    admissions,
    blocks,
    checks,
    presence,
    quarantine,
    retirement,
    stations,
    weather,
)
from aggregator.store.database import Store
from aggregator.store.log import LogEntry, append
from aggregator.store.overlay import compare
from aggregator.store.stations import Station
from noisecore import wire
from noisecore.errors import FormatError
from noisecore.flags import Flag
from noisecore.health import OFFLINE, ONLINE, unpack_health
from noisecore.mqtt import Message
from noisecore.notes import Calibration, Gap, Note, Notice, Ping, unpack_note
from noisecore.records import Records
from noisecore.request import pack_request
from noisecore.times import HOUR_MS, to_text
from noisecore.topics import Channel

log = logging.getLogger(__name__)


def store_records(store: Store, station: Station, records: Records, now_ms: int) -> bool:
    """Each record ends as stored, as already there, or as unplaced. None is overwritten.

    Returns whether they open or fill a hole.
    """
    unsynced = records.has(Flag.CLOCK_UNSYNCED)
    if unsynced.any():
        kept = quarantine.keep_unplaced(store, station.key, records[unsynced], "clock not set")
        quarantine.count(store, "records_unplaced", kept)
        records = records[~unsynced]
    records = without_impossible(store, station, records, now_ms)
    if len(records):
        whole_ms = int(records.start_ms[0]), int(records.end_ms[-1])
        identity.see_first_records(store, station, whole_ms, now_ms)
    changed_holes = note_arrival(store, station, records)
    while len(records):
        # A batch may jump over a long outage, and what lies in between need not be read.
        part = records.overlapping(0, int(records.start_ms[0]) + HOUR_MS)
        records = records[len(part) :]
        within_ms = int(part.start_ms[0]), int(part.end_ms[-1])
        if not blocks.holds(store, station.key, *within_ms):
            blocks.add(store, station.key, part)
            quarantine.count(store, "records_stored", len(part))
            continue
        comparison = compare(blocks.read(store, station.key, *within_ms), part)
        blocks.add(store, station.key, part[comparison.adds])
        quarantine.count(store, "records_stored", int(comparison.adds.sum()))
        conflicting = part[comparison.conflicts]
        if kept := quarantine.keep_unplaced(store, station.key, conflicting, "conflict"):
            quarantine.count(store, "records_unplaced", kept)
            span_ms = int(conflicting.start_ms[0]), int(conflicting.end_ms[-1])
            reason = f"{kept} records differ from those stored, and are set aside"
            append(store, station.key, LogEntry("conflict", *span_ms, "aggregator", reason), now_ms)
            identity.see_conflict(store, station, span_ms, now_ms)
            log.warning(
                "%s: %d records from %s differ from those stored, and are set aside",
                *(station.id, kept, to_text(conflicting.start_ms[0], station.zone)),
            )
    return changed_holes


def store_note(
    store: Store, station: Station, note: Note, now_ms: int, digest: str | None = None
) -> None:
    details = note.model_dump(exclude={"v", "kind", "start_ms", "end_ms", "author", "reason"})
    entry = LogEntry(note.kind, note.start_ms, note.end_ms, note.author, note.reason, details)
    # A notice may tell of an edited full scale, which ends a lost adjustment.
    may_settle = isinstance(note, Calibration | Notice)
    cycles = checks.with_open_ends(store, station) if may_settle else None
    if append(store, station.key, entry, now_ms, digest) and isinstance(note, Gap):
        identity.see_gap(store, station, note, now_ms)
    if cycles is not None:
        checks.mark_changed_cycles(store, station, cycles)


def _brings_data(message: Message, channel: str) -> bool:
    """Unlike what a broker keeps of a station long after it has gone."""
    if message.retained or channel not in (Channel.RECORDS, Channel.NOTES):
        return False
    if channel == Channel.NOTES:
        return not isinstance(unpack_note(message.payload), Ping)
    return bool(len(wire.unpack_batch(message.payload)))


class Ingest:
    def __init__(
        self, store: Store, config: AggregatorConfig, witnesses: Witnesses | None = None
    ) -> None:
        """Without `witnesses`, no record is judged by its time."""
        self._store = store
        self._screen = FutureScreen(store, witnesses) if witnesses else None
        self._config = config
        self._recovery = Recovery(store)
        #: Each topic that brings weather, with the stations to which it applies.
        self.weather_topics: dict[str, list[tuple[str, WeatherFeed]]] = defaultdict(list)
        for station_id in {*config.sites, *(station.id for station in stations.every(store))}:
            self._add_weather_feeds(station_id)
        for feed in config.site.weather_feeds if config.site else ():
            self.weather_topics.setdefault(feed.topic, [])

    def accept(self, messages: Sequence[Message], now_ms: int) -> dict[str, list[str]]:
        """Commit the messages, and return the digests to confirm to each station.

        If the commit fails it raises, and nothing has earned a receipt. An unreadable message
        earns none either: its station keeps the records for an aggregator that can read them.
        """
        stored: dict[str, list[str]] = defaultdict(list)
        with self._store.writing():
            quarantine.count(self._store, "commits")
            for message in messages:
                try:
                    if sender := self._accept(message, now_ms):
                        stored[sender].append(wire.digest(message.payload))
                except FormatError as error:
                    log.warning("set aside a message on %r: %s", message.topic[:256], error)
                    quarantine.reject(
                        self._store, now_ms, message.topic, str(error), message.payload
                    )
        return stored

    def review(self, now_ms: int) -> None:
        """Store the records that were set aside for a clock which has since been put right."""
        if self._screen and self._screen.is_review_due:
            with self._store.writing():
                self._screen.review(partial(store_records, self._store, now_ms=now_ms))

    def take_requests(self) -> list[tuple[str, bytes]]:
        """After `accept`: what to ask of which station, on the topic of its receipts."""
        return [(name, pack_request(each)) for name, each in self._recovery.take_requests().items()]

    def _accept(self, message: Message, now_ms: int) -> str | None:
        """The station to which a receipt is due, if one is."""
        if self._accept_weather(message, now_ms):
            return None
        address = self._config.mqtt.topics.parse(message.topic)
        if address is None:
            raise FormatError("the topic has no valid station id")
        station_id, channel = address
        if channel in (Channel.PERIODS, Channel.ALERTS):
            return None
        is_own = self._config.aggregator.owns(station_id)
        if not is_own or admissions.of(self._store, station_id).is_revoked:
            return None
        if moved_to := retirement.moved_to(self._store, station_id):
            if not _brings_data(message, channel):
                # A station sends nothing until its ping is answered.
                return station_id if channel == Channel.NOTES and not message.retained else None
            retirement.take_back(self._store, self._station(station_id), moved_to, now_ms)
        if channel in (Channel.HEALTH, Channel.STATUS):
            self._accept_presence(station_id, channel, message, now_ms)
            return None
        if channel == Channel.NOTES:
            note = unpack_note(message.payload)
            if isinstance(note, Ping):
                self._recovery.see_answer(station_id, note.reason, now_ms)
                return station_id
            station = self._station(station_id)
            store_note(self._store, station, note, now_ms, wire.digest(message.payload))
        else:
            records = wire.unpack_batch(message.payload)
            station = self._station(station_id)
            if self._screen:
                records = self._screen.passed(station, records, now_ms)
            changed_holes = store_records(self._store, station, records, now_ms)
            self._recovery.see_batch(station, changed_holes, now_ms)
        presence.note_heard(self._store, station.key, now_ms)
        if self._screen:
            self._screen.note_heard(station.id)
        return station_id

    def _accept_presence(
        self, station_id: str, channel: str, message: Message, now_ms: int
    ) -> None:
        payload = message.payload
        # An empty message is how a retained one is cleared.
        if channel == Channel.HEALTH and payload:
            health = unpack_health(payload)
            # A retained report may be of any age.
            if self._screen and not message.retained:
                self._screen.note_health(station_id, health)
            station = self._station(station_id)
            identity.see_health(self._store, station, health, now_ms)
            presence.note_health(self._store, station.key, health)
            self._recovery.ask_if_due(station, now_ms)
        elif payload in (ONLINE, OFFLINE):
            presence.note_online(self._store, self._station(station_id).key, payload == ONLINE)
        elif payload:
            raise FormatError("a status is `online` or `offline`")

    def _accept_weather(self, message: Message, now_ms: int) -> bool:
        topics = [topic for topic in self.weather_topics if topic_matches_sub(topic, message.topic)]
        for station_id, feed in [each for topic in topics for each in self.weather_topics[topic]]:
            if retirement.moved_to(self._store, station_id):
                continue
            station, received_ms = self._station(station_id), None if message.retained else now_ms
            if found := read_message(feed, message.payload, station.zone, received_ms):
                weather.add(self._store, station.key, *found)
        return bool(topics) and not message.topic.startswith(f"{self._config.mqtt.topic_prefix}/")

    def _add_weather_feeds(self, station_id: str) -> None:
        site = self._config.site_of(station_id)
        for feed in site.weather_feeds if site and self._config.aggregator.owns(station_id) else ():
            if (station_id, feed) not in self.weather_topics[feed.topic]:
                self.weather_topics[feed.topic].append((station_id, feed))

    def _station(self, station_id: str) -> Station:
        if station := stations.find(self._store, station_id):
            return station
        self._add_weather_feeds(station_id)
        config = self._config
        return stations.ensure(
            self._store, station_id, config.default_zone, config.site_of(station_id)
        )
