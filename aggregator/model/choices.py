"""What a query can choose among. The command line reads these before anything heavy is loaded."""

from enum import StrEnum


class Source(StrEnum):
    TOTAL = "total"
    TRAIN = "train"
    AIRCRAFT = "aircraft"
    RESIDUAL = "residual"


class Split(StrEnum):
    DAY_TYPE = "day-type"
    SEASON = "season"


class RoadModel(StrEnum):
    CNR = "cnr"
    TURBO = "turbo"
    BENEDETTO = "benedetto"
    JOHNSON = "johnson"
    ALEXANDRE = "alexandre"
    JOSSE = "josse"
