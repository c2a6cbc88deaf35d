"""What the station asks of a source of audio."""

from dataclasses import dataclass
from typing import Protocol

from noisecore.arrays import Floats


@dataclass(frozen=True)
class ClockReading:
    """What the clock said when a second was stamped."""

    boot_id: str
    #: Unix time less the time since boot.
    offset_ms: int
    is_set: bool


@dataclass(frozen=True)
class Second:
    """The samples of one UTC second or, if not `whole`, of its beginning."""

    samples: Floats
    start_ms: int
    whole: bool = True
    #: Why it does not follow on from the second before, if it does not.
    break_before: str | None = None
    #: The driver lost a little input within it.
    overflowed: bool = False
    #: None for a recording, whose times are given.
    clock: ClockReading | None = None


class Source(Protocol):
    """Seconds come in the order in which they were heard."""

    @property
    def rate_hz(self) -> int: ...

    @property
    def clips_at_full_scale(self) -> bool: ...

    @property
    def ended(self) -> bool: ...

    def read(self, timeout_s: float) -> list[Second]:
        """The seconds completed since the last call. It waits no longer than `timeout_s`."""

    def close(self) -> list[Second]:
        """Stop, and give up what was still being gathered."""
