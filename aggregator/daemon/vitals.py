"""What ingest and the periodic jobs, on their own threads, know of each other."""

import time
from pathlib import Path

from aggregator.store.faults import Fault, fault_of


class Vitals:
    def __init__(self) -> None:
        self.stepped_s: float | None = None
        #: Why ingest's last step failed, if it did.
        self.trouble: str | None = None
        #: Met by a job, in pages that ingest may never read.
        self.damage: Exception | None = None

    def is_storing(self, within_s: float) -> bool:
        """While it is not, a station's silence says nothing about the station."""
        is_held_up = self.stepped_s is not None and time.monotonic() - self.stepped_s > within_s
        return not (self.trouble or is_held_up)

    def explains(self, error: Exception, store_path: Path) -> bool:
        """Whether a job failed for a fault of the store, of which ingest raises the alert."""
        fault = fault_of(error, store_path)
        if fault is Fault.DAMAGED:
            self.damage = error
        return fault is Fault.DAMAGED or bool(fault and self.trouble)
