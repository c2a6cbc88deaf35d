"""Tables as data frames."""

from datetime import date, datetime
from types import NoneType
from typing import TYPE_CHECKING, Any, get_args

from aggregator.api.table import Rows
from noisecore.errors import NoisewatchError
from noisecore.rows import cell
from noisecore.times import to_ms

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl


def plain_type(declared: Any) -> type:
    """`float` for `float | None`."""
    kind: type = next((each for each in get_args(declared) if each is not NoneType), declared)
    return kind


def polars_types(rows: Rows[Any]) -> "dict[str, pl.DataType]":
    import polars as pl

    kinds: dict[type, pl.DataType] = {
        bool: pl.Boolean(),
        int: pl.Int64(),
        float: pl.Float64(),
        str: pl.String(),
        date: pl.Date(),
        datetime: pl.Datetime("ms", str(rows.zone)),
    }
    return {name: kinds[plain_type(declared)] for name, declared in rows.types.items()}


def as_polars(rows: Rows[Any]) -> "pl.DataFrame":
    import polars as pl

    return pl.DataFrame(
        pl.Series(name, _values(rows, name), pl.Int64 if kind == pl.Datetime else kind).cast(kind)
        for name, kind in polars_types(rows).items()
    )


def as_pandas(rows: Rows[Any]) -> "pd.DataFrame":
    try:
        import pandas as pd
    except ModuleNotFoundError as error:
        raise NoisewatchError("to_pandas needs pandas: pip install pandas") from error

    def column(name: str, kind: type) -> Any:
        values = _values(rows, name)
        if kind is datetime:
            instants = pd.to_datetime(pd.Series(values, dtype="Int64"), unit="ms", utc=True)
            return instants.dt.tz_convert(rows.zone)
        named = {bool: "boolean", int: "Int64", float: "float64", str: "string"}
        return pd.Series(values, dtype=named.get(kind, "object"))

    return pd.DataFrame({name: column(name, plain_type(own)) for name, own in rows.types.items()})


def _values(rows: Rows[Any], name: str) -> list[Any]:
    """Times are Unix milliseconds, since a wall clock does not tell the repeated hour apart."""
    kind, values = plain_type(rows.types[name]), [row.get(name) for row in rows]
    if kind is datetime:
        return [value and to_ms(value) for value in values]
    if kind is date:
        return values
    return [None if (own := cell(name, value)) is None else kind(own) for value in values]
