"""What is read first and last: the first page, the summary of a network, and the conclusions."""

from collections.abc import Iterator, Sequence

import numpy as np

from aggregator.api.figures import Figures, Row, worst
from aggregator.formulas.uncertainty import Verdict
from aggregator.model.choices import Source
from aggregator.model.site import expiry
from aggregator.outputs.report.language import Language
from aggregator.outputs.report.page import Pages
from aggregator.store.checks import TOLERANCE_DB

_LDEN_HEIGHT_M, _HEIGHT_TOLERANCE_M = 4.0, 0.2
_OUTCOMES = {
    str(Verdict.EXCEEDS): "A limit was exceeded.",
    str(
        Verdict.TOO_CLOSE
    ): "No limit was clearly exceeded, but some results are too close to call.",
    str(Verdict.COMPLIES): "The limits were met in all the time that could be judged.",
    str(Verdict.NO_DATA): "There is not enough valid data to judge the limits.",
}


def warning(every: Sequence[Figures], say: Language) -> str:
    flags = {flag for figures in every for flag in figures.summary["flags"].split()}
    marks = {"simulated": "SIMULATED DATA", "uncalibrated": "UNCALIBRATED DATA"}
    return " · ".join(say(text) for flag, text in marks.items() if flag in flags)


def range_of(figures: Figures, say: Language) -> str:
    return say("from {first} to {last}", first=say.day(figures.first), last=say.day(figures.last))


def _standing(figures: Figures, say: Language) -> str:
    summary = figures.summary
    if summary["is_annual"]:
        return ""
    if summary["is_biennial"]:
        return say("These are means over two whole years.")
    text = (
        "Partial year: valid data covers {coverage} of it, between {first} and {last}."
        " These are not annual values."
        if summary["is_year"]
        else "Survey: valid data covers {coverage} of its range, between {first} and {last}."
        " These are not annual values."
    )
    first, last = (say.day(summary[name]) for name in ("first_measured", "last_measured"))
    return say(text, coverage=say.percent(summary["coverage"]), first=first, last=last)


def _outcome(figures: Figures, say: Language) -> str:
    if not (rows := figures.tables["verdicts"]):
        return say("No limit has been given for this site, so there is no verdict.")
    said = worst(row["verdict"] for row in rows)
    is_open = said != Verdict.NO_DATA and any(row["verdict"] == Verdict.NO_DATA for row in rows)
    return say(_OUTCOMES[said]) + is_open * f" {say('Some limits could not be judged.')}"


def _card(figures: Figures, row: Row, say: Language) -> list[str]:
    name = row["indicator"]
    meaning = "Day, evening and night together" if name == "Lden" else "The night alone"
    if not np.isfinite(row["level"]):
        return [name, say(meaning), say("not available"), say("Too few valid periods."), ""]
    change_db = figures.summary[f"{name}_change"]
    return [
        name,
        say(meaning),
        f"{say.number(row['level'])} dB",
        say(
            "± {u} dB (95%), coverage {coverage}",
            u=say.number(row["U"]),
            coverage=say.percent(row["coverage"]),
        ),
        say("{change} dB on the year before", change=say.number(change_db, "+.1f"))
        if np.isfinite(change_db)
        else say("No comparable data from the year before"),
    ]


def first_page(pages: Pages, figures: Figures) -> None:
    say, tables, site = pages.say, figures.tables, figures.station.site
    title = "Annual noise report" if figures.summary["is_annual"] else "Noise monitoring report"
    pages.add("title", say(title), below=f"{figures.title}, {range_of(figures, say)}")
    if standing := _standing(figures, say):
        pages.add("notice", standing)
    pages.add("cards", cards=[_card(figures, row, say) for row in tables["uncertainty"]])
    pages.text(
        "Lden is the average noise level, with the evening counted 5 dB and the night 10 dB louder"
        " because noise disturbs more then. A rise of 3 dB means twice the sound energy."
    )
    if site.facade:
        pages.text(
            "Lden and its three parts are reduced by {db} dB for the reflection from the facade.",
            db=say.number(site.facade_db, "g"),
        )
    pages.add("lead", say("Are the limits met?"))
    pages.add("strong", _outcome(figures, say))
    if tables["verdicts"]:
        pages.table(
            ["Limit", "Applies to", "Verdict", "Limit, dB", "Highest, dB", "Exceeded", "Judged"],
            (
                [
                    *(say.limit(row["limit_name"]), say(row["indicator"]), say(row["verdict"])),
                    *(say.number(row["limit"], "g"), say.number(row["highest"])),
                    row[Verdict.EXCEEDS],
                    f"{sum(row[v] for v in Verdict) - row[Verdict.NO_DATA]}"
                    f" / {sum(row[v] for v in Verdict)}",
                ]
                for row in tables["verdicts"]
            ),
            left=3,
        )
    _sources(pages, figures)
    for caution in _cautions(figures, say):
        pages.add("notice", caution)
    pages.add("break")


