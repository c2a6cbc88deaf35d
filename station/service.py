"""`station run`: measure, spool and send."""

import logging
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from pydantic import ValidationError

from noisecore.commands import Listen
from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.mqtt import Connection, Message
from noisecore.notes import Notice
from noisecore.records import Records
from noisecore.systemd import Supervisor
from noisecore.topics import Channel
from station import machine
from station.calibration.calibrating import Calibrating
from station.calibration.check import CheckRequest
from station.calibration.mixer import MixerWatch
from station.calibration.sensitivity import Sensitivity
from station.capture.live import LiveSource
from station.capture.opening import open_source
from station.capture.source import ClockReading, Second, Source
from station.card import Card
from station.clips.keeper import Keeper
from station.clock import Clock, SystemClock
from station.config import StationConfig
from station.control import Listener, sole_use
from station.fleet.agent import Agent
from station.fleet.checking import keeping_log
from station.former_backlog import FormerBacklog
from station.live_topic import live_message
from station.recorder import Recorder
from station.self_report import SelfReport
from station.spool import confirmed
from station.spool.entry import Kind
from station.spool.spool import Spool
from station.spool.spooler import Spooler
from station.tagger.tagging import GuardedModel
from station.uplink import Uplink

log = logging.getLogger(__name__)

# How long a station that is told to stop waits for its last receipts.
_PARTING_S = 2.0
_REPLAY_PAUSES_AT = 0.8
# Opening the device afresh may wake a microphone that has been dead or stuck for this long.
_REOPEN_AFTER_S = 60
_RELEASE_EVERY_S = 600


def run(config: StationConfig, stop: threading.Event, source: Source | None = None) -> bool:
    """Returns whether the source has ended and all of it has a receipt."""
    while not stop.is_set():
        agent = Agent(config)
        try:
            with running(config, source, agent) as service:
                while not (stop.is_set() or agent.must_restart):
                    service.step()
                    if service.is_done:
                        return True
        except InputError as error:
            if not agent.is_trying_settings:
                raise
            agent.give_up_settings(str(error))
        if agent.must_hand_over:
            break
    return False


@contextmanager
def running(
    config: StationConfig, source: Source | None = None, agent: Agent | None = None
) -> Iterator["Service"]:
    """A station that goes as far as its caller steps it, and on leaving saves what it has."""
    agent = agent or Agent(config)
    config = agent.config
    clock = SystemClock(config.station.wait_for_clock)
    name, topics, folder = config.station.id, config.mqtt.topics, config.station.data_dir
    source = source or open_source(config, clock)
    with ExitStack() as stack:
        stack.enter_context(sole_use(folder))
        if config.station.authority_file:
            stack.enter_context(keeping_log(folder))
        agent.begin()
        card = Card(folder, name)
        former = {
            former_id: stack.enter_context(closing(Spool(path)))
            for former_id, path in card.former_spools().items()
        }
        receipts = [topics.of(each, Channel.RECEIPTS) for each in (name, *former)]
        heard = [*receipts, topics.of(name, Channel.COMMANDS)] if agent.obedience else receipts
        connection = Connection(config.mqtt, name, heard, topics.of(name, Channel.STATUS))
        spool = Spool(card.spool_folder, config.station.keep_confirmed_days)
        service = Service(
            config,
            clock,
            source,
            stack.enter_context(closing(spool)),
            stack.enter_context(connection),
            stack.enter_context(closing(Listener(folder))),
            card,
            former,
            agent,
        )
        stack.callback(service.finish)
        yield service


