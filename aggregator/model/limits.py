"""Limits, as data with their sources."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum

from aggregator.model.choices import Source
from noisecore.config import suggestion
from noisecore.errors import InputError


class Basis(StrEnum):
    """What a limit is compared with."""

    #: Each day (06-22) and each night.
    PERIOD = "period"
    #: The days, and the nights, of a week together.
    WEEK = "week"
    HOUR = "hour"
    #: All the days, and all the nights, of the range.
    LONG_TERM = "long term"
    LDEN = "Lden"
    LVA = "LVA"


@dataclass(frozen=True)
class Limit:
    name: str
    basis: Basis
    #: Or Lden, or LVA.
    day_db: float | None
    #: Or Lnight.
    night_db: float | None
    origin: str
    #: Whose noise it limits. That of a road is the residual, once trains and aircraft are out.
    source: Source = Source.TOTAL
    #: True only where the values were read in the legal text itself, and not in a copy of it.
    checked: bool = False

    @property
    def is_zoning(self) -> bool:
        return self.origin.startswith((_ZONING, _PROVISIONAL))

    @property
    def is_single_source(self) -> bool:
        """It limits one source that no passage tells from the rest, such as a plant."""
        return self.origin == f"{_ZONING}, table B" or self.name == "who-wind-turbines"

    @property
    def is_attention(self) -> bool:
        return self.origin == f"{_ZONING}, art. 6"

    @property
    def is_strip(self) -> bool:
        """Inside its strip an infrastructure answers to this limit, and not to the zoning."""
        return self.origin in (_ROADS, _RAILWAYS) or self.name.startswith("airport-zone")


_CLASSES = ("I", "II", "III", "IV", "V", "VI")
_ZONING, _PROVISIONAL = "DPCM 14/11/1997", "DPCM 1/3/1991"
_ROADS, _RAILWAYS = "DPR 142/2004", "DPR 459/1998"
_AIRPORTS = "DM 31/10/1997, art. 6"


def _zone_classes() -> Iterator[Limit]:
    for index, numeral in enumerate(_CLASSES):
        name, is_industrial = f"class-{numeral}", numeral == "VI"
        day_db, night_db = (70, 70) if is_industrial else (50 + 5 * index, 40 + 5 * index)
        lower_db = 0 if is_industrial else 3
        yield Limit(name, Basis.PERIOD, day_db, night_db, f"{_ZONING}, table C")
        yield Limit(
            f"{name}-emission", Basis.PERIOD, day_db - 5, night_db - 5, f"{_ZONING}, table B"
        )
        quality_db = day_db - lower_db, night_db - lower_db
        yield Limit(
            f"{name}-quality",
            Basis.PERIOD,
            *quality_db,
            f"{_ZONING}, table D",
        )
        yield Limit(f"{name}-attention", Basis.LONG_TERM, day_db, night_db, f"{_ZONING}, art. 6")
        if not is_industrial:
            hourly_db = day_db + 10, night_db + 5
            yield Limit(f"{name}-attention-hour", Basis.HOUR, *hourly_db, f"{_ZONING}, art. 6")


def _strips() -> Iterator[Limit]:
    high, low = (70, 60), (65, 55)
    roads: dict[str, tuple[int, int | None]] = {
        **{f"road-{kind}-strip-A": high for kind in ("A", "B", "Ca", "Cb")},
        **{f"road-{kind}-strip-B": low for kind in ("A", "B", "Ca", "Cb")},
        "road-Da": high,
        "road-Db": low,
        "road-new": low,
        "road-hospital": (50, 40),
        "road-school": (50, None),
    }
    railways: dict[str, tuple[int, int | None]] = {
        "rail-strip-A": high,
        "rail-strip-B": low,
        "rail-high-speed": low,
        "rail-hospital": (50, 40),
        "rail-school": (50, None),
    }
    for name, levels_db in roads.items():
        yield Limit(name, Basis.WEEK, *levels_db, _ROADS, Source.RESIDUAL)
    for name, levels_db in railways.items():
        yield Limit(name, Basis.PERIOD, *levels_db, _RAILWAYS, Source.TRAIN, checked=True)


def _indoors() -> Iterator[Limit]:
    """What must hold in a room, with the windows closed, where the outdoor limit cannot be met.

    They are neither strips nor zoning: the outdoor limit that they stand in for may be of either
    kind, so naming one says nothing of where the building lies.
    """
    rooms = {"hospital": (None, 35), "dwelling": (None, 40), "school": (45, None)}
    for kind, basis, origin, source in (
        ("road", Basis.WEEK, f"{_ROADS}, art. 6", Source.RESIDUAL),
        ("rail", Basis.PERIOD, f"{_RAILWAYS}, art. 3-5", Source.TRAIN),
    ):
        for room, levels_db in rooms.items():
            name = f"{kind}-indoor-{room}"
            yield Limit(
                name, basis, *levels_db, f"{origin}, indoors, windows closed", source, checked=True
            )


LIMITS = {
    limit.name: limit
    for limit in (
        *_zone_classes(),
        Limit("1991-zone-A", Basis.PERIOD, 65, 55, _PROVISIONAL),
        Limit("1991-zone-B", Basis.PERIOD, 60, 50, _PROVISIONAL),
        Limit("1991-elsewhere", Basis.PERIOD, 70, 60, _PROVISIONAL),
        Limit("1991-industrial", Basis.PERIOD, 70, 70, _PROVISIONAL),
        *_strips(),
        *_indoors(),
        Limit("airport-zone-A", Basis.LVA, 65, None, _AIRPORTS, Source.AIRCRAFT, checked=True),
        Limit("airport-zone-B", Basis.LVA, 75, None, _AIRPORTS, Source.AIRCRAFT, checked=True),
        # It has no ceiling, but like the other zones it takes aircraft out of the zoning limit.
        Limit("airport-zone-C", Basis.LVA, None, None, _AIRPORTS, Source.AIRCRAFT, checked=True),
        Limit("airport-outside", Basis.LVA, 60, None, _AIRPORTS, Source.AIRCRAFT, checked=True),
        Limit("who-road", Basis.LDEN, 53, 45, "WHO 2018", Source.RESIDUAL),
        Limit("who-rail", Basis.LDEN, 54, 44, "WHO 2018", Source.TRAIN),
        Limit("who-aircraft", Basis.LDEN, 45, 40, "WHO 2018", Source.AIRCRAFT),
        Limit("who-wind-turbines", Basis.LDEN, 45, None, "WHO 2018"),
    )
}


def find_limit(name: str, custom: Mapping[str, Limit] | None = None) -> Limit:
    known = LIMITS | dict(custom) if custom else LIMITS
    wanted = name.strip().lower().removesuffix("-immission")
    for limit in known.values():
        if limit.name.lower() in (wanted, f"class-{wanted}"):
            return limit
    hint = suggestion(name, known)
    hint = f"{hint} " if hint.endswith("?") else ""
    raise InputError(f"no limit {name!r}; {hint}`noisewatch limits` lists them")
