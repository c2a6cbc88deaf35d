"""The section on sources whose times an operator has marked."""

import re

from aggregator.api.figures import Figures
from aggregator.outputs.report.language import ABSENT, Language
from aggregator.outputs.report.page import Pages
from aggregator.outputs.report.periods import LISTED_PERIODS


def marked(pages: Pages, figures: Figures) -> None:
    say = pages.say
    if not figures.marks:
        return
    pages.heading("Marked sources")
    pages.table(
        ["Source", "When", "Each week", "By", "Reason"],
        (
            [
                say("residual") if row.source == "residual" else row.source,
                say.span(row.start, row.end) if row.end else f"{say.time(row.start)} …",
                *(_weekly(row.weekly, say), row.author, row.reason),
            ]
            for row in figures.marks[:LISTED_PERIODS]
        ),
        left=5,
        wide=4,
    )
    if figures.specific:
        pages.lead_in(
            "The specific level is the ambient less the residual, while the source runs. The level"
            " and its bounds are over the whole period, with K and the correction for partial time."
        )
        pages.table(
            [
                *("Source", "Date", "Period", "Hours", "Ambient", "Residual", "Specific", "=K"),
                *("Level, dB", "Bounds, dB"),
            ],
            (
                [
                    *(row.source, say.day(row.start), say(row.period), say.number(row.on_s / 3600)),
                    *map(say.number, (row.ambient, row.residual, row.specific)),
                    *(say.number(row.K, "g"), say.number(row.level)),
                    say.bounds(row.level_at_least, row.level_at_most),
                ]
                for row in figures.specific[:LISTED_PERIODS]
            ),
            left=3,
        )
    if max(len(figures.marks), len(figures.specific)) > LISTED_PERIODS:
        pages.text("These tables stop at {count} rows. The workbook has all.", count=LISTED_PERIODS)


def _weekly(schedule: str, say: Language) -> str:
    days = dict(zip(map(str.lower, Language("en").weekdays), say.weekdays, strict=True))
    return re.sub(r"[A-Za-z]+", lambda word: days.get(word[0].lower(), word[0]), schedule) or ABSENT
