"""Many verdicts on one limit, in a line."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from aggregator.formulas.uncertainty import Verdict
from aggregator.model.rows.verdicts import TallyRow, VerdictRow


def worst(verdicts: Iterable[str]) -> str:
    said = set(verdicts)
    order = Verdict.EXCEEDS, Verdict.TOO_CLOSE, Verdict.COMPLIES
    return str(next((verdict for verdict in order if verdict in said), Verdict.NO_DATA))


def tally(rows: Sequence[VerdictRow]) -> Iterator[TallyRow]:
    """Of one station: a row for each limit and indicator."""
    for name, indicator in dict.fromkeys((row.limit_name, row.indicator) for row in rows):
        own = [row for row in rows if (row.limit_name, row.indicator) == (name, indicator)]
        said = [row.verdict for row in own]
        yield TallyRow(
            limit_name=name,
            indicator=indicator,
            limit=float(own[0].limit),
            highest=max(
                (row.level for row in own if row.verdict != Verdict.NO_DATA), default=np.nan
            ),
            complies=said.count(Verdict.COMPLIES),
            exceeds=said.count(Verdict.EXCEEDS),
            too_close=said.count(Verdict.TOO_CLOSE),
            not_enough_data=said.count(Verdict.NO_DATA),
            verdict=worst(said),
        )
