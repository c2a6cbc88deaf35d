"""The sections that give what was measured."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from aggregator.api.figures import Figures, Row
from aggregator.formulas.uncertainty import Verdict
from aggregator.model.event import SEPARATED
from aggregator.model.limits import Basis
from aggregator.model.rows.levels import PERCENTS
from aggregator.outputs.report import plots
from aggregator.outputs.report.language import ABSENT
from aggregator.outputs.report.page import Pages
from noisecore.decibels import energy_mean, mean_level, to_energy

# Up to this many periods are listed one by one. The workbook always has them all.
_LISTED_PERIODS = 64
_LISTED_IMPULSES = 10
_PLOTTED_TONES = 3


def levels(pages: Pages, figures: Figures) -> None:
    say, tables, summary = pages.say, figures.tables, figures.summary
    pages.heading("Levels")
    names = "LAeq", "Lday", "Levening", "Lnight", "Lden", "L10", "L90"
    labels = [*(say.month(row["start"]) for row in tables["months"]), say("Whole range")]
    pages.table(
        ["Month", *(f"={name}" for name in names), "Coverage"],
        (
            [label, *(say.number(row[name]) for name in names), say.percent(row["coverage"])]
            for label, row in zip(labels, [*tables["months"], summary], strict=True)
        ),
    )
    pages.text("Levels are A-weighted, in dB re 20 µPa. A dash means that there is no valid value.")
    if any(np.isfinite(day["Lnight"]) for day in tables["days"]):
        figure = plots.calendar(tables["days"], say)
        pages.plot(figure, "Daily Lden and Lnight. Grey days have no valid value.")
    if not summary["seconds"]:
        return
    pages.plot(plots.week(tables["week"], say), "The week by hour, in local time.")
    if tables["distribution"]:
        basis = summary["percentile_basis"].replace(" and ", " + ")
        pages.plot(
            plots.distribution(tables["distribution"], say), "Distribution of {basis}.", basis=basis
        )
        statistics = "LAFmin", *(f"L{n}" for n in reversed(PERCENTS)), "LAFmax"
        pages.table(
            [f"={n}" for n in statistics], [[say.number(summary[n]) for n in statistics]], 0
        )
    if tables["spectrum"]:
        pages.plot(plots.spectrum(tables["spectrum"], say), "Spectrum of the valid time.")


def _mean_db(rows: Sequence[Row], name: str) -> float:
    known = [row[name] for row in rows if np.isfinite(row[name])]
    return float(energy_mean(known)) if known else np.nan


def _by_month(rows: Sequence[Row], key: str = "start") -> list[list[Row]]:
    return [list(own) for _, own in groupby(rows, lambda row: row[key].month)]


def periods(pages: Pages, figures: Figures) -> None:
    say, minimum = pages.say, figures.station.site.min_coverage
    pages.heading("Reference periods")
    pages.lead_in(
        "The day is 06:00-22:00 and the night 22:00-06:00. LV = LAeq + KI + KT + KB, rounded to"
        " 0.5 dB. No K is added to the noise of transport infrastructure."
    )
    rows = [row for row in figures.tables["periods"] if row["seconds"]]
    limit = figures.station.site.period_limit()
    if limit and limit.basis is Basis.PERIOD:
        pages.lead_in("Each period is compared with the limit {name}.", name=say.limit(limit.name))
        apart = [own for own in figures.station.site.judged_apart(limit) if own in SEPARATED]
        if apart and figures.tables["sources"]:
            pages.lead_in(
                "Left out of the level that is compared, since they have limits of their own here:"
                " {sources}.",
                sources=", ".join(map(say, apart)),
            )
    else:
        # A weekly or long-term limit says nothing of a single day.
        rows = [row | {"verdict": None, "compared": None} for row in rows]
    if len(rows) > _LISTED_PERIODS:
        counted = [row for row in rows if row["coverage"] >= minimum - 1e-9]
        pages.table(
            [
                "Month",
                "Period",
                "Valid",
                "Mean LAeq",
                "Highest LV",
                "=KI",
                "=KT",
                "=KB",
                "Exceeded",
            ],
            (
                [
                    *(say.month(own[0]["start"]), say(name), len(own)),
                    *(say.number(_mean_db(own, "LAeq")), say.number(max(r["LV"] for r in own))),
                    *(_count(own, k, lambda value: value > 0) for k in ("KI", "KT", "KB")),
                    _count(own, "verdict", lambda value: value == Verdict.EXCEEDS),
                ]
                for month in _by_month(counted)
                for name in ("day", "night")
                if (own := [row for row in month if row["period"] == name])
            ),
            left=2,
        )
        pages.text("The last four columns count periods. A dash means not assessed.")
    elif rows:
        pages.table(
            [
                "Date",
                "Period",
                "Verdict",
                "=LAeq",
                "=KI",
                "=KT",
                "=KB",
                "=LV",
                "Compared",
                "=U",
                "Coverage",
            ],
            (
                [
                    *(say.day(row["start"]), say(row["period"])),
                    say(row["verdict"]) if row["verdict"] else ABSENT,
                    say.number(row["LAeq"]),
                    *(say.number(row[name], "g") for name in ("KI", "KT", "KB")),
                    *(say.number(row[name]) for name in ("LV", "compared", "U")),
                    say.percent(row["coverage"]),
                ]
                for row in rows
            ),
            left=3,
        )
        pages.text("A dash means not assessed.")


def weeks(pages: Pages, figures: Figures) -> None:
    say, rows = pages.say, [row for row in figures.tables["weeks"] if np.isfinite(row["level"])]
    if not rows:
        return
    pages.heading("Weekly means")
    pages.table(
        ["Limit", "Week from", "Period", "Verdict", "=LAeq", "=U", "Limit, dB"],
        (
            [
                *(say.limit(row["limit_name"]), say.day(row["start"])),
                *(say(row["indicator"]), say(row["verdict"])),
                *(say.number(row["level"]), say.number(row["U"]), say.number(row["limit"], "g")),
            ]
            for row in rows
        ),
        left=4,
    )


def _count(rows: Sequence[Row], name: str, holds: Callable[[Any], bool]) -> str:
    known = [row[name] for row in rows if row[name] is not None]
    return str(sum(map(holds, known))) if known else ABSENT


def sources(pages: Pages, figures: Figures) -> None:
    say, tables = pages.say, figures.tables
    if not tables["sources"]:
        return
    pages.heading("Sources and events")
    pages.text(
        "The residual level is what is left without the passages of trains and aircraft."
        " It is taken for road noise, and no other correction for residual sound is made."
    )
    if len(tables["months"]) > 1:
        pages.plot(plots.sources(tables["sources_by_month"], say), "Each source by month.")
    if tables["events"]:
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
                    *(say(row["source"]), row["count"], row["in_valid_time"], row["at_night"]),
                    *(say.number(row["LAE_mean"]), say.number(row["highest"])),
                ]
                for row in tables["events"]
            ),
        )
    if tables["events_by_hour"]:
        figure = plots.events(tables["events_by_hour"], tables["events_by_level"], say)
        pages.plot(figure, "Events in valid time, by hour and in classes of 5 dB.")


def rail(pages: Pages, figures: Figures) -> None:
    say, rows = pages.say, [row for row in figures.tables.get("rail", ()) if row["coverage"]]
    if not rows:
        return
    pages.heading("Railway noise")
    pages.lead_in("LAeq,TR follows DM 16/3/1998, annex C. Means are of the valid periods.")
    if any(row["valid"] and row["note"] for row in rows):
        pages.lead_in(
            "Where time is missing, so are its passages, and LAeq,TR is a lower bound. A limit is"
            " then compared with the trains' mean level over the valid time, if that is higher."
        )
    pages.table(
        ["Month", "Period", "Valid", "Passages", "Invalidated", "=LAeq,TR"],
        (
            [
                *(say.month(own[0]["start"]), say(name), sum(row["valid"] for row in own)),
                *(sum(row[count] for row in own) for count in ("passages", "invalidated")),
                say.number(_mean_with_silence_db([r["LAeq_TR"] for r in own if r["valid"]])),
            ]
            for month in _by_month(rows)
            for name in ("day", "night")
            if (own := [row for row in month if row["period"] == name])
        ),
        left=2,
    )


def _mean_with_silence_db(levels_db: Sequence[float]) -> float:
    """A valid period without passages has no level, and counts as silent."""
    energy = np.nan_to_num(to_energy(levels_db))
    return float(mean_level(energy.sum(), len(energy)))


def airport(pages: Pages, figures: Figures) -> None:
    say, days = pages.say, [row for row in figures.tables.get("airport_days", ()) if row["counts"]]
    if not days:
        return
    pages.heading("Aircraft noise")
    pages.table(
        ["Month", "Valid days", "Movements", "Of these, 23:00-06:00", "Mean LVAj"],
        (
            [
                *(say.month(own[0]["date"]), len(own)),
                *(sum(row[count] for row in own) for count in ("movements", "night_movements")),
                say.number(_mean_with_silence_db([row["LVAj"] for row in own])),
            ]
            for own in _by_month(days, "date")
        ),
    )
    for row in figures.tables["airport"]:
        pages.text(
            "LVA of {year} (DM 31/10/1997): {level} dB, from the three busiest weeks at the"
            " station."
            if np.isfinite(row["LVA"])
            else "LVA of {year} is not available: it needs a whole week in each of three seasons.",
            year=row["year"],
            level=say.number(row["LVA"]),
        )
    if any(row["coverage"] < 0.995 for row in days):
        pages.text("Where time is missing, the levels are means over the valid time.")


def character(pages: Pages, figures: Figures) -> None:
    tables = figures.tables
    if not figures.summary["seconds"]:
        return
    pages.heading("Tones and impulses")
    if tables["tones"]:
        _tones(pages, figures)
    elif figures.summary["tones_sought"]:
        pages.text("No tone was found in the band minima that are on record.")
    else:
        pages.text("Tones were not assessed: that needs one-third-octave minima.")
    if tables["impulses"]:
        _impulses(pages, figures)
    elif figures.summary["impulses_sought"]:
        pages.text("No impulse was found.")
    else:
        pages.text("Impulses were not assessed: that needs LAImax, LASmax and a fast LAF trace.")


def _tones(pages: Pages, figures: Figures) -> None:
    say, tones = pages.say, figures.tables["tones"]
    pages.table(
        [
            "Band, Hz",
            "Clearest at",
            "Periods",
            "Meeting the rule",
            "Prominence, dB",
            "=phon",
            "Other bands, phon",
        ],
        (
            [
                *(say.decimal(row["tone"]), say.time(row["clearest"])),
                *(row["periods"], row["periods_meeting_rule"]),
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
        minima = [own for own in figures.tables["tone_minima"] if own["tone"] == row["tone"]]
        pages.plot(
            plots.tone(minima, row["band_hz"], row["phon"], say),
            "Band minima with the tone at {band} Hz, {time}.",
            band=say.decimal(row["tone"]),
            time=say.time(row["clearest"]),
        )


def _impulses(pages: Pages, figures: Figures) -> None:
    say, found = pages.say, figures.tables["impulses"]
    pages.lead_in("Impulses found: {count}. The loudest are:", count=len(found))
    pages.table(
        ["Time", "=LAFmax", "=LAImax", "=LASmax", "Within 10 dB, s"],
        (
            [
                f"{say.time(row['time'])}:{row['time']:%S}",
                *(say.number(row[name]) for name in ("LAFmax", "LAImax", "LASmax")),
                say.number(row["width_s"], ".2f"),
            ]
            for row in found[:_LISTED_IMPULSES]
        ),
    )
    if trace := figures.tables["impulse_trace"]:
        pages.plot(plots.impulse(trace, say), "The loudest impulse.")


def annoyance(pages: Pages, figures: Figures) -> None:
    say, tables = pages.say, figures.tables
    if not any(np.isfinite(row["level"]) for row in tables["annoyance"]):
        return
    pages.heading("Rating levels and annoyance")
    pages.table(
        ["Source", "Adjustment, dB", "=Ldn", "=LRdn", "=LRden"],
        (
            [
                say(row["source"]),
                *(say.number(row.get(n)) for n in ("adjustment_db", "Ldn", "LRdn", "LRden")),
            ]
            for row in tables["rating"]
        ),
    )
    pages.text(
        "Rating levels follow ISO 1996-1 and include tones and impulses while they are present."
        " The curves below estimate the long-term response of a population. A dash means that the"
        " level is missing or outside the range of the curve."
    )
    if figures.station.site.facade:
        pages.text("The levels above include the reflection from the facade; those below do not.")
    if not (figures.summary["is_annual"] or figures.summary["is_biennial"]):
        pages.text("The estimates hold only if the measured days are typical of the year.")
    pages.table(
        ["Effect", "Method", "Source", "Level, dB", "Estimate"],
        (
            [
                *(say(row[name]) for name in ("effect", "method", "source")),
                say.number(row["level"]),
                say.number(row["value"], ".2f")
                if "risk" in row["effect"] or row["value"] is None
                else say.percent(row["value"] / 100),
            ]
            for row in tables["annoyance"]
        ),
        left=3,
    )
