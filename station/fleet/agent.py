"""Takes commands between two seconds of audio. Whatever is slow goes to a thread.

The server repeats a command until it has the outcome, so nothing here needs to be sent twice.
"""

import logging
import os
import secrets
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import Protocol

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec

from noisecore.commands import (
    Action,
    Answer,
    Check,
    Command,
    Listen,
    Set,
    Upgrade,
    pack_answer,
    unpack_command,
)
from noisecore.errors import FormatError, InputError
from noisecore.health import Obedience
from noisecore.mqtt import Connection, Message
from noisecore.release import Label
from noisecore.times import to_text
from noisecore.topics import Channel
from station.config import StationConfig
from station.fleet import checking, installing, settings
from station.fleet.launcher import RELEASE_VARIABLE
from station.fleet.saved import Candidate, Commanded, Installed, Releases
from station.fleet.trial import Trial
from station.spool.spool import Spool

log = logging.getLogger(__name__)

_SETTING_TRIAL_S = 3
_COMPLAIN_EVERY_S = 60.0


class Host(Protocol):
    """The running station."""

    @property
    def microphone_problem(self) -> str | None: ...

    @property
    def full_scale_db(self) -> float | None: ...

    @property
    def measured_until_ms(self) -> int | None: ...

    def reconfigure(self, config: StationConfig) -> None: ...

    def flush(self) -> None: ...

    def notice(self, text: str) -> None: ...

    def send_clip(self, asked: Listen, offset: int) -> None: ...


