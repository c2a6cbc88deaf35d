"""What a station's card remembers of itself: whose spool it holds, and the runs that it has made.

A copy of a card goes on with other runs than the original, which is how the two are told apart.
"""

import logging
import os
import secrets
from pathlib import Path

from pydantic import BaseModel, ValidationError

from noisecore.config import StationId
from noisecore.health import RUNS_TOLD, Lineage
from station.spool.file import FILE_NAME as SPOOL_NAME

log = logging.getLogger(__name__)

FILE_NAME = "card.json"
_LATER_SPOOLS = "spools"


class _Saved(BaseModel):
    #: Its spool lies in the data folder itself. Each later id has a folder, so nothing ever moves.
    first_id: StationId
    lineage: Lineage


class Card:
    def __init__(self, data_dir: Path, station_id: str) -> None:
        """Counts as a run."""
        self._data_dir, self._station_id = data_dir, station_id
        saved = self._read()
        #: The spool names no id, as that of an earlier release, and is taken to be this station's.
        self.adopts_spool = saved is None and (data_dir / SPOOL_NAME).exists()
        before = saved.lineage if saved else Lineage(card=secrets.token_hex(6), count=0, runs=[])
        runs = [*before.runs, secrets.token_hex(4)][-RUNS_TOLD:]
        now = Lineage(card=before.card, count=before.count + 1, runs=runs)
        self._first_id = saved.first_id if saved else station_id
        #: A run that could not be saved is not told, or the next would look like a copy.
        self.lineage = saved.lineage if saved else None
        try:
            self._write(_Saved(first_id=self._first_id, lineage=now))
            self.lineage = now
            self.spool_folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            log.warning("cannot write in %s: %s", data_dir, error.strerror)

    @property
    def spool_folder(self) -> Path:
        own = self._data_dir / _LATER_SPOOLS / self._station_id
        return self._data_dir if self._station_id == self._first_id and not own.exists() else own

    def former_spools(self) -> dict[str, Path]:
        """By the id under which each was measured."""
        later = (self._data_dir / _LATER_SPOOLS).glob(f"*/{SPOOL_NAME}")
        found = {self._first_id: self._data_dir} | {path.parent.name: path.parent for path in later}
        return {name: folder for name, folder in found.items() if name != self._station_id}

    def _read(self) -> _Saved | None:
        try:
            return _Saved.model_validate_json((self._data_dir / FILE_NAME).read_bytes())
        except FileNotFoundError:
            return None
        except (OSError, ValidationError):
            log.error("%s is unreadable, and is begun anew", self._data_dir / FILE_NAME)
            return None

    def _write(self, saved: _Saved) -> None:
        draft = (self._data_dir / FILE_NAME).with_suffix(".new")
        with draft.open("w") as file:
            file.write(saved.model_dump_json())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self._data_dir / FILE_NAME)
        folder = os.open(self._data_dir, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
