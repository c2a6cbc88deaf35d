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


class SourceKind(StrEnum):
    """What a marked source is, as far as the rules ask."""

    BUSINESS = "business"
    INDUSTRY = "industry"
    ROAD = "road"
    RAIL = "rail"
    AIRCRAFT = "aircraft"
    PORT = "port"
    NON_BUSINESS = "non-business"
    #: A building's shared plant, heard within that building.
    SHARED_PLANT = "shared-plant"

    @property
    def is_transport(self) -> bool:
        return self in (self.ROAD, self.RAIL, self.AIRCRAFT, self.PORT)

    @property
    def has_differential_limit(self) -> bool:
        """DPCM 14/11/1997, art. 4.3."""
        return self in (self.BUSINESS, self.INDUSTRY)


class Character(StrEnum):
    """Of a sound, as ISO 1996-1 adjusts for it."""

    NONE = "none"
    TONAL = "tonal"
    IMPULSIVE = "impulsive"
    HIGHLY_IMPULSIVE = "highly-impulsive"
