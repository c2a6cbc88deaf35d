"""Every period in which a limit was exceeded, and every one that is open, by limit and date."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from aggregator.api.figures import Figures
from aggregator.formulas.uncertainty import Verdict
from aggregator.model.limits import Basis
from aggregator.model.rows.verdicts import VerdictRow
from aggregator.outputs.report.language import Language
from aggregator.outputs.report.page import Line, Mark, Pages
from aggregator.outputs.report.standing_out import OPEN, mark_of, widest_db

# More open periods than this with one cause take a row for each month.
_LISTED = 14
_DAILY = Basis.PERIOD, Basis.HOUR
_HEADS = "Period", "When", "Level, dB", "Bounds, dB", "=U, dB", "Limit, dB"


def exceedances(pages: Pages, figures: Figures) -> None:
    exceeded = [row for row in figures.compliance if row.verdict == Verdict.EXCEEDS]
    unsettled = [row for row in figures.compliance if row.verdict in OPEN]
    if not exceeded and not unsettled:
        return
    pages.heading("Exceeded and open periods")
    pages.lead_in(
        "The level lies within its bounds, which allow for what is not known, and the uncertainty"
        " U (95%) comes on top. A limit is exceeded only if the lower bound less U is above it,"
        " and met only if the upper bound plus U is not. Anything else is open. Throughout this"
        " report ▲ marks an exceedance and ○ an open result."
    )
    if exceeded:
        pages.add("minor", pages.say("Exceeded: {count}", count=len(exceeded)))
        pages.table(_HEADS, _lines(exceeded, pages.say), left=2)
    if unsettled:
        pages.add("minor", pages.say("Open: {count}", count=len(unsettled)))
        pages.table(_HEADS, _lines(unsettled, pages.say), left=2, wide=1)


def _lines(rows: Sequence[VerdictRow], say: Language) -> Iterator[Line]:
    causes = defaultdict(list)
    for row in rows:
        causes[row.limit_name, row.verdict, row.needs].append(row)
    for (name, verdict, needs), own in causes.items():
        title = f"{say.limit(name)}: {say(verdict)} ({len(own)})."
        if needs:
            title += " " + say("To settle it: {needs}.", needs=say.needs(needs))
        yield Line([title], Mark.TITLE)
        if verdict in OPEN and len(own) > _LISTED and own[0].basis in _DAILY:
            yield from _by_month(own, say)
        else:
            yield from (_line([row], say.span(row.start, row.end), say) for row in own)


def _by_month(rows: Sequence[VerdictRow], say: Language) -> Iterator[Line]:
    for _, grouped in groupby(rows, lambda row: (row.start.year, row.start.month)):
        month = list(grouped)
        for indicator in sorted({row.indicator for row in month}):
            own = [row for row in month if row.indicator == indicator]
            days = runs(row.start.day for row in own)
            yield _line(own, f"{say.month(own[0].start)}: {days}", say)


def runs(numbers: Iterable[int]) -> str:
    """As in `3-7, 12`."""
    ordered = enumerate(sorted(set(numbers)))
    found = ([n for _, n in run] for _, run in groupby(ordered, lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in found)


def _line(rows: Sequence[VerdictRow], when: str, say: Language) -> Line:
    levels_db = [row.level for row in rows if math.isfinite(row.level)] or [math.nan]
    cells = [
        say(rows[0].indicator),
        when,
        say.bounds(min(levels_db), max(levels_db)),
        say.bounds(*widest_db((row.level_at_least, row.level_at_most) for row in rows)),
        say.number(max((row.U for row in rows if math.isfinite(row.U)), default=None)),
        say.number(rows[0].limit, "g"),
    ]
    return Line(cells, mark_of(rows[0].verdict))
