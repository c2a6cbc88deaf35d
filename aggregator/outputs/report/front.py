"""What is read first and last: the first page, the summary of a network, and the conclusions."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from aggregator.api.figures import Figures, worst
from aggregator.formulas.uncertainty import Verdict
from aggregator.model.bounds import NOT_APPLICABLE
from aggregator.model.rows.figures import LimitTallyRow
from aggregator.outputs.report.cards import about_level, level_card, limit_card
from aggregator.outputs.report.cautions import cautions
from aggregator.outputs.report.language import Language
from aggregator.outputs.report.page import Line, Mark, Pages
from aggregator.outputs.report.standing_out import OPEN, mark_of
from aggregator.outputs.report.transport import expected_and_heard

_CARDS = 4


def warning(every: Sequence[Figures], say: Language) -> str:
    flags = {flag for figures in every for flag in figures.summary.flags.split()}
    marks = {
        "simulated": "SIMULATED DATA",
        "uncalibrated": "UNCALIBRATED DATA",
        "misreading": "THE METER READ WRONG",
    }
    return " · ".join(say(text) for flag, text in marks.items() if flag in flags)


def range_of(figures: Figures, say: Language) -> str:
    return say("from {first} to {last}", first=say.day(figures.first), last=say.day(figures.last))


def _standing(figures: Figures, say: Language) -> str:
    summary = figures.summary
    if summary.is_annual:
        return ""
    if summary.is_biennial:
        return say("These are means over two whole years.")
    text = (
        "Partial year: valid data covers {coverage} of it, between {first} and {last}."
        " These are not annual values."
        if summary.is_year
        else "Survey: valid data covers {coverage} of its range, between {first} and {last}."
        " These are not annual values."
    )
    first, last = (say.day(summary[name]) for name in ("first_measured", "last_measured"))
    return say(text, coverage=say.percent(summary.coverage), first=first, last=last)


def _outcome(figures: Figures, say: Language) -> str:
    """The limits are called met only if no period at all is open."""
    if not figures.station.site.applied_limits:
        return say("No limit has been given for this site, so there is no verdict.")
    said = Counter(row.verdict for row in figures.compliance if row.verdict != NOT_APPLICABLE)
    counts = {"count": sum(said[verdict] for verdict in OPEN), "all": said.total()}
    still_open = say("Open results: {count} of {all}.", **counts) if counts["count"] else ""
    if not said:
        return say("None of the site's limits sets a value here, so there is no verdict.")
    if said[Verdict.EXCEEDS]:
        return f"{say('A limit was exceeded.')} {still_open}".strip()
    if said[Verdict.NO_DATA] == said.total():
        return say("There is not enough valid data to judge the limits.")
    if still_open:
        return f"{say('No exceedance is proven, but not every period is settled.')} {still_open}"
    return say("The limits were met in every period.")


def first_page(pages: Pages, figures: Figures, number: str = "") -> None:
    say = pages.say
    title = "Annual noise report" if figures.summary.is_annual else "Noise monitoring report"
    pages.add(
        "title",
        say(title),
        below=f"{figures.title}, {range_of(figures, say)}",
        number=number and say("Report no. {number}", number=number),
        logo=pages.pictures.get("logo"),
    )
    if standing := _standing(figures, say):
        pages.add("notice", standing)
    binding = [row for row in figures.verdicts if row.verdict != NOT_APPLICABLE]
    if binding:
        # Where they do not all fit, the limits that were exceeded are not the ones to give way.
        exceeded = {row.limit_name for row in binding if row.exceeds}
        leading = sorted(binding, key=lambda row: row.limit_name not in exceeded)[:_CARDS]
        cards = [limit_card(figures, row, say) for row in leading]
        pages.add("cards", cards=cards, marks=[mark_of(row.verdict) for row in leading])
    else:
        cards = [level_card(figures, row, say) for row in figures.uncertainty]
        pages.add("cards", cards=cards, marks=[Mark.PLAIN] * len(cards))
        _explain_lden(pages, figures)
    _verdicts(pages, figures)
    if binding:
        pages.add("lead", say("How loud is it on average?"))
        for row in figures.uncertainty:
            said = f"{say('not available')}. {say('Too few valid periods.')}"
            if np.isfinite(row.level):
                said = f"{say.number(row.level)} dB {'. '.join(about_level(figures, row, say))}."
            pages.add("line", f"{row.indicator}: {said}")
        _explain_lden(pages, figures)
    _sources(pages, figures)
    if found := list(cautions(figures, say)):
        pages.add("notice", "\n".join(found))
    pages.add("break")


def _explain_lden(pages: Pages, figures: Figures) -> None:
    pages.text(
        "Lden is the average noise level, with the evening counted 5 dB and the night 10 dB louder"
        " because noise disturbs more then. A rise of 3 dB means twice the sound energy."
    )
    if reduced_db := -figures.summary.facade_correction_db:
        pages.text(
            "Lden and its three parts are reduced by {db} dB for the reflection from the facade.",
            db=pages.say.number(reduced_db, "g"),
        )


def _verdicts(pages: Pages, figures: Figures) -> None:
    say = pages.say
    pages.add("lead", say("Are the limits met?"))
    pages.add("strong", _outcome(figures, say))

    def line(row: LimitTallyRow) -> Line:
        judged = row.complies + row.exceeds + row.too_close
        cells = [
            *(say.limit(row.limit_name), say(row.indicator), say(row.verdict)),
            *(say.number(row.limit, "g"), say.number(row.highest), row.exceeds),
            *(f"{judged} / {judged + row.not_enough_data}", row.too_close + row.not_enough_data),
        ]
        return Line(cells, mark_of(row.verdict))

    if figures.verdicts:
        heads = "Limit", "Applies to", "Verdict", "Limit, dB", "Highest, dB", "Exceeded", "Judged"
        pages.table([*heads, "Open"], map(line, figures.verdicts), left=3)
    if mark_of(*(row.verdict for row in figures.compliance)) is not Mark.PLAIN:
        pages.text("Section 1 gives the date of each exceeded (▲) and each open (○) period.")


def _sources(pages: Pages, figures: Figures) -> None:
    say, rows = pages.say, figures.sources
    pages.add("lead", say("Where does the noise come from?"))
    expected_and_heard(pages, figures)
    if not rows and figures.summary.seconds:
        pages.text("Sources cannot be told apart: that needs records of 2 s or less.")
        return
    if not any(np.isfinite([row.Lden, row.Lnight]).any() for row in rows):
        pages.text("Too few valid periods.")
        return
    pages.table(
        ["Source", "Share of the sound energy in Lden", "=Lden, dB", "=Lnight, dB"],
        (
            [
                *(say(row.source), say.percent(row.percent / 100)),
                *(say.number(row.Lden), say.number(row.Lnight)),
            ]
            for row in rows
        ),
    )
    pages.text(
        "Sources are assigned automatically, except where an operator has labelled an event."
    )
    if (share := rows[0].coverage_of_valid) < 0.99:
        pages.text(
            "They can be told apart in only {share} of the valid time.", share=say.percent(share)
        )


def network(pages: Pages, every: Sequence[Figures]) -> None:
    say = pages.say
    below, logo = range_of(every[0], say), pages.pictures.get("logo")
    pages.add("title", say("Summary of the stations"), below=below, logo=logo)
    pages.table(
        ["Station", "Verdict", "Annual value", "=Lden, dB", "=Lnight, dB", "Coverage"],
        (
            Line(
                [
                    " ".join([own.title, warning([own], say)]),
                    say(worst(row.verdict for row in own.verdicts))
                    if own.verdicts
                    else say("no limit"),
                    say.yes_no(own.summary.is_annual),
                    *(
                        f"{say.number(row['level'])} ± {say.number(row['U'])}"
                        for row in own.uncertainty
                    ),
                    say.percent(own.summary.coverage),
                ],
                mark_of(*(row.verdict for row in own.verdicts)),
            )
            for own in every
        ),
        left=3,
    )
    pages.text("Each station's own report follows. The uncertainty is the 95% interval.")


def conclusions(pages: Pages, figures: Figures) -> None:
    say, about = pages.say, figures.station.site.about
    pages.heading("Conclusions")
    for row in figures.uncertainty:
        if np.isfinite(row.level):
            level_db, expanded_db = say.number(row.level), say.number(row.U)
            pages.add(
                "kept",
                say(
                    "{name} was {level} ± {u} dB.",
                    name=row.indicator,
                    level=level_db,
                    u=expanded_db,
                ),
            )
    over = "; ".join(
        f"{say.limit(row['limit_name'])}, {say(row['indicator'])}"
        for row in figures.verdicts
        if row.verdict == Verdict.EXCEEDS
    )
    for text in (
        _standing(figures, say),
        _outcome(figures, say),
        over and say("Over the limit: {limits}.", limits=over),
        bool(warning([figures], say)) * say("These data cannot support an official assessment."),
        *cautions(figures, say),
        about.conclusions,
    ):
        if text:
            pages.add("kept", text)
    pages.add(
        "signature",
        f"{say('Responsible technician')}: {say.given(about.technician)}",
        lines=[say("Place and date"), say("Signature")],
    )
