"""What a station remembers of its commands. Each file is replaced whole, and is then on disk."""

import logging
from pathlib import Path
from typing import ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from noisecore.commands import Answer, Upgrade
from noisecore.files import write_whole
from noisecore.settable import Value

log = logging.getLogger(__name__)

RELEASES_FOLDER = "releases"
_ANSWERS_KEPT = 16


class _File(BaseModel):
    # Two versions share these files, so each keeps what only the other knows.
    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)
    NAME: ClassVar[str]

    @classmethod
    def read(cls, data_dir: Path) -> Self:
        try:
            return cls.model_validate_json((data_dir / cls.NAME).read_bytes())
        except (FileNotFoundError, NotADirectoryError, PermissionError):
            return cls()
        except (OSError, ValidationError):
            log.error("%s is unreadable, and is begun anew", data_dir / cls.NAME)
            return cls()

    def but(self, **changes: object) -> Self:
        return self.model_copy(update=changes)

    def write(self, data_dir: Path) -> Self:
        write_whole(data_dir / self.NAME, self.model_dump_json().encode(), 0o640)
        return self


class Override(BaseModel):
    value: Value
    #: What the configuration file said. Once someone edits it there, the file holds again.
    instead_of: Value


class Change(BaseModel):
    """Settings on trial, and all that it takes to go back."""

    number: int
    patience_s: int
    overrides: dict[str, Override]
    #: False while it waits for the microphone to be opened anew.
    has_begun: bool
    #: The file of the sensitivity as it was, if the change replaces that.
    calibration: str | None = None


class Commanded(_File):
    NAME: ClassVar[str] = "commands.json"

    #: The number of the last command that was taken.
    counter: int = 0
    answers: tuple[Answer, ...] = ()
    #: Those that have passed their trial.
    overrides: dict[str, Override] = {}
    change: Change | None = None

    def answered(self, answer: Answer) -> Self:
        return self.but(answers=(*self.answers, answer)[-_ANSWERS_KEPT:])


class Installed(BaseModel):
    version: str
    signed_ms: int

    def folder(self, data_dir: Path) -> Path:
        return data_dir / RELEASES_FOLDER / str(self.signed_ms)


class Candidate(Installed):
    number: int
    upgrade: Upgrade
    #: From here on, the spool has a copy that must be put back unless the release passes.
    has_begun: bool = False
    #: Why it gave up by itself.
    failure: str | None = None


class Releases(_File):
    """The launcher is never upgraded, so later versions may add to this and change nothing."""

    NAME: ClassVar[str] = "releases.json"

    #: None while the version that was installed by hand is in use.
    current: Installed | None = None
    candidate: Candidate | None = None
    #: The version that was installed by hand when `current` came.
    base_version: str | None = None
    #: How the last upgrade ended.
    answer: Answer | None = None
