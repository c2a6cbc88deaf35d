"""The running station's part in calibration: noticing a calibrator, and serving a guided check."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.notes import Note
from noisecore.records import Records
from station.calibration import check
from station.calibration.check import CheckRequest
from station.calibration.recogniser import LOWEST_DB, Recogniser
from station.calibration.sensitivity import Sensitivity
from station.control import Line

log = logging.getLogger(__name__)

#: After a guided check, the seconds in which the windscreen goes back on are flagged too.
HANDLING_S = 30
# With the gain unknown or in doubt, a calibrator may read anything.
_LOWEST_IN_DOUBT_DB = 50.0


@dataclass
class _Session:
    request: CheckRequest
    line: Line
    seconds: int = 0


class Calibrating:
    def __init__(self, sensitivity: Sensitivity, send_note: Callable[[Note], None]) -> None:
        self._sensitivity = sensitivity
        self._send_note = send_note
        self._recogniser = Recogniser()
        self._session: _Session | None = None
        self._handling_s = 0

    @property
    def is_holding(self) -> bool:
        return self._recogniser.is_holding

    def begin(self, request: CheckRequest, line: Line) -> None:
        if self._session and self._session.line.is_open:
            line.send(error="another calibration is under way; finish that one first")
        else:
            self._session = _Session(request, line)

    def add(self, record: Records) -> list[Records]:
        """The records that are ready for the spool."""
        is_guided = self._session is not None or self._handling_s > 0
        in_doubt = is_guided or self._sensitivity.problem is not None
        self._recogniser.lowest_db = _LOWEST_IN_DOUBT_DB if in_doubt else LOWEST_DB
        ready = self._recogniser.add(record.with_flag(Flag.CALIBRATOR, is_guided))
        self._note_ended()
        if self._session:
            self._guide(self._session, record)
        if self._session or (is_guided and self._recogniser.steady):
            self._handling_s = HANDLING_S
        elif self._handling_s:
            self._handling_s -= 1
        return ready

    def flush(self) -> list[Records]:
        ready = self._recogniser.flush()
        self._note_ended()
        return ready

    def _note_ended(self) -> None:
        for tone in self._recogniser.take_ended():
            if not (self._session or self._handling_s):
                log.info("a calibrator was on, and read %.2f dB", tone.level_db)
                self._send_note(check.observed(tone, self._sensitivity))

    def _guide(self, session: _Session, record: Records) -> None:
        session.seconds += 1
        level_db = float(record.column("LCeq")[0])
        session.line.send(level_db=None if math.isnan(level_db) else level_db)
        if (tone := self._recogniser.steady) and session.line.is_open:
            try:
                note = check.conclude(session.request, tone, self._sensitivity)
            except (InputError, OSError) as error:
                session.line.send(error=str(error))
            else:
                self._send_note(note)
                session.line.send(result=note.model_dump())
        elif session.seconds >= session.request.timeout_s:
            session.line.send(
                error=f"no steady tone within {session.seconds} s; check that the calibrator is on"
                " and sits tight on the microphone"
            )
        elif session.line.is_open:
            return
        self._session, self._handling_s = None, HANDLING_S
