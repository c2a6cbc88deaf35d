"""What all rows have in common."""

from operator import itemgetter
from typing import Any, ClassVar, dataclass_transform


@dataclass_transform(kw_only_default=True, eq_default=False)
class Row(dict[str, Any]):
    """Its columns are typed attributes, as `row.Lden`, and also keys, as `row["Lden"]`."""

    #: Each column with its type.
    TYPES: ClassVar[dict[str, Any]] = {}
    COLUMNS: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        own = {n: t for n, t in cls.__annotations__.items() if n != "ADDED"}
        cls.TYPES = cls.TYPES | own
        cls.COLUMNS = tuple(cls.TYPES)
        for name in own:
            setattr(cls, name, property(itemgetter(name)))


class StationRow(Row):
    """Of one station. On its way out through the API it gains two more columns."""

    ADDED: ClassVar[dict[str, Any]] = {"station": str, "cautions": str}

    @property
    def station(self) -> str:
        return str(self["station"])

    @property
    def cautions(self) -> str:
        """The names of each `Caution` that holds for this row, with spaces between."""
        return str(self["cautions"])
