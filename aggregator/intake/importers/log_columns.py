"""Which of a log's columns fill which columns of the record."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from aggregator.intake.importers.band_weighting import add_up_to_laeq, weighting_db
from aggregator.intake.importers.units import CellWeighting, cell_weightings
from aggregator.intake.importers.vocabulary import Meaning, Rank, marker, meaning, stated_weighting
from aggregator.intake.tables.numbers import is_number
from aggregator.intake.tables.table import Table
from aggregator.intake.tables.time_columns import column_kind
from noisecore.bands import NOMINAL_HZ, band_column
from noisecore.columns import BAND_FMIN, BAND_LEQ, BROADBAND, OCTAVE_PREFIX
from noisecore.config import suggestion
from noisecore.errors import InputError
from noisecore.flags import Flag

RECORD_COLUMNS = (*BROADBAND, "LAF", *BAND_LEQ, *BAND_FMIN)
_VALUE = r"^(values?|valore?|valeur|(mess)?wert|waarde|reading|column \d+)$"
_QUANTITY = r"^(metric|param\w*|quantity|variable|indicator\w*|pollutant|grandezza|magnitud)\b"
_LEVEL_CELL = re.compile(r"[-+]?[\d.,]+ ?(db.{0,4})?", re.I)
# No share, count or time of an interval is as large as this.
_LARGEST_MARKER = 1e7


@dataclass
class LogColumns:
    #: The table's column for each column of the record.
    levels: dict[str, int] = field(default_factory=dict)
    #: What to add to a weighted band to make it unweighted.
    corrections_db: dict[str, float] = field(default_factory=dict)
    markers: dict[int, Flag] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    #: Those that name flags, as in an export of ours that has been saved again.
    flag_lists: list[int] = field(default_factory=list)
    #: Where the rows state the weighting of the main level.
    weighting: CellWeighting | None = None


def choose_columns(table: Table, chosen: Mapping[str, str]) -> LogColumns:
    """`chosen` maps a column of the record to the table's, or to nothing to leave it out."""
    result = LogColumns(markers=_markers(table), flag_lists=table.matching(r"\bflags$"))
    given = {_record_column(name): source for name, source in chosen.items()}
    taken = {name: table.find(source) for name, source in given.items() if source}
    weightings = cell_weightings(table)
    candidates = _candidates(table, set(taken.values()), weightings)
    for name, found in candidates.items():
        if name not in given:
            _choose(table, name, found, result)
    result.levels |= taken
    if "LAeq" not in result.levels and "LAF" in result.levels:
        result.levels["LAeq"] = result.levels["LAF"]
        result.warnings.append("it has no LAeq; each LAF reading stands for its whole interval")
    if "LAeq" in result.levels:
        result.weighting = weightings.get(result.levels["LAeq"])
        _unweight_unlabelled_bands(table, candidates, result)
    result.levels = {n: result.levels[n] for n in RECORD_COLUMNS if n in result.levels}
    return _named_as_octaves(result) if _are_octaves(result.levels) else result


def _markers(table: Table) -> dict[int, Flag]:
    def is_junk(column: int) -> bool:
        return any(
            cell.isdecimal() and float(cell) > _LARGEST_MARKER for cell in table.sample(column)
        )

    return {
        c: flag for c, name in enumerate(table.names) if (flag := marker(name)) and not is_junk(c)
    }


def _record_column(name: str) -> str:
    for known in RECORD_COLUMNS:
        if known.lower() == name.strip().lower():
            return known
    raise InputError(f"--column: no quantity {name!r}; {suggestion(name, (*BROADBAND, 'LAF'))}")


def _candidates(
    table: Table, taken: set[int], weightings: Mapping[int, CellWeighting]
) -> dict[str, list[tuple[int, Meaning]]]:
    found = defaultdict(list)
    usual = stated_weighting(table.lines_above)
    for column, name in _level_names(table).items():
        weighting = weightings[column].letter if column in weightings else usual
        if column in taken or not (what := meaning(name, weighting)):
            continue
        cells = table.sample(column)
        is_text = bool(cells) and not any(map(_LEVEL_CELL.fullmatch, cells))
        if what.rank is Rank.BARE and (is_text or column_kind(table, column)):
            continue
        if what.band_hz is None:
            found[what.quantity].append((column, what))
        elif what.band_hz in NOMINAL_HZ:
            found[band_column(f"LZ{what.quantity[2:]}", what.band_hz)].append((column, what))
    return found


