"""The few figures by which a report is compared with what today's rules give."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from aggregator.formulas.uncertainty import Verdict
from noisecore.rows import Cell, cell, decimals

#: The tables of a report that they come from.
TABLES = "summary", "sources", "verdicts"


@dataclass(frozen=True)
class Difference:
    figure: str
    #: None where it is not available.
    then: Cell
    now: Cell


def headlines(tables: Mapping[str, Iterable[Mapping[str, Any]]]) -> dict[str, Cell]:
    """Of one station's tables, as they are gathered or as a file holds them."""
    found = {}

    def take(about: str, row: Mapping[str, Any], names: Sequence[str]) -> None:
        found.update({about + name: cell(name, row.get(name)) for name in names})

    for row in tables.get("summary", ()):
        take("", row, ("Lden", "Lnight", "LAeq", "coverage"))
    for row in tables.get("sources", ()):
        take(f"{row.get('source')} ", row, ("Lden", "Lnight"))
    for row in tables.get("verdicts", ()):
        take(
            f"{row.get('limit_name')}, {row.get('indicator')}: ",
            row,
            ("verdict", *map(str, Verdict)),
        )
    return found


def differences(then: Mapping[str, Cell], now: Mapping[str, Cell]) -> list[Difference]:
    return [
        Difference(name, then.get(name), now.get(name))
        for name in {**then, **now}
        if not _agree(name, then.get(name), now.get(name))
    ]


def _agree(name: str, then: Cell, now: Cell) -> bool:
    if isinstance(then, int | float) and isinstance(now, int | float):
        # Another processor may round the last digit the other way.
        return bool(abs(then - now) < 1.5 * 10 ** -decimals(name))
    return then == now
