"""The process in which one task runs. It reads its work, and writes a line of JSON for each step.

Apart from the service, drawing and parsing hold up no record, and their memory is given back.
"""

import json
import os
import pickle
import sqlite3
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from aggregator.api.access import Reporter
from noisecore.errors import NoisewatchError

_NICENESS = 10
_MOST_LINES = 200


def main() -> None:
    os.nice(_NICENESS)
    # What a library prints must not get among the steps.
    steps = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    work = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_service, daemon=True).start()

    def tell(**news: object) -> None:
        print(json.dumps(news), file=steps)

    @contextmanager
    def progress(stage: str) -> Iterator[Callable[[float], None]]:
        tell(stage=stage, share=None)
        yield lambda share: tell(share=round(float(share), 3))

    said: list[str] = []
    warned: list[str] = []
    outcome: dict[str, object]
    try:
        outcome = {"result": work(Reporter(said.append, warned.append, progress))}
    except (NoisewatchError, OSError, sqlite3.OperationalError) as error:
        outcome = {"problem": str(error)}
    tell(said=said[:_MOST_LINES], warnings=warned[:_MOST_LINES], **outcome)


def _end_with_the_service() -> None:
    """Its end of the pipe closes however it ends."""
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    main()
