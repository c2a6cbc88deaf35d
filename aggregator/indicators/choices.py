"""What a query can choose among. The command line reads these before anything heavy is loaded."""

from enum import StrEnum


class Source(StrEnum):
    TOTAL = "total"
    TRAIN = "train"
    AIRCRAFT = "aircraft"
    RESIDUAL = "residual"
