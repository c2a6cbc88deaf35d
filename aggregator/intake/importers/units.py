"""Weightings that a log gives in its cells, as in `52.3 dBA` or a column of units."""

import re
from dataclasses import dataclass

import numpy as np

from aggregator.intake.tables.layout import WEIGHTING_LABEL
from aggregator.intake.tables.table import Chunk, Table

_LETTER = r"(?i)(?:^|db ?\(?)([acz])\)?$"
_UNIT = re.compile(r"db ?\(?[acz]\)?", re.I)


@dataclass(frozen=True)
class CellWeighting:
    column: int
    #: That of the first row, in lower case.
    letter: str

    def refuse_changes(self, chunk: Chunk) -> None:
        letters = chunk.cells[self.column].str.extract(_LETTER).str.to_lowercase()
        differs = (letters != self.letter).fill_null(False).to_numpy()
        if differs.any():
            remedy = "split the file, or keep the A-weighted rows with --only COLUMN=VALUE"
            problem = f"is not the weighting of the rows before it; {remedy}"
            raise chunk.error(int(np.argmax(differs)), self.column, problem)


def cell_weightings(table: Table) -> dict[int, CellWeighting]:
    """For each column: the unit in its own cells, or in the next column, or the only one."""
    own, apart = {}, {}
    for column, name in enumerate(table.names):
        cell = next(iter(table.sample(column)), "")
        if (found := re.search(_LETTER, cell)) and not re.search("peak.*weight", name, re.I):
            weighting = CellWeighting(column, found[1].lower())
            if _UNIT.fullmatch(cell) or re.search(WEIGHTING_LABEL, name, re.I):
                apart[column - 1] = weighting
            elif len(cell) > 1:
                own[column] = weighting
    if len(apart) == 1:
        apart = dict.fromkeys(range(len(table.names)), *apart.values())
    return apart | own
