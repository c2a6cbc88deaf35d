"""The sections that give what was measured."""

import numpy as np

from aggregator.api.figures import Figures
from aggregator.model.rows.levels import PERCENTS
from aggregator.outputs.report import plots, time_plots
from aggregator.outputs.report.page import Pages


def history(pages: Pages, figures: Figures) -> None:
    say, steps = pages.say, figures.history
    if not figures.hours:
        return
    pages.heading("Time history")
    if len(steps) > 1:
        step_s = round(steps[1].start.timestamp() - steps[0].start.timestamp())
        pages.plot(
            time_plots.short_history(figures, say),
            "LAeq in steps of {step}, in local time, with any excluded time and passages.",
            step=f"{step_s // 60} min" if step_s >= 60 else f"{step_s} s",
        )
    else:
        pages.plot(
            time_plots.long_history(figures, say),
            "Hourly LAeq of the valid time. Hours that are mostly excluded are shaded.",
        )


def levels(pages: Pages, figures: Figures) -> None:
    say, summary = pages.say, figures.summary
    pages.heading("Levels")
    names = "LAeq", "Lday", "Levening", "Lnight", "Lden", "L10", "L90"
    labels = [*(say.month(row.start) for row in figures.months), say("Whole range")]
    pages.table(
        ["Month", *(f"={name}" for name in names), "Coverage"],
        (
            [label, *(say.number(row[name]) for name in names), say.percent(row.coverage)]
            for label, row in zip(labels, [*figures.months, summary], strict=True)
        ),
    )
    pages.text("Levels are A-weighted, in dB re 20 µPa. A dash means that there is no valid value.")
    if any(np.isfinite(day.Lnight) for day in figures.days):
        figure = plots.calendar(figures.days, say)
        pages.plot(figure, "Daily Lden and Lnight. Hatched days have no valid value.")
    if not summary.seconds:
        return
    pages.plot(plots.week(figures.week, say), "The week by hour, in local time.")
    if figures.distribution:
        basis = (summary.percentile_basis or "").replace(" and ", " + ")
        pages.plot(
            plots.distribution(figures.distribution, say), "Distribution of {basis}.", basis=basis
        )
        statistics = "LAFmin", *(f"L{n}" for n in reversed(PERCENTS)), "LAFmax"
        pages.table(
            [f"={n}" for n in statistics], [[say.number(summary[n]) for n in statistics]], 0
        )
    if figures.spectrum:
        pages.plot(plots.spectrum(figures.spectrum, say), "Spectrum of the valid time.")


def sources(pages: Pages, figures: Figures) -> None:
    say = pages.say
    if not figures.sources:
        return
    pages.heading("Sources and events")
    pages.text(
        "The residual level is what is left without the passages of trains and aircraft."
        " It is taken for road noise, and no other correction for residual sound is made."
    )
    if len(figures.months) > 1:
        pages.plot(plots.sources(figures.sources_by_month, say), "Each source by month.")
    if figures.events:
        pages.table(
            [
                "Source",
                "Events",
                "In valid time",
                "Of these, 22:00-06:00",
                "Mean LAE",
                "Highest, dB",
            ],
            (
                [
                    *(say(row.source), row.count, row.in_valid_time, row.at_night),
                    *(say.number(row.LAE_mean), say.number(row.highest)),
                ]
                for row in figures.events
            ),
        )
    if figures.events_by_hour:
        figure = plots.events(figures.events_by_hour, figures.events_by_level, say)
        pages.plot(figure, "Events in valid time, by hour and in classes of 5 dB.")


def annoyance(pages: Pages, figures: Figures) -> None:
    say = pages.say
    if not any(np.isfinite(row.level) for row in figures.annoyance):
        return
    pages.heading("Rating levels and annoyance")
    pages.table(
        ["Source", "Adjustment, dB", "=Ldn", "=LRdn", "=LRden"],
        (
            [
                say(row.source),
                *(say.number(row[n]) for n in ("adjustment_db", "Ldn", "LRdn", "LRden")),
            ]
            for row in figures.rating
        ),
    )
    pages.text(
        "Rating levels follow ISO 1996-1 and include tones and impulses while they are present."
        " The curves below estimate the long-term response of a population. A dash means that the"
        " level is missing or outside the range of the curve."
    )
    if figures.summary.facade_correction_db:
        pages.text("The levels above include the reflection from the facade; those below do not.")
    if not (figures.summary.is_annual or figures.summary.is_biennial):
        pages.text("The estimates hold only if the measured days are typical of the year.")
    pages.table(
        ["Effect", "Method", "Source", "Level, dB", "Estimate"],
        (
            [
                *(say(row[name]) for name in ("effect", "method", "source")),
                say.number(row.level),
                say.number(row.value, ".2f")
                if "risk" in row.effect or row.value is None
                else say.percent(row.value / 100),
            ]
            for row in figures.annoyance
        ),
        left=3,
    )