class Agent:
    def __init__(self, config: StationConfig) -> None:
        """`config` is the file's. Nothing is written before `begin`."""
        self._base, self._folder = config, config.station.data_dir
        self._saved = saved = Commanded.read(self._folder)
        waiting = saved.change if saved.change and not saved.change.has_begun else None
        #: With the settings from afar.
        self.config = settings.laid_over(config, (waiting or saved).overrides)
        #: The station must start again: with another microphone, or as another release.
        self.must_restart = self.must_hand_over = False
        self._key = _authority_key(config)
        self._token = secrets.token_hex(16)
        self._trial: Trial | None = None
        self._candidate: Candidate | None = None
        self._job: Future[Answer] | None = None
        self._receiving: tuple[int, Label] | None = None
        self._last: Answer | None = None
        self._rescaled: dict[str, float | int | None] = {}
        self._notices: list[str] = []
        self._complain_s = 0.0
        self._has_begun = False

    @property
    def obedience(self) -> Obedience | None:
        values = {key: each.value for key, each in self._saved.overrides.items()}
        if self._key is None:
            return None
        return Obedience(
            token=self._token,
            counter=self._saved.counter,
            allows_upgrades=self._base.station.allow_upgrades,
            settings=values,
            keeps_clips=self._base.clips.enabled,
        )

    @property
    def is_trying_settings(self) -> bool:
        return self._has_begun and self._saved.change is not None

    def begin(self) -> None:
        """Once the folder is this station's, and before the sensitivity is read."""
        saved, change = self._saved, self._saved.change
        self._has_begun = True
        if change and change.has_begun:
            saved = self._taken_back("the station stopped during the trial")
        elif change:
            saved = saved.but(change=change.model_copy(update={"has_begun": True}))
        saved = saved.but(overrides=settings.standing(self._base, saved.overrides))
        if saved != self._saved:
            self._keep(saved)

    def attach(self, host: Host, spool: Spool, connection: Connection) -> None:
        self._host, self._spool, self._connection = host, spool, connection
        candidate, now_s = Releases.read(self._folder).candidate, time.monotonic()
        if candidate and os.environ.get(RELEASE_VARIABLE) == str(candidate.signed_ms):
            self._candidate, asked = candidate, candidate.upgrade
            self._trial = Trial(spool, now_s, asked.trial_s, asked.patience_s)
        elif change := self._saved.change:
            self._trial = Trial(spool, now_s, _SETTING_TRIAL_S, change.patience_s)
            if change.calibration is not None:
                self._note_rescaling()

    def give_up_settings(self, why: str) -> None:
        self._keep(self._taken_back(why))

    def note_second(self, *, is_good: bool) -> None:
        if self._trial:
            self._trial.note_second(time.monotonic(), is_good=is_good)

    def before_sending(self) -> bool:
        """Returns whether records should go without waiting for a whole batch."""
        if not (self._trial and self._trial.needs_records):
            return False
        self._host.flush()
        self._trial.choose_witness()
        return True

    def step(self, messages: Sequence[Message]) -> None:
        topic = self._topic(Channel.COMMANDS)
        for message in messages:
            if message.topic == topic and (opened := self._open(message)):
                self._obey(*opened)
        if self._job and self._job.done():
            self._end_job(self._job)
        if self._trial:
            self._judge(self._trial)
        while self._notices:
            self._host.notice(self._notices.pop(0))

    def _open(self, message: Message) -> tuple[Command, bytes] | None:
        try:
            if self._key is None:
                raise FormatError("this station has no authority")
            command, part = unpack_command(message.payload, self._key)
            if command.station != self._base.station.id:
                raise FormatError("it was made for another station")
        except FormatError as error:
            if time.monotonic() >= self._complain_s:
                self._complain_s = time.monotonic() + _COMPLAIN_EVERY_S
                log.warning("ignoring a command: %s", error)
            return None
        # The server, too, may use the last run's token until this run's health reaches it.
        return (command, part) if command.token == self._token else None

    def _obey(self, command: Command, part: bytes) -> None:
        if not isinstance(command.action, Listen):
            self._send(self._answer(command, command.action, part))
            return
        if command.offset == 0:
            log.info("%r asks for the clip at %s", command.author, to_text(command.action.peak_ms))
        self._host.send_clip(command.action, command.offset)

    def _answer(self, command: Command, action: Action, part: bytes) -> Answer:
        number = command.number
        for known in (self._last, Releases.read(self._folder).answer, *self._saved.answers):
            if known and known.number == number:
                return known
        if number < self._saved.counter:
            detail = "a later command has been taken; this one may have been carried out before it"
            return Answer(number=number, state="refused", detail=detail)
        if self._trial or self._job or self.must_restart:
            is_own = number == self._saved.counter
            doing = "on trial" if self._trial else "at work"
            return _working(number, doing if is_own else "busy with an earlier command")
        if number > self._saved.counter:
            log.info("command from %r: %s", command.author, action)
            # A check must work on a card that cannot be written. The token guards the next run.
            self._keep(self._saved.but(counter=number))
        try:
            if isinstance(action, Set):
                return self._set(number, action)
            if isinstance(action, Check):
                self._start(
                    number, partial(checking.check, self.config, number, meter=action.meter)
                )
                return _working(number, "checking")
            return self._receive(command, action, part)
        except (InputError, OSError) as error:
            return self._conclude(_refusal(number, error))

    def _set(self, number: int, asked: Set) -> Answer:
        waiting_bytes = self._spool.used_bytes() - self._spool.kept_bytes()
        change = settings.plan(self._base, self._saved, number, asked, waiting_bytes)
        self._saved = self._saved.but(change=change).write(self._folder)
        if change.has_begun:
            before_db = self._host.full_scale_db
            self.config = settings.laid_over(self._base, change.overrides)
            self._host.reconfigure(self.config)
            if self._host.full_scale_db != before_db:
                self._note_rescaling()
            self._trial = Trial(self._spool, time.monotonic(), _SETTING_TRIAL_S, asked.patience_s)
        self.must_restart = not change.has_begun
        return _working(number, "on trial")

    def _note_rescaling(self) -> None:
        host = self._host
        self._rescaled = {"full_scale_db": host.full_scale_db, "since_ms": host.measured_until_ms}

    def _receive(self, command: Command, asked: Upgrade, part: bytes) -> Answer:
        label, number = asked.release, command.number
        if self._receiving != (number, label):
            installing.require_acceptable(self._base, label)
            self._receiving = number, label
        download = installing.Download(self._folder, label)
        if (has_bytes := download.add(command.offset, part)) < label.size_bytes:
            return Answer(number=number, state="working", detail="receiving", has_bytes=has_bytes)

        def install() -> Answer:
            download.install()
            candidate = Candidate(**label.model_dump(), number=number, upgrade=asked)
            Releases.read(self._folder).but(candidate=candidate).write(self._folder)
            return _working(number, "starting the release")

        self._start(number, install)
        return _working(number, "installing")

    def _start(self, number: int, work: Callable[[], Answer]) -> None:
        outcome: Future[Answer] = Future()

        def run() -> None:
            try:
                outcome.set_result(work())
            except (InputError, OSError) as error:
                outcome.set_result(_refusal(number, error))
            except Exception as error:
                log.exception("a command has failed")
                outcome.set_result(Answer(number=number, state="failed", detail=repr(error)[:1000]))

        # Unlike an executor's, this thread does not hold up the station's end.
        threading.Thread(target=run, daemon=True).start()
        self._job = outcome

    def _end_job(self, outcome: Future[Answer]) -> None:
        answer, self._job = outcome.result(), None
        if answer.state == "working":
            self.must_restart = self.must_hand_over = True
        self._send(answer if self.must_hand_over else self._conclude(answer))

    def _judge(self, trial: Trial) -> None:
        failure = None
        if not trial.has_passed:
            failure = trial.failure(time.monotonic(), lambda: self._host.microphone_problem)
            if failure is None:
                return
        self._trial = None
        if self._candidate:
            self._end_release_trial(self._candidate, failure)
        else:
            self._end_settings_trial(failure)

    def _end_settings_trial(self, failure: str | None) -> None:
        change, rescaled, self._rescaled = self._saved.change, self._rescaled, {}
        assert change
        if failure is None:
            detail = "in force, and its records have a receipt"
            answer = Answer(number=change.number, state="done", detail=detail)
            passed = self._saved.but(change=None, overrides=change.overrides)
            try:
                self._saved = passed.answered(answer.model_copy(update=rescaled)).write(
                    self._folder
                )
            except OSError as error:
                failure = f"it could not be saved ({error.strerror})"
        if failure:
            self.give_up_settings(failure)
            before = settings.laid_over(self._base, self._saved.overrides)
            self.must_restart = settings.reopens_microphone(before, self.config)
            if not self.must_restart:
                self.config = before
                self._host.reconfigure(before)
        self._send(self._saved.answers[-1])

    def _end_release_trial(self, candidate: Candidate, failure: str | None) -> None:
        saved, self._candidate = Releases.read(self._folder), None
        if failure:
            self.must_restart = self.must_hand_over = True
            failed = candidate.model_copy(update={"failure": failure})
            saved.but(candidate=failed).write(self._folder)
            return
        detail = f"{candidate.version} runs, and its records have a receipt"
        answer = Answer(number=candidate.number, state="done", detail=detail)
        current = Installed(**candidate.model_dump())
        saved.but(current=current, candidate=None, answer=answer).write(self._folder)
        log.info("%s", detail)
        self._send(answer)

    def _taken_back(self, why: str) -> Commanded:
        assert self._saved.change
        text = f"settings from afar are taken back: {why}"
        if self._saved.change.calibration is not None:
            text += "; the full scale is as it was before them"
        log.warning("%s", text)
        self._notices.append(text)
        return settings.take_back(self._base, self._saved, why)

    def _conclude(self, answer: Answer) -> Answer:
        log.info("the command is %s: %s", answer.state, answer.detail)
        self._last = answer
        # A check is too long to keep, and can be made again.
        if not (answer.findings or answer.log):
            self._keep(self._saved.answered(answer))
        return answer

    def _keep(self, saved: Commanded) -> None:
        self._saved = saved
        try:
            saved.write(self._folder)
        except OSError as error:
            log.warning("cannot save %s: %s", saved.NAME, error.strerror)

    def _send(self, answer: Answer) -> None:
        self._connection.publish(self._topic(Channel.ANSWERS), pack_answer(answer))

    def _topic(self, channel: Channel) -> str:
        return self._base.mqtt.topics.of(self._base.station.id, channel)


def _working(number: int, detail: str) -> Answer:
    return Answer(number=number, state="working", detail=detail)


def _refusal(number: int, error: InputError | OSError) -> Answer:
    if isinstance(error, InputError):
        return Answer(number=number, state="refused", detail=str(error)[:1000])
    return Answer(number=number, state="failed", detail=f"the card fails: {error}"[:1000])


def _authority_key(config: StationConfig) -> ec.EllipticCurvePublicKey | None:
    """A damaged file must not keep the station from measuring."""
    if (path := config.station.authority_file) is None:
        return None
    try:
        key = x509.load_pem_x509_certificate(path.read_bytes()).public_key()
    except (OSError, ValueError):
        key = None
    if isinstance(key, ec.EllipticCurvePublicKey):
        return key
    log.error("%s is not the authority's certificate, so no command is obeyed; join again", path)
    return None
