"""Which of a log's columns fill which columns of the record."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from aggregator.importers.vocabulary import Meaning, Rank, marker, meaning, stated_weighting
from aggregator.tables.numbers import is_number
from aggregator.tables.table import Table
from aggregator.tables.time_columns import column_kind
from noisecore.bands import NOMINAL_HZ, band_column
from noisecore.columns import BAND_FMIN, BAND_LEQ, BROADBAND, OCTAVE_PREFIX
from noisecore.config import suggestion
from noisecore.errors import InputError
from noisecore.flags import Flag
from noisecore.weighting import a_weighting_db, c_weighting_db

RECORD_COLUMNS = (*BROADBAND, "LAF", *BAND_LEQ, *BAND_FMIN)
_UNWEIGHTING = {"A": a_weighting_db, "C": c_weighting_db}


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


def choose_columns(table: Table, chosen: Mapping[str, str]) -> LogColumns:
    """`chosen` maps a column of the record to the table's, or to nothing to leave it out."""
    result = LogColumns(
        markers={i: flag for i, name in enumerate(table.names) if (flag := marker(name))},
        flag_lists=table.matching(r"\bflags$"),
    )
    given = {_record_column(name): source for name, source in chosen.items()}
    taken = {name: table.find(source) for name, source in given.items() if source}
    for name, found in _candidates(table, set(taken.values())).items():
        if name not in given:
            _choose(table, name, found, result)
    result.levels |= taken
    if "LAeq" not in result.levels and "LAF" in result.levels:
        result.levels["LAeq"] = result.levels["LAF"]
        result.warnings.append("it has no LAeq; each LAF reading stands for its whole interval")
    result.levels = {n: result.levels[n] for n in RECORD_COLUMNS if n in result.levels}
    return _named_as_octaves(result) if _are_octaves(result.levels) else result


def _record_column(name: str) -> str:
    for known in RECORD_COLUMNS:
        if known.lower() == name.strip().lower():
            return known
    raise InputError(f"--column: no quantity {name!r}; {suggestion(name, (*BROADBAND, 'LAF'))}")


def _candidates(table: Table, taken: set[int]) -> dict[str, list[tuple[int, Meaning]]]:
    found = defaultdict(list)
    weighting = stated_weighting(table.lines_above)
    for column, name in enumerate(table.names):
        if column in taken or not (what := meaning(name, weighting)):
            continue
        cells = table.sample(column)
        is_text = bool(cells) and not any(map(is_number, cells))
        if what.rank is Rank.BARE and (is_text or column_kind(table, column)):
            continue
        if what.band_hz is None:
            found[what.quantity].append((column, what))
        elif what.band_hz in NOMINAL_HZ:
            found[band_column(f"LZ{what.quantity[2:]}", what.band_hz)].append((column, what))
    return found


def _choose(table: Table, name: str, found: list[tuple[int, Meaning]], into: LogColumns) -> None:
    # A meter may export every column that it has, and fill only those that were switched on.
    found = [item for item in found if any(map(is_number, table.sample(item[0])))] or found
    rank = min(what.rank for _, what in found)
    best = [(column, what) for column, what in found if what.rank == rank]
    column, what = best[0]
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
    if what.band_hz and (curve := _UNWEIGHTING.get(what.quantity[1])):
        exact_hz = 10 ** ((NOMINAL_HZ.index(what.band_hz) + 13) / 10)
        into.corrections_db[name] = -round(float(curve(exact_hz)), 1)
    elif rank >= Rank.UNWEIGHTED and not what.band_hz:
        into.warnings.append(f"{table.names[column]!r} does not say it all; it is taken as {name}")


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
