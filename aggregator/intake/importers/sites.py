"""Tables that mix the rows of several sites, which must not pass for one log."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

import polars as pl

from aggregator.intake.tables.table import Chunk, Table
from noisecore.arrays import Floats
from noisecore.errors import InputError

_PLACE = (
    r"site|station|sensor|location|monitor|device|meter|instrument|node|terminal|nmt|object|serial"
    r"|stazione|postazione|sito|sensore|centralina|estaci[oó]n?|instal|capteur|lieu|standort"
    r"|messstelle|messpunkt|meetpunt|locatie"
)
_SITE = (
    rf"^(\w+ )?({_PLACE}) ?(id|name|no|nr|number|code)$"
    rf"|^((id|cod\w*|nom\w*|name|meas\w+|monitoring|noise) )?({_PLACE}|point|position)$"
    r"|^(id|c[oó]digo|codice)$"
)
_STATES = {"ok", "on", "off", "warn", "warning", "error", "true", "false", "yes", "no"}
_MOST_HEIGHTS = 4
# A column with more values than this counts rows.
_MOST_SITES = 5000
_SITES_LISTED = 8


def site_columns(table: Table, times: Sequence[int], taken: Collection[int]) -> list[int]:
    """Those that are named so, and those that tell apart the rows of one time."""
    named = [
        column
        for column in table.matching(_SITE)
        if not _STATES & {cell.lower() for cell in table.sample(column)}
    ]
    stamps = table.sample_rows(times)
    repeats = len(set(stamps)) <= 0.6 * len(stamps)
    return [
        column
        for column in range(len(table.names))
        if column not in (*times, *taken)
        and (column in named or (repeats and _tells_apart(table, times, column)))
        and not _is_measured(table.sample(column))
    ]


def _is_measured(cells: Sequence[str]) -> bool:
    """A few values with decimals may be heights."""
    has_decimals = any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", cell) for cell in cells)
    return has_decimals and len(set(cells)) > _MOST_HEIGHTS


def _tells_apart(table: Table, times: Sequence[int], column: int) -> bool:
    rows = table.sample_rows([*times, column])
    return len(set(rows)) == len(rows) and 1 < len({row[-1] for row in rows}) <= len(rows) / 2


class Sites:
    """Follows when each value of the site columns occurs."""

    def __init__(self, table: Table, columns: Sequence[int]) -> None:
        self._table = table
        self._rows = 0
        self._spans: dict[int, dict[str, tuple[float, float]]] = {column: {} for column in columns}

    @property
    def columns(self) -> list[int]:
        return list(self._spans)

    def add(self, chunk: Chunk, stamps_ms: Floats) -> None:
        self._rows += len(chunk)
        for column, spans in list(self._spans.items()):
            rows = pl.DataFrame({"site": chunk.cells[column], "at": stamps_ms})
            groups = rows.filter(pl.col("site") != "").group_by("site", maintain_order=True)
            found = groups.agg(first=pl.col("at").min(), last=pl.col("at").max())
            for site, first_ms, last_ms in found.head(_MOST_SITES + 1).rows():
                known = spans.get(site, (first_ms, last_ms))
                spans[site] = min(known[0], first_ms), max(known[1], last_ms)
            if len(spans) > _MOST_SITES:
                del self._spans[column]

    def refuse_mixed(self) -> None:
        for column, spans in self._spans.items():
            pairs = pairwise(sorted(spans.values()))
            if 2 * len(spans) <= self._rows and any(b[0] <= a[1] for a, b in pairs):
                raise InputError(
                    f"{self._table.origin}: it holds several sites or series at once,"
                    f" {self._choice(column)}. If they are one, add --column site="
                )

    def warnings(self) -> list[str]:
        return [
            f"it holds several sites in turn, which are all taken, {self._choice(column)}"
            for column, spans in self._spans.items()
            if 1 < len(spans) <= self._rows / 2
        ]

    def _choice(self, column: int) -> str:
        sites, name = list(self._spans[column]), self._table.names[column] or str(column + 1)
        listed = ", ".join(site[:40] for site in sites[:_SITES_LISTED])
        more = f" and {len(sites) - _SITES_LISTED} more" * (len(sites) > _SITES_LISTED)
        return f"under {name!r}: {listed}{more}. Choose one with --only {f'{name}={sites[0]}'!r}"