def _level_names(table: Table) -> dict[int, str]:
    """Where no column names a level, one that is only called a value may be it."""
    names = dict(enumerate(table.names))
    if table.matching(r"\b(lon|long|lng|longitud\w*)\b"):
        names = {column: name for column, name in names.items() if name != "LAT"}
    units = [cell for c in table.matching(r"^(unit[àé]?|einheit)$") for cell in table.sample(c)]
    if any(map(meaning, names.values())) or (units and "db" not in units[0].lower()):
        return names
    quantities = {cell for column in table.matching(_QUANTITY) for cell in table.sample(column)}
    if quantities and "LAeq" not in (
        what.quantity for what in filter(None, map(meaning, quantities))
    ):
        return names
    return dict.fromkeys(table.matching(_VALUE), "level")


def _choose(table: Table, name: str, found: list[tuple[int, Meaning]], into: LogColumns) -> None:
    # A meter may export every column that it has, and fill only those that were switched on.
    found = [item for item in found if any(map(is_number, table.sample(item[0])))] or found
    rank = min(what.rank for _, what in found)
    best = [(column, what) for column, what in found if what.rank == rank]
    # A meter's main channel goes before its sub channel.
    best = [item for item in best if not re.search(r"\bSub\b", table.names[item[0]])] or best
    column, what = best[0]
    # Two profiles of a meter may log the same quantity.
    own = table.sample(column)
    if len(set(own)) > 2 and all(table.sample(other) == own for other, _ in best[1:]):
        best = best[:1]
    if len(best) > 1 and what.band_hz is None:
        problem = f"several columns could be {name}: {table.listing([c for c, _ in best])}"
        remedy = f"choose with --column {name}={column + 1}"
        if name == "LAeq":
            raise InputError(f"{table.origin}: {problem}; {remedy}")
        into.warnings.append(f"{problem}; none is used unless you {remedy}")
        return
    if len(best) > 1:
        warning = "some bands stand in several columns that cannot be told apart, and are left out"
        into.warnings += [] if warning in into.warnings else [warning]
        return
    into.levels[name] = column
    if what.band_hz and what.quantity[1] != "Z":
        into.corrections_db[name] = -weighting_db(what.quantity[1], what.band_hz)
    elif rank >= Rank.UNWEIGHTED and not what.band_hz:
        into.warnings.append(f"{table.names[column]!r} does not say it all; it is taken as {name}")


def _unweight_unlabelled_bands(
    table: Table, candidates: Mapping[str, list[tuple[int, Meaning]]], into: LogColumns
) -> None:
    """Some meters weight the bands as they do the main level, and do not say so."""
    unlabelled = {
        name: what.band_hz
        for name, found in candidates.items()
        for column, what in found
        if what.band_hz and what.rank is Rank.UNWEIGHTED and into.levels.get(name) == column
    }
    bands = {hz: into.levels[name] for name, hz in unlabelled.items() if name in BAND_LEQ}
    if add_up_to_laeq(table, into.levels["LAeq"], bands):
        into.corrections_db |= {name: -weighting_db("A", hz) for name, hz in unlabelled.items()}
        into.warnings.append("its bands add up to its LAeq, and are taken as A-weighted")


def _are_octaves(levels: Mapping[str, int]) -> bool:
    bands = [
        index
        for index, names in enumerate(zip(BAND_LEQ, BAND_FMIN, strict=True))
        if any(name in levels for name in names)
    ]
    return len(bands) > 2 and len({index % 3 for index in bands}) == 1


def _named_as_octaves(columns: LogColumns) -> LogColumns:
    def rename(name: str) -> str:
        return name.replace("_", f"_{OCTAVE_PREFIX}")

    columns.levels = {rename(name): column for name, column in columns.levels.items()}
    columns.corrections_db = {rename(name): db for name, db in columns.corrections_db.items()}
    return columns
