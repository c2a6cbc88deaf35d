"""The answer to a query: typed rows, their columns, and what a reader of them must know."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, tzinfo
from typing import TYPE_CHECKING, Any, Generic, TypeVar, overload

from aggregator.model.rows.base import Row
from noisecore.rows import Cell, flat

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

R_co = TypeVar("R_co", bound=Row, covariant=True)


class Rows(Generic[R_co]):
    """Rows that are made as they are read: once only, and while the network is open."""

    def __init__(
        self,
        rows: Iterable[R_co],
        types: Mapping[str, Any],
        cautions: list[str] | None = None,
        zone: tzinfo = UTC,
    ) -> None:
        self._rows = rows
        #: Each column with its type.
        self.types = dict(types)
        #: What a reader must be told, in words. It is complete once the rows have been read.
        self.cautions = [] if cautions is None else cautions
        #: The stations' time zone, or UTC if they differ.
        self.zone = zone

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.types)

    def __iter__(self) -> Iterator[R_co]:
        return iter(self._rows)

    def collect(self) -> "Table[R_co]":
        return Table(self._rows, self.types, self.cautions, self.zone)


class Table(Rows[R_co], Sequence[R_co]):
    """Rows in memory, with values as they were computed. It outlasts its network."""

    def __init__(
        self,
        rows: Iterable[R_co],
        types: Mapping[str, Any],
        cautions: list[str] | None = None,
        zone: tzinfo = UTC,
    ) -> None:
        self._list = list(rows)
        super().__init__(self._list, types, cautions, zone)

    def __len__(self) -> int:
        return len(self._list)

    @overload
    def __getitem__(self, index: int) -> R_co: ...
    @overload
    def __getitem__(self, index: slice) -> "Table[R_co]": ...
    def __getitem__(self, index: int | slice) -> "R_co | Table[R_co]":
        if isinstance(index, slice):
            return Table(self._list[index], self.types, self.cautions, self.zone)
        return self._list[index]

    def to_dicts(self) -> list[dict[str, Cell]]:
        """Just what `--format json` prints: rounded, with None for gaps and times as text."""
        return [flat(row, self.columns) for row in self]

    def to_polars(self) -> "pl.DataFrame":
        """Rounded likewise, with typed columns and times in `zone`."""
        from aggregator.api.frames import as_polars

        return as_polars(self)

    def to_pandas(self) -> "pd.DataFrame":
        """As `to_polars`. It needs pandas, which noisewatch does not install."""
        from aggregator.api.frames import as_pandas

        return as_pandas(self)

    def __repr__(self) -> str:
        from aggregator.api.display import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from aggregator.api.display import as_html

        return as_html(self)
