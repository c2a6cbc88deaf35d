"""Progress on standard error, for work that turns out to be long."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_line(label: str) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the share done. A terminal gets one line, a log a few."""
    live = sys.stderr.isatty()
    due_s, shown = time.monotonic() + (1 if live else 3), False

    def update(share: float) -> None:
        nonlocal due_s, shown
        if time.monotonic() >= due_s:
            due_s, shown = time.monotonic() + (0.2 if live else 5), True
            print(f"{label}: {min(share, 1):.0%}", end="\r" if live else "\n", file=sys.stderr)

    try:
        yield update
    finally:
        if live and shown:
            print("\x1b[K", end="", file=sys.stderr, flush=True)
