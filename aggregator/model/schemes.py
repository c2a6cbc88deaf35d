"""When day, evening and night begin."""

import re
from dataclasses import dataclass

from noisecore.errors import InputError

_DAY_MINUTES = 24 * 60


@dataclass(frozen=True)
class Scheme:
    name: str
    #: Minutes after the local midnight of the day's date. A late night begins past 24 h.
    starts_min: tuple[int, ...]
    source: str
    #: False where the hours have not been checked against the legal text.
    checked: bool = True

    @property
    def hours(self) -> tuple[float, ...]:
        """The nominal length of each period."""
        ends = (*self.starts_min[1:], self.starts_min[0] + _DAY_MINUTES)
        return tuple((end - start) / 60 for start, end in zip(self.starts_min, ends, strict=True))

    @property
    def clock_times(self) -> tuple[str, ...]:
        return tuple(f"{start // 60 % 24:02}:{start % 60:02}" for start in self.starts_min)


def _scheme(name: str, hours: tuple[int, int, int], source: str | None = None) -> Scheme:
    starts_min = tuple(60 * hour for hour in hours)
    return Scheme(name, starts_min, source or "national practice", checked=source is not None)


SCHEMES = {
    scheme.name: scheme
    for scheme in (
        _scheme("it", (6, 20, 22), "D.Lgs 194/2005, annex 1"),
        _scheme("eu", (7, 19, 23), "Directive 2002/49/EC, annex I"),
        _scheme("de", (6, 18, 22), "34. BImSchV, section 2"),
        _scheme("fr", (6, 18, 22), "Bruitparif"),
        _scheme("at", (6, 19, 22), "Land ordinances"),
        _scheme("nl", (7, 19, 23), "Dutch practice under the directive"),
        *(_scheme(name, (7, 19, 23)) for name in ("es", "be", "ie", "uk")),
        _scheme("pt", (7, 20, 23)),
        *(_scheme(name, (7, 19, 22)) for name in ("dk", "fi")),
        *(_scheme(name, (6, 18, 22)) for name in ("pl", "se", "cz")),
    )
}

#: The periods to which Italian limits refer.
REFERENCE = Scheme("reference", (6 * 60, 22 * 60), "DM 16/3/1998, annex A")
#: Those of Ldn and of CNEL.
DAY_NIGHT = Scheme("Ldn", (7 * 60, 22 * 60), "ISO 1996-1, annex D")
CNEL = Scheme("CNEL", (7 * 60, 19 * 60, 22 * 60), "Cosa and Nicoli, 1977")
REFERENCE_PERIODS = ("day", "night")

_CLOCK_TIME = re.compile(r"([01]?\d|2[0-4])(?::([0-5]\d))?")


def find_scheme(text: str) -> Scheme:
    """A scheme by its name, or custom hours such as `6,20,22` or `06:30,19:00,23:00`."""
    name = text.strip().lower()
    if scheme := SCHEMES.get("uk" if name == "gb" else name):
        return scheme
    times = [_CLOCK_TIME.fullmatch(part.strip()) for part in re.split("[,/-]", name)]
    minutes = [60 * int(time[1]) + int(time[2] or 0) for time in times if time]
    if len(times) != 3 or len(minutes) != 3:
        raise InputError(
            f"unknown scheme {text!r}; use one of {', '.join(SCHEMES)}, or the hours at which"
            " day, evening and night begin, as in 06:30,20,22"
        )
    day, evening, night = minutes
    night += _DAY_MINUTES if night < day else 0
    if not day < evening < night < day + _DAY_MINUTES:
        raise InputError(f"scheme {text!r}: day, evening and night must begin in that order")
    return Scheme(name, (day, evening, night), "custom hours")
