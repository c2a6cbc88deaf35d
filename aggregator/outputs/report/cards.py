"""The large figures of the first page: a name, its meaning, a level, and lines below it."""

import numpy as np

from aggregator.api.figures import Figures
from aggregator.formulas.uncertainty import Verdict
from aggregator.model.rows.figures import LimitTallyRow
from aggregator.model.rows.levels import UncertaintyRow
from aggregator.outputs.report.language import ABSENT, Language


def level_card(figures: Figures, row: UncertaintyRow, say: Language) -> list[str]:
    meaning = "Day, evening and night together" if row.indicator == "Lden" else "The night alone"
    if not np.isfinite(row.level):
        return [row.indicator, say(meaning), say("not available"), say("Too few valid periods.")]
    return [
        row.indicator,
        say(meaning),
        f"{say.number(row.level)} dB",
        *about_level(figures, row, say),
    ]


def about_level(figures: Figures, row: UncertaintyRow, say: Language) -> list[str]:
    change_db = figures.summary[f"{row.indicator}_change"]
    return [
        say(
            "± {u} dB (95%), coverage {coverage}",
            u=say.number(row.U),
            coverage=say.percent(row.coverage),
        ),
        say("{change} dB on the year before", change=say.number(change_db, "+.1f"))
        if np.isfinite(change_db)
        else say("No comparable data from the year before"),
    ]


def limit_card(figures: Figures, tally: LimitTallyRow, say: Language) -> list[str]:
    """Of the results that have the limit's verdict, the highest."""
    rows = [
        row
        for row in figures.compliance
        if (row.limit_name, row.indicator) == (tally.limit_name, tally.indicator)
    ]
    # An open result is as bad as its upper bound.
    keys = ("level_at_most", "level") if tally.verdict == Verdict.NO_DATA else ("level",)
    top = max(
        [row for row in rows if row.verdict == tally.verdict] or rows,
        key=lambda row: np.nan_to_num([row[key] for key in keys], nan=-np.inf).tolist(),
    )
    level = say.bounds(top.level_at_least, top.level_at_most)
    if tally.verdict != Verdict.NO_DATA and np.isfinite(top.level):
        level = say.number(top.level)
    lines = [
        say(
            "Limit {limit} dB: {verdict}",
            limit=say.number(tally.limit, "g"),
            verdict=say(tally.verdict),
        )
    ]
    if has_level := any(map(str.isdigit, level)):
        when = say.span(top.start, top.end)
        lines[0] += f" (U {say.number(top.U)} dB)"
        lines.append(say("Highest: {when}", when=when) if rows[1:] else when)
    shown = f"{level} dB" if has_level else say("not available") if level == ABSENT else level
    return [say(tally.indicator), say.limit(tally.limit_name), shown, *lines]
