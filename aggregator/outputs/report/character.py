"""The section on tones and impulses, with the evidence for each."""

from aggregator.api.figures import Figures
from aggregator.outputs.report import plots, time_plots
from aggregator.outputs.report.page import Pages

_LISTED_IMPULSES = 10
_PLOTTED_TONES = 3


def character(pages: Pages, figures: Figures) -> None:
    if not figures.summary.seconds:
        return
    pages.heading("Tones and impulses")
    if figures.tones:
        _tones(pages, figures)
    elif figures.summary.tones_sought:
        pages.text("No tone was found in the band minima that are on record.")
    else:
        pages.text("Tones were not assessed: that needs one-third-octave minima.")
    if figures.impulses:
        _impulses(pages, figures)
    elif figures.summary.impulses_sought:
        pages.text("No impulse was found.")
    else:
        pages.text("Impulses were not assessed: that needs LAImax, LASmax and a fast LAF trace.")
    _declarations(pages, figures)


def _declarations(pages: Pages, figures: Figures) -> None:
    if not figures.declarations:
        return
    say = pages.say
    pages.lead_in(
        "These declarations that there were no tones or impulses stand in for what the records"
        " cannot show. Verdicts rest on them."
    )
    pages.table(
        ["When", "By", "Declared on", "Reason"],
        (
            [say.span(row.start, row.end), row.author, say.day(row.recorded), row.reason]
            for row in figures.declarations
        ),
        left=4,
        wide=3,
    )


def _tones(pages: Pages, figures: Figures) -> None:
    say, tones = pages.say, figures.tones
    pages.table(
        [
            "Band, Hz",
            "Clearest at",
            "Periods",
            "Meeting the rule",
            "Longest, min",
            "Prominence, dB",
            "=phon",
            "Other bands, phon",
        ],
        (
            [
                *(say.decimal(row.tone), say.time(row.clearest)),
                *(row.periods, row.periods_meeting_rule, say.number(row.longest_s / 60, ".0f")),
                *(say.number(row[n]) for n in ("prominence_db", "phon", "highest_other_phon")),
            ]
            for row in tones
        ),
        left=2,
    )
    pages.text(
        "A tone meets the rule for KT if no other band is louder in phon. A pair of bands marks a"
        " suspected tone on their border, which earns no KT."
    )
    for row in tones[:_PLOTTED_TONES]:
        minima = [own for own in figures.tone_minima if own.tone == row.tone]
        pages.plot(
            plots.tone(minima, row.band_hz, row.phon, say),
            "Band minima with the tone at {band} Hz, {time}.",
            band=say.decimal(row.tone),
            time=say.time(row.clearest),
        )


def _impulses(pages: Pages, figures: Figures) -> None:
    say, found = pages.say, figures.impulses
    pages.lead_in("Impulses found: {count}. The loudest are:", count=len(found))
    pages.table(
        ["Time", "=LAFmax", "=LAImax", "=LASmax", "Within 10 dB, s"],
        (
            [
                f"{say.time(row.time)}:{row.time:%S}",
                *(say.number(row[name]) for name in ("LAFmax", "LAImax", "LASmax")),
                say.number(row.width_s, ".2f"),
            ]
            for row in found[:_LISTED_IMPULSES]
        ),
    )
    if trace := figures.impulse_trace:
        pages.plot(plots.impulse(trace, say), "The loudest impulse.")
    if struck := [row for row in figures.impulse_hour if row.impulses]:
        rules = figures.station.site.rating
        pages.plot(
            time_plots.impulse_hour(figures.impulse_hour, say),
            "LAF in the hour from {time}, with its impulses: {count}. KI needs {by_day} in an hour"
            " by day or {by_night} by night, from a source that the limit covers.",
            time=say.time(struck[0].start),
            count=sum(row.impulses for row in struck),
            by_day=rules.impulses_by_day,
            by_night=rules.impulses_by_night,
        )
