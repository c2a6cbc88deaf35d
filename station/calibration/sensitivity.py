"""The sensitivity in force. Only a person changes it: in the config, or by `station calibrate`."""

import logging
import os
from pathlib import Path

from pydantic import BaseModel, ValidationError

from station.config import AudioTable

log = logging.getLogger(__name__)

FILE_NAME = "calibration.json"
#: Stands in when nothing says how sensitive the microphone is. Such records are flagged.
ASSUMED_FULL_SCALE_DB = 120.0
_MIXING_LOSS_DB = 6.02


class _Saved(BaseModel):
    #: What the config said when this was saved. A new full scale there replaces the adjusted one.
    configured_db: float | None
    device: str | None
    channel: int = 1
    adjusted_db: float | None = None
    #: The calibrator's level at the last good check.
    reference_db: float | None = None
    #: The mixer's settings to which the sensitivity belongs.
    mixer: str | None = None
    #: False in files of the first release, which mixed a sound server's two channels.
    of_one_channel: bool = False

    @property
    def known_db(self) -> float | None:
        return self.configured_db if self.adjusted_db is None else self.adjusted_db


class Sensitivity:
    def __init__(self, data_dir: Path, audio: AudioTable) -> None:
        self._path = data_dir / FILE_NAME
        self.mixer_now: str | None = None
        #: Whether the channel is seen to differ from the mix that the first release measured.
        self.is_unmixed = False
        self.read(audio)

    def read(self, audio: AudioTable) -> None:
        """As at a start with these settings."""
        self._device, self._channel = audio.device, audio.channel or 1
        self._saved = _Saved(
            configured_db=audio.full_scale_db,
            device=self._device,
            channel=self._channel,
            of_one_channel=True,
        )
        self._replaced: _Saved | None = None
        self._is_unreadable = False
        try:
            saved = _Saved.model_validate_json(self._path.read_bytes())
        except FileNotFoundError:
            return
        except (OSError, ValidationError):
            log.error("%s is unreadable; run `station calibrate --adjust`", self._path)
            self._is_unreadable = True
            return
        if saved.configured_db == audio.full_scale_db:
            self._saved = saved
        else:
            self._replaced = saved

    @staticmethod
    def forget(data_dir: Path) -> None:
        """For another microphone."""
        (data_dir / FILE_NAME).unlink(missing_ok=True)

    def adopt_config(self) -> str | None:
        """Make an edit of the full scale last, so that undoing it revives no old adjustment.

        Returns what the log should say of it.
        """
        if not self._is_unreadable and (self._replaced or not self._path.exists()):
            self._try_to_confirm()
        if not self._replaced:
            return None
        before, after = (
            f"{db:g} dB" if db is not None else "none"
            for db in (self._replaced.known_db, self.known_db)
        )
        change = f"audio.full_scale_db has been edited: the full scale was {before}, and is {after}"
        log.warning(change)
        return change

    @property
    def known_db(self) -> float | None:
        return self._saved.known_db

    @property
    def is_adjusted(self) -> bool:
        return self._saved.adjusted_db is not None

    @property
    def calibrated_mixer(self) -> str | None:
        return self._saved.mixer

    @property
    def last_reference_db(self) -> float | None:
        return self._saved.reference_db

    @property
    def full_scale_db(self) -> float:
        return ASSUMED_FULL_SCALE_DB if self.known_db is None else self.known_db

    @property
    def problem(self) -> str | None:
        """Why the records are uncalibrated, if they are."""
        if self._is_unreadable:
            return f"{FILE_NAME} is unreadable"
        if self.known_db is None:
            return "not calibrated: no audio.full_scale_db, and no `station calibrate` yet"
        if self._saved.adjusted_db is not None and self._saved.device != self._device:
            return f"the calibration was made with the device {self._saved.device!r}"
        if self._saved.adjusted_db is not None and self._saved.channel != self._channel:
            return f"the calibration was made on channel {self._saved.channel}"
        if self.is_unmixed and not self._saved.of_one_channel:
            return (
                "the full scale dates from when this source's two channels were mixed, and levels"
                " may now be 6 dB high; run `station calibrate --adjust --level DB`, or give"
                f" audio.full_scale_db a new value ({self.known_db - _MIXING_LOSS_DB:.2f} if it was"
                " found with a calibrator and the other channel is silent)"
            )
        if self._saved.mixer and self.mixer_now not in (None, self._saved.mixer):
            return f"the mixer gain has changed from [{self._saved.mixer}] to [{self.mixer_now}]"
        return None

    def see_mixer(self, settings: str) -> None:
        """The first settings ever seen are taken as those that the config's full scale is for."""
        self.mixer_now = settings
        if self._saved.mixer is None and not self.problem:
            self._try_to_confirm()

    def _try_to_confirm(self) -> None:
        try:
            self.confirm()
        except OSError as error:
            log.warning("cannot save %s: %s", self._path, error.strerror)

    def confirm(self, adjusted_db: float | None = None, reference_db: float | None = None) -> None:
        """A calibrator has shown the sensitivity, perhaps a new one, to hold as the mixer is."""
        saved = self._saved.model_copy(update={"mixer": self.mixer_now or self._saved.mixer})
        saved.device, saved.channel = self._device, self._channel
        saved.reference_db = reference_db or saved.reference_db
        saved.of_one_channel |= reference_db is not None
        if adjusted_db is not None:
            saved.adjusted_db = adjusted_db
        draft = self._path.with_suffix(".new")
        with draft.open("w") as file:
            file.write(saved.model_dump_json())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._path)
        self._saved, self._is_unreadable = saved, False
