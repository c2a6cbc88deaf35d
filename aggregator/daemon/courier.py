"""Signs and sends each station's oldest waiting command, until the station tells its outcome."""

import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass

from aggregator.intake.answers import store_answer
from aggregator.model.config import AggregatorConfig
from aggregator.store import admissions, commands, presence, stations
from aggregator.store.authority import Authority
from aggregator.store.commands import Queued
from aggregator.store.database import Store
from aggregator.store.log import Signature
from noisecore import clips
from noisecore.commands import PART_BYTES, Answer, Command, Upgrade, pack_command, unpack_answer
from noisecore.errors import FormatError, InputError
from noisecore.mqtt import Connection, Message
from noisecore.topics import Channel

log = logging.getLogger(__name__)

_LOOK_EVERY_S = 0.25
_FIRST_PATIENCE_S, _LONGEST_PATIENCE_S = 3.0, 60.0
# Progress is only for show, and each word of it costs a commit.
_NOTE_EVERY_S = 2.0


@dataclass
class _Errand:
    command: Queued
    token: str | None = None
    due_s: float = 0.0
    patience_s: float = _FIRST_PATIENCE_S
    noted_s: float = 0.0
    #: How much of a release the station has, once it has said so.
    has_bytes: int | None = None


class Courier:
    def __init__(self, config: AggregatorConfig, store: Store, connection: Connection) -> None:
        self._config, self._store, self._connection = config, store, connection
        self._errands: dict[int, _Errand] = {}
        self._seen_id = 0
        self._look_s = 0.0
        self._problem: str | None = None

    def is_answer(self, message: Message) -> bool:
        address = self._config.mqtt.topics.parse(message.topic)
        return address is not None and address[1] == Channel.ANSWERS

    def step(self, answers: Sequence[Message]) -> None:
        now_s = time.monotonic()
        # A clip is for the listener's own connection.
        for message in (each for each in answers if not each.payload.startswith(clips.MAGIC)):
            try:
                self._take(message, now_s)
            except FormatError as error:
                log.warning("ignoring a message on %r: %s", message.topic[:256], error)
        if now_s < self._look_s:
            return
        self._look_s = now_s + _LOOK_EVERY_S
        changed, self._seen_id = commands.changed_since(self._store, self._seen_id)
        for key in changed:
            self._take_up(key)
        for errand in list(self._errands.values()):
            self._send_if_due(errand, now_s)

    def _take_up(self, key: int) -> None:
        station = stations.find_by_key(self._store, key)
        waiting = commands.waiting(self._store, station) if station else []
        if not waiting or not self._config.aggregator.owns(waiting[0].station.id):
            self._errands.pop(key, None)
        elif key not in self._errands or self._errands[key].command.number != waiting[0].number:
            self._errands[key] = _Errand(waiting[0])

    def _take(self, message: Message, now_s: float) -> None:
        address = self._config.mqtt.topics.parse(message.topic)
        station = stations.find(self._store, address[0]) if address else None
        if not station or message.retained or admissions.of(self._store, station.id).is_revoked:
            return
        answer, errand = unpack_answer(message.payload), self._errands.get(station.key)
        if answer.state != "working":
            if command := commands.find(self._store, station, answer.number):
                store_answer(self._store, command, answer, _now_ms())
                self._look_s = 0.0
        elif errand and errand.command.number == answer.number:
            self._go_on(errand, answer, now_s)

    def _go_on(self, errand: _Errand, answer: Answer, now_s: float) -> None:
        if now_s >= errand.noted_s + _NOTE_EVERY_S:
            errand.noted_s = now_s
            store_answer(self._store, errand.command, answer, _now_ms())
        # The answer to a part that was sent twice asks for nothing new.
        is_further = answer.has_bytes not in (None, errand.has_bytes)
        errand.has_bytes = answer.has_bytes
        if is_further:
            errand.due_s, errand.patience_s = 0.0, max(errand.patience_s / 2, _FIRST_PATIENCE_S)
            self._send_if_due(errand, now_s)

    def _send_if_due(self, errand: _Errand, now_s: float) -> None:
        command = errand.command
        if command.after and not self._is_cleared(command, *command.after):
            return
        seen = presence.read(self._store, command.station.key)
        if seen.health is None or seen.online is False:
            return
        if admissions.of(self._store, command.station.id).is_revoked:
            return
        if seen.health.commands is None:
            self._fail(command, "the station takes no commands; `noisewatch fleet list` says why")
            return
        if errand.token != seen.health.commands.token:
            errand.token, errand.has_bytes = seen.health.commands.token, None
            errand.due_s, errand.patience_s = 0.0, _FIRST_PATIENCE_S
        if now_s >= errand.due_s:
            errand.due_s = now_s + errand.patience_s
            errand.patience_s = min(1.5 * errand.patience_s, _LONGEST_PATIENCE_S)
            self._send(command, errand.token, errand.has_bytes)

    def _send(self, queued: Queued, token: str, offset: int | None) -> None:
        try:
            part = self._part(queued, offset)
        except OSError as error:
            self._fail(queued, f"the release cannot be read ({error.strerror}); upgrade again")
            return
        command = Command(
            station=queued.station.id,
            token=token,
            number=queued.number,
            author=queued.signed.author,
            action=queued.action,
            offset=offset or 0,
        )
        try:
            if self._config.fleet is None:
                raise InputError("the configuration has no [fleet]; run `noisewatch setup`")
            key = Authority(self._config.fleet.authority_dir).key()
        except (InputError, OSError) as error:
            if str(error) != self._problem:
                log.error("commands wait, since they cannot be signed: %s", error)
            self._problem = str(error)
            return
        topic = self._config.mqtt.topics.of(command.station, Channel.COMMANDS)
        self._connection.publish(topic, pack_command(command, key, part))

    def _part(self, command: Queued, offset: int | None) -> bytes:
        if offset is None or not isinstance(command.action, Upgrade):
            return b""
        path = commands.release_path(self._store.data_dir, command.action.release.sha256)
        with path.open("rb") as file:
            file.seek(offset)
            if part := file.read(PART_BYTES):
                return part
        raise OSError(0, "it is cut short")

    def _is_cleared(self, command: Queued, first_id: str, number: int) -> bool:
        station = stations.find(self._store, first_id)
        first = commands.find(self._store, station, number) if station else None
        if first is None or first.state not in (None, "done"):
            self._fail(command, f"it did not pass on {first_id}", commands.CANCELLED)
        return first is not None and first.state == "done"

    def _fail(self, command: Queued, why: str, state: str = "failed") -> None:
        with self._store.writing():
            commands.conclude(self._store, command, state, Signature("aggregator", why, _now_ms()))
        self._errands.pop(command.station.key, None)


def _now_ms() -> int:
    return time.time_ns() // 1_000_000
