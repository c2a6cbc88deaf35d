"""What a record says about its own quality. The bit values are part of the stored formats."""

from enum import IntFlag


class Flag(IntFlag):
    OVERLOAD = 1
    UNDER_RANGE = 2
    #: Less than the whole interval was measured; the record's duration says how much.
    INCOMPLETE = 4
    CLOCK_UNSYNCED = 8
    CALIBRATOR = 16
    #: Digital silence, or a signal that no working microphone gives.
    MIC_FAULT = 32
    UNCALIBRATED = 64
    #: The imported log itself marks the row as paused or excluded.
    MARKED_EXCLUDED = 128
    SIMULATED = 256
    #: A calibrator check shows that the meter was far off. The aggregator sets it when it reads.
    MISREADING = 512


#: No verdict may rest on a level with one of these.
UNTRUSTED = Flag.UNCALIBRATED | Flag.MISREADING


def flag_names(flags: int) -> list[str]:
    return [name.lower() for name, flag in Flag.__members__.items() if flags & flag]