class Service:
    def __init__(
        self,
        config: StationConfig,
        clock: Clock,
        source: Source,
        spool: Spool,
        connection: Connection,
        listener: Listener,
        card: Card | None = None,
        former_spools: Mapping[str, Spool] | None = None,
        agent: Agent | None = None,
    ) -> None:
        self._config = config
        self._clock = clock
        self._source = source
        self._spool = spool
        self._connection = connection
        self._listener = listener
        station = config.station
        self._sensitivity = Sensitivity(station.data_dir, config.audio)
        is_replay = config.audio.file is not None
        tagger = GuardedModel(config.tagger.model, patient=is_replay) if config.tagger else None
        self._recorder = Recorder(config.audio, source, self._sensitivity, tagger)
        cap_bytes = int(station.spool_cap_mb * 2**20)
        self._former = [
            FormerBacklog(name, former, connection, config.mqtt.topics, cap_bytes)
            for name, former in (former_spools or {}).items()
        ]
        self._held_bytes = sum(former.shrink() for former in self._former)
        self._spooler = Spooler(spool, self._own_cap_bytes(), station.batch_s)
        self._calibrating = Calibrating(
            self._sensitivity, lambda note: self._spooler.add_note(note, self._stamped_by)
        )
        self._uplink = Uplink(spool, connection, config.mqtt.topics, station.id, station.batch_s)
        self._report = SelfReport(
            station.data_dir, source, self._recorder, self._sensitivity, spool, self._spooler
        )
        self._report.lineage = card.lineage if card else None
        self._report.keep_days = station.keep_confirmed_days
        send_answer = partial(connection.publish, self._topic(Channel.ANSWERS))
        self._clips = Keeper(config, source.rate_hz, send_answer)
        self._mixer = MixerWatch()
        self._supervisor = Supervisor()
        self._stamped_by: ClockReading | None = None
        self._tagged_by: str | None = None
        self._capture_attempts = self._measured_s = 0
        if change := self._sensitivity.adopt_config():
            self.notice(change)
        if card and card.adopts_spool and (waiting := spool.records_waiting(Kind.RECORDS)):
            self.notice(f"{waiting} spooled records name no id, and are sent as {station.id}")
        #: Where the last record ends, if its time can be trusted.
        self.measured_until_ms: int | None = None
        self._agent = agent
        if agent:
            agent.attach(self, spool, connection)
        self._supervisor.ready()

    @property
    def microphone_problem(self) -> str | None:
        return self._report.alarms().get("microphone")

    @property
    def full_scale_db(self) -> float | None:
        return self._sensitivity.known_db

    def reconfigure(self, config: StationConfig) -> None:
        """Between two seconds, so that none is lost. The microphone stays as it is."""
        self.flush()
        self._config, station = config, config.station
        self._recorder.audio = config.audio
        self._uplink.batch_s = station.batch_s
        self._spooler.configure(self._own_cap_bytes(), station.batch_s)
        self._spool.keep_for(station.keep_confirmed_days)
        self._report.keep_days = station.keep_confirmed_days
        self._clips.leave_room_for(station.spool_cap_mb)
        self._sensitivity.read(config.audio)
        if change := self._sensitivity.adopt_config():
            self.notice(change)

    def send_clip(self, asked: Listen, offset: int) -> None:
        self._clips.answer(asked, offset)

    def _own_cap_bytes(self) -> int:
        cap_bytes = int(self._config.station.spool_cap_mb * 2**20)
        return max(cap_bytes - self._held_bytes, cap_bytes // 2)

    @property
    def has_ended(self) -> bool:
        return self._source.ended

    @property
    def is_done(self) -> bool:
        is_sent = all(former.is_sent or former.is_refused for former in self._former)
        return self._source.ended and self._spool.is_empty() and is_sent

    def confirmed_level(self, since_ms: int) -> confirmed.ConfirmedLevel | None:
        return confirmed.newest(self._spool, since_ms)

    def step(self) -> None:
        """Takes up to a tenth of a second."""
        self._answer_requests()
        for second in self._read():
            self._measure(second)
            self._supervisor.progress()
            self._measured_s += 1
            if self._measured_s % _RELEASE_EVERY_S == 2:
                machine.release_memory()
        is_silent = self._source.ended
        if isinstance(self._source, LiveSource):
            is_silent = self._tend_device(self._source)
        if is_silent:
            self.flush()
        self._tend_spool()
        is_urgent = self._agent is not None and self._agent.before_sending()
        messages = self._send(
            flush=is_silent or is_urgent or self._spooler.used > _REPLAY_PAUSES_AT
        )
        if self._agent:
            self._agent.step(messages)
            self._report.commands = self._agent.obedience
        self._report.unanswered_s = self._uplink.unanswered_s
        self._report.publish_if_due(self._connection, self._topic(Channel.HEALTH))

    def finish(self) -> None:
        self._mixer.close()
        for second in self._source.close():
            self._measure(second)
        self.flush()
        if self._recorder.tagger:
            self._recorder.tagger.close()
        deadline_s = time.monotonic() + _PARTING_S
        while (
            self._connection.ready and not self._spool.is_empty() and time.monotonic() < deadline_s
        ):
            self._send(flush=True)
            time.sleep(0.02)
        for alarm in filter(None, (former.alarm for former in self._former)):
            log.warning("%s", alarm)
        self._clips.close()

    def _send(self, *, flush: bool) -> list[Message]:
        now_s, messages = self._clock.now_s(), self._connection.receive()
        self._uplink.step(now_s, flush=flush, messages=messages)
        self._former = [former for former in self._former if not former.is_sent]
        for former in self._former:
            clock = self._source.read_clock() if isinstance(self._source, LiveSource) else None
            former.step(now_s, clock, messages)
        # While nothing at all is confirmed, the former id is not what is wrong.
        alarms = [former.alarm for former in self._former]
        if self._uplink.is_answered or not self._former:
            self._report.former_backlog = next(filter(None, alarms), None)
        return messages

    def _read(self) -> list[Second]:
        # A recording can wait for room in the spool, which a microphone cannot.
        if self._config.audio.file and self._spooler.used > _REPLAY_PAUSES_AT:
            self._spooler.flush()
            time.sleep(0.1)
            return []
        return self._source.read(0.1)

    def _measure(self, second: Second) -> None:
        if second.break_before or second.clock != self._stamped_by:
            self.flush()
            self._stamped_by = second.clock
        if second.break_before:
            self._spooler.note_break(second.break_before)
        record = self._recorder.record(second)
        is_trusted = self._spooler.is_trusted(second.clock)
        self.measured_until_ms = int(record.end_ms[-1]) if is_trusted else None
        if self._agent:
            self._agent.note_second(is_good=self._recorder.fault is None)
        self._note_tagger(second)
        if self._config.station.live_topic:
            shown = record.with_flag(Flag.CLOCK_UNSYNCED, not is_trusted)
            message = live_message(self._config.station.id, shown)
            self._connection.publish(self._topic(Channel.LIVE), message)
        self._spool_records(self._calibrating.add(record))
        if self._calibrating.is_holding:
            self._spooler.flush()
        # A clip with a wrong time would be played as another event's.
        if is_trusted:
            self._clips.hear(second.samples, record)

    def _spool_records(self, records: list[Records]) -> None:
        for record in records:
            self._spooler.add(record, self._stamped_by)

    def flush(self) -> None:
        self._spool_records(self._calibrating.flush())
        self._spooler.flush()

    def _tend_device(self, source: LiveSource) -> bool:
        """Returns whether it is without audio."""
        reader = source.reader
        # Finding the microphone absent is all the progress that there can be, and a restart of the
        # service would not bring it back.
        if reader.restarts != self._capture_attempts:
            self._capture_attempts = reader.restarts
            self._supervisor.progress()
        if self._recorder.faulty_s >= _REOPEN_AFTER_S:
            self._recorder.faulty_s = 0
            reader.reopen("the microphone was dead or stuck, and was opened again")
        if settings := self._mixer.poll(self._config.audio.mixer or source.mixer):
            before = self._sensitivity.problem
            self._sensitivity.see_mixer(settings)
            if self._sensitivity.problem != before:
                self.notice(self._sensitivity.problem or "the mixer gain is back as it was")
        return reader.problem is not None

    def _tend_spool(self) -> None:
        self._spool.salvage_some()
        while self._spool.notices:
            self.notice(self._spool.notices.pop(0))
        if isinstance(self._source, LiveSource):
            clock = self._source.read_clock()
            self._report.clock_is_set = self._spooler.is_trusted(clock)
            self._spooler.release_held(clock)

    def _answer_requests(self) -> None:
        for line, request in self._listener.requests():
            if isinstance(since_ms := request.get("confirmed_since_ms"), int):
                line.send(confirmed=self.confirmed_level(since_ms))
                continue
            if "calibrate" not in request:
                line.send(
                    health=self._report.health().model_dump(),
                    settings=self._config.digest,
                    mixer=self._sensitivity.mixer_now,
                )
                continue
            try:
                self._calibrating.begin(CheckRequest.model_validate(request["calibrate"]), line)
            except ValidationError:
                line.send(error="the running station does not understand this; restart it")

    def _note_tagger(self, second: Second) -> None:
        tagger = self._recorder.tagger
        if tagger and tagger.name != self._tagged_by:
            self._tagged_by, at_ms = tagger.name, second.start_ms
            notice = Notice(start_ms=at_ms, end_ms=at_ms, reason=f"tagged by {tagger.name}")
            self._spooler.add_note(notice, second.clock)

    def notice(self, text: str) -> None:
        clock = self._source.read_clock() if isinstance(self._source, LiveSource) else None
        now_ms = int(time.time()) * 1000
        self._spooler.add_note(Notice(start_ms=now_ms, end_ms=now_ms, reason=text[:1000]), clock)

    def _topic(self, channel: Channel) -> str:
        return self._config.mqtt.topics.of(self._config.station.id, channel)
