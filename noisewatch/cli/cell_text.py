"""A value as the text of a table's cell, and the room that text takes on a terminal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, tzinfo
from zoneinfo import ZoneInfo

from noisecore.rows import cell, decimals


def text_of(name: str, value: object) -> str:
    value = cell(name, value)
    if value is None:
        return "-"
    if isinstance(value, str):
        return "".join(char if char.isprintable() else " " for char in value)
    if "coverage" in name:
        return f"{math.floor(value * 1000 + 1e-6) / 10:.1f}%"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return str(value)
    return f"{value:.2f}" if decimals(name) == 2 else f"{value:.3f}".rstrip("0").rstrip(".")


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def wrap(text: str, width: int, *, split_words: bool = True) -> list[str]:
    """Lines broken at spaces, and within a word only if it is longer than a line."""
    lines: list[str] = []
    for word in text.split():
        if lines and width_of(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        elif split_words and width_of(word) > width:
            from rich.cells import chop_cells

            lines += chop_cells(word, max(width, 2))
        else:
            lines.append(word)
    return lines or [""]


@dataclass(frozen=True)
class ShortTimes:
    """How the times of a column are written without what all of them share."""

    precision: str
    #: The zone of all of them. Times of several zones keep their offsets.
    zone: tzinfo | None
    #: The time of day of all of them, if only their dates are written.
    clock: time | None = None

    @classmethod
    def of(cls, moments: Sequence[datetime], *, dates_alone: bool) -> "ShortTimes":
        clocks = {moment.time() for moment in moments}
        zones = {moment.tzinfo for moment in moments}
        zone = zones.pop() if len(zones) == 1 else None
        if any(clock.microsecond for clock in clocks):
            return cls("milliseconds", zone)
        if any(clock.second for clock in clocks):
            return cls("seconds", zone)
        has_one_clock = dates_alone and len(clocks) == 1 and isinstance(zone, ZoneInfo)
        return cls("minutes", zone, clocks.pop() if has_one_clock else None)

    def text(self, moment: datetime) -> str:
        is_plain = moment.tzinfo == self.zone and _is_plain_local(moment)
        offset = "" if is_plain else moment.isoformat(timespec="hours")[13:]
        if moment.time() == self.clock and not offset:
            return moment.date().isoformat()
        precision = self.precision
        if moment.microsecond:
            precision = "milliseconds"
        elif moment.second and precision == "minutes":
            precision = "seconds"
        local = moment.replace(tzinfo=None).isoformat(" ", precision)
        return local + offset.replace("+00:00", "Z")


def _is_plain_local(moment: datetime) -> bool:
    """Whether it is in a station's zone, and outside the hour that is repeated in autumn."""
    other_reading = moment.replace(fold=1 - moment.fold)
    return isinstance(moment.tzinfo, ZoneInfo) and other_reading.utcoffset() == moment.utcoffset()
