"""Many verdicts on one limit, in a line."""

import math
from collections.abc import Iterable, Iterator, Sequence

from aggregator.formulas.uncertainty import Verdict
from aggregator.model.bounds import NOT_APPLICABLE, Need
from aggregator.model.rows.verdicts import TallyRow, VerdictRow


def worst(verdicts: Iterable[str]) -> str:
    """They comply together only if none is open."""
    said = set(verdicts)
    order = Verdict.EXCEEDS, Verdict.TOO_CLOSE, Verdict.NO_DATA, Verdict.COMPLIES, NOT_APPLICABLE
    return str(next((verdict for verdict in order if verdict in said), Verdict.NO_DATA))


def is_unmeasured(row: VerdictRow) -> bool:
    """Such as the days before a survey began. They are counted, and leave no other day open.

    Not so one whose measured part is above the limit even if all the rest was silent.
    """
    is_short = row.needs in (Need.MEASUREMENT, Need.WEEK) and math.isnan(row.level_at_least)
    is_loud = row.coverage > 0 and row.level + 10 * math.log10(row.coverage) > row.limit
    return is_short and not is_loud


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
                (
                    row.level
                    for row in own
                    if math.isfinite(row.level) and not math.isnan(row.level_at_least)
                ),
                default=math.nan,
            ),
            complies=said.count(Verdict.COMPLIES),
            exceeds=said.count(Verdict.EXCEEDS),
            too_close=said.count(Verdict.TOO_CLOSE),
            not_enough_data=said.count(Verdict.NO_DATA),
            verdict=worst(row.verdict for row in own if not is_unmeasured(row)),
            needs="; ".join(
                dict.fromkeys(need for row in own for need in row.needs.split("; ") if need)
            ),
        )
