"""Uploaded logs, which wait among the temporary files until they are confirmed or forgotten."""

import re
import secrets
import threading
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from fastapi import HTTPException

from aggregator.api.uploaded import import_upload
from aggregator.model.config import AggregatorConfig
from aggregator.outputs.web.tasks import Task, Tasks
from noisecore.scratch import scratch_folder

MOST_WAITING = 4
KEPT_S = 1800.0


@dataclass
class Upload:
    id: str
    #: As its sender called it. It is only ever text.
    name: str
    sender: str
    path: Path
    folder: ExitStack
    expiry: threading.Timer | None = None
    #: The latest, and what it was told about the log.
    task: Task | None = None
    choices: dict[str, Any] | None = None


class Uploads:
    def __init__(self, data_dir: Path, settings: AggregatorConfig, kept_s: float = KEPT_S) -> None:
        self.tasks = Tasks()
        self._data_dir, self._settings, self._kept_s = data_dir, settings, kept_s
        self._waiting: dict[str, Upload] = {}
        self._lock = threading.RLock()

    def add(self, name: str, sender: str) -> Upload:
        """Its file is yet to be written."""
        with self._lock:
            if len(self._waiting) >= MOST_WAITING:
                raise HTTPException(
                    429,
                    f"{MOST_WAITING} uploads are waiting; confirm or discard one, or wait up to"
                    f" {self._kept_s / 60:g} minutes",
                )
            folder, ending = ExitStack(), re.search(r"\.[A-Za-z0-9]{1,8}\Z", name)
            path = folder.enter_context(scratch_folder()) / f"log{ending[0] if ending else ''}"
            upload = Upload(secrets.token_hex(16), name, sender, path, folder)
            self._waiting[upload.id] = upload
            self._keep(upload)
        return upload

    def check(self, upload_id: str, choices: dict[str, Any]) -> Task:
        """A dry run. `choices` are arguments of `import_upload`."""
        with self._lock:
            return self._begin(self._idle(upload_id), choices, "check")

    def confirm(self, upload_id: str, check_id: str) -> Task:
        """Stores it exactly as the check that was seen has understood it."""
        with self._lock:
            upload = self._idle(upload_id)
            seen = upload.task
            if not (seen and seen.id == check_id and seen.result and upload.choices):
                raise HTTPException(409, "only its latest check can be confirmed, if that passed")
            return self._begin(upload, upload.choices, "store")

    def discard(self, upload_id: str) -> None:
        """One that is being stored is left to that."""
        with self._lock:
            upload = self._waiting.get(upload_id)
            task = upload.task if upload else None
            if upload and not (task and task.is_open and task.about["step"] == "store"):
                self._remove(upload)

    def close(self) -> None:
        self.tasks.close()
        for upload in list(self._waiting.values()):
            self._remove(upload)

    def _idle(self, upload_id: str) -> Upload:
        if (upload := self._waiting.get(upload_id)) is None:
            raise HTTPException(404, "this upload is no longer kept; choose the file again")
        if upload.task and upload.task.is_open:
            raise HTTPException(409, "it is being read; wait until that is done")
        return upload

    def _begin(self, upload: Upload, choices: dict[str, Any], step: str) -> Task:
        def ended(task: Task) -> None:
            def named(text: str) -> str:
                return text.replace(str(upload.path), upload.name)

            task.said, task.warnings = list(map(named, task.said)), list(map(named, task.warnings))
            task.problem = task.problem and named(task.problem)
            if step == "store" and task.result:
                self._remove(upload)
            else:
                self._keep(upload)

        work = partial(
            import_upload,
            data_dir=self._data_dir,
            settings=self._settings,
            path=upload.path,
            dry_run=step == "check",
            origin=f"{upload.name} (uploaded by {upload.sender})",
            **choices,
        )
        upload.task = self.tasks.add({"upload": upload.id, "step": step}, work, ended)
        upload.choices = choices
        self._keep(upload)
        return upload.task

    def _keep(self, upload: Upload) -> None:
        with self._lock:
            if upload.expiry:
                upload.expiry.cancel()
            if upload.id in self._waiting:
                upload.expiry = threading.Timer(self._kept_s, self.discard, [upload.id])
                upload.expiry.daemon = True
                upload.expiry.start()

    def _remove(self, upload: Upload) -> None:
        with self._lock:
            self._waiting.pop(upload.id, None)
            if upload.expiry:
                upload.expiry.cancel()
            upload.folder.close()
