"""The capture settings of an ALSA mixer. A change to them changes every level."""

import re
import subprocess
import time
from concurrent.futures import Future, ThreadPoolExecutor

_EVERY_S = 10.0


def read_mixer(name: str) -> str | None:
    """None if there is no such mixer, or no `amixer` to ask."""
    try:
        output = subprocess.run(
            ["amixer", "-D", name, "scontents"],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=5,
            check=True,
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return None
    settings = []
    for control in re.split(r"^Simple mixer control ", output, flags=re.M)[1:]:
        title = control.split("'")[1]
        word = "(?:Playback )?" if re.search("gain|boost|agc", title, re.I) else "Capture "
        if values := re.findall(rf"[:\]] {word}((?:-?\d+ )?(?:\[[^\]]*\] ?)+)$", control, re.M):
            settings.append(f"{title} {' '.join(dict.fromkeys(values))}")
    return "; ".join(settings).replace("[", "").replace("]", "")[:400] or None


class MixerWatch:
    """Reads the mixer in the background, so that a hung one cannot hold up the meter."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1)
        self._reading: Future[str | None] | None = None
        self._due_s = 0.0

    def poll(self, name: str | None) -> str | None:
        """The settings, each time that they have been read."""
        if self._reading and self._reading.done():
            reading, self._reading = self._reading, None
            return reading.result()
        if name and not self._reading and time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + _EVERY_S
            self._reading = self._pool.submit(read_mixer, name)
        return None

    def close(self) -> None:
        self._pool.shutdown(wait=False)
