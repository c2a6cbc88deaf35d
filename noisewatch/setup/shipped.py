"""The units and the files of deploy/, wherever this copy of the program has them."""

from pathlib import Path


def shipped(path: str) -> Path:
    """By its path in the source, such as `systemd/noisewatch-station.service`."""
    here = Path(__file__).resolve()
    in_wheel = here.with_name("files")
    return (in_wheel if in_wheel.is_dir() else here.parents[2]) / path