def _sources(pages: Pages, figures: Figures) -> None:
    say, rows = pages.say, figures.tables["sources"]
    pages.add("lead", say("Where does the noise come from?"))
    if not rows and figures.summary["seconds"]:
        pages.text("Sources cannot be told apart: that needs records of 2 s or less.")
        return
    if not any(np.isfinite([row["Lden"], row["Lnight"]]).any() for row in rows):
        pages.text("Too few valid periods.")
        return
    pages.table(
        ["Source", "Share of the sound energy in Lden", "=Lden, dB", "=Lnight, dB"],
        (
            [
                *(say(row["source"]), say.percent(row["percent"] / 100)),
                *(say.number(row["Lden"]), say.number(row["Lnight"])),
            ]
            for row in rows
        ),
    )
    pages.text(
        "Sources are assigned automatically, except where an operator has labelled an event."
    )
    if (share := rows[0]["coverage_of_valid"]) < 0.99:
        pages.text(
            "They can be told apart in only {share} of the valid time.", share=say.percent(share)
        )


def _cautions(figures: Figures, say: Language) -> Iterator[str]:
    summary = figures.summary
    if summary["overload_s"]:
        yield say(
            "The meter was overloaded for {seconds} s, so levels may be too low.",
            seconds=say.number(summary["overload_s"], ".0f"),
        )
    if summary["weather"] != "checked":
        yield say("Wind and rain are not known for all the time that counts.")
    if any(row["seconds"] and None in (row["KI"], row["KT"]) for row in figures.tables["periods"]):
        yield say("Tones or impulses could not always be assessed, so LV is a lower bound.")
    site = figures.station.site
    if site.height_m and abs(site.height_m - _LDEN_HEIGHT_M) > _HEIGHT_TOLERANCE_M + 1e-9:
        yield say("Lden and Lnight are not corrected from the microphone's height to 4 m.")
    if any(Source.RESIDUAL in site.judged_apart(limit) for limit in site.applied_limits):
        yield say("Zoning limits do not apply to the road, but its noise cannot be left out.")
    yield from _calibration_cautions(figures, say)


def _calibration_cautions(figures: Figures, say: Language) -> Iterator[str]:
    summary, checks = figures.summary, figures.tables["calibration"]
    days = [check["time"].date() for check in checks]
    if not days:
        yield say("No calibrator check is on record.")
    elif days[0] > summary["first_measured"] or days[-1] < summary["last_measured"]:
        yield say("Not all the measured time lies between two calibrator checks.")
    if any(abs(check["error_db"] or 0) > TOLERANCE_DB for check in checks):
        yield say("A calibrator check was out of tolerance: see the calibration history.")
    for link in figures.station.site.chain:
        if link.certified and link.certified > summary["first_measured"]:
            yield say("The certificate of {name} is later than the first data.", name=link.name)
        if link.certified and (ends := expiry(link.certified)) <= summary["last_measured"]:
            yield say(
                "The certificate of {name} ran out on {day}.", name=link.name, day=say.day(ends)
            )


def network(pages: Pages, every: Sequence[Figures]) -> None:
    say = pages.say
    pages.add("title", say("Summary of the stations"), below=range_of(every[0], say))
    pages.table(
        ["Station", "Verdict", "Annual value", "=Lden, dB", "=Lnight, dB", "Coverage"],
        (
            [
                " ".join([own.title, warning([own], say)]),
                say(worst(row["verdict"] for row in own.tables["verdicts"]))
                if own.tables["verdicts"]
                else say("no limit"),
                say.yes_no(own.summary["is_annual"]),
                *(
                    f"{say.number(row['level'])} ± {say.number(row['U'])}"
                    for row in own.tables["uncertainty"]
                ),
                say.percent(own.summary["coverage"]),
            ]
            for own in every
        ),
        left=3,
    )
    pages.text("Each station's own report follows. The uncertainty is the 95% interval.")


def conclusions(pages: Pages, figures: Figures) -> None:
    say, about = pages.say, figures.station.site.about
    pages.heading("Conclusions")
    for row in figures.tables["uncertainty"]:
        if np.isfinite(row["level"]):
            level_db, expanded_db = say.number(row["level"]), say.number(row["U"])
            pages.add(
                "kept",
                say(
                    "{name} was {level} ± {u} dB.",
                    name=row["indicator"],
                    level=level_db,
                    u=expanded_db,
                ),
            )
    over = "; ".join(
        f"{say.limit(row['limit_name'])}, {say(row['indicator'])}"
        for row in figures.tables["verdicts"]
        if row["verdict"] == Verdict.EXCEEDS
    )
    for text in (
        _standing(figures, say),
        _outcome(figures, say),
        over and say("Over the limit: {limits}.", limits=over),
        bool(warning([figures], say)) * say("These data cannot support an official assessment."),
        *_cautions(figures, say),
        about.conclusions,
    ):
        if text:
            pages.add("kept", text)
    pages.add(
        "signature",
        f"{say('Responsible technician')}: {say.given(about.technician)}",
        lines=[say("Place and date"), say("Signature")],
    )
