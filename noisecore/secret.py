"""Secrets come from a file or the environment, never from the configuration file itself."""

import os
from pathlib import Path

from noisecore.errors import InputError
from noisecore.text import read_small_text


def read_secret(file: Path | None, variable: str) -> str | None:
    if file is None:
        return os.environ.get(variable) or None
    if secret := read_small_text(file, 4096).strip("\n"):
        return secret
    raise InputError(f"{file} is empty; put the secret in it")
