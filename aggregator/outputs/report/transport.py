"""The sections on a railway and an airport, with the passages expected and those heard."""

from collections.abc import Iterable, Sequence
from datetime import date
from itertools import groupby

import numpy as np

from aggregator.api.figures import Figures
from aggregator.model.choices import Source
from aggregator.model.limits import Basis
from aggregator.model.rows.events import AirportDayRow, RailRow
from aggregator.model.schemes import REFERENCE_PERIODS
from aggregator.outputs.report import time_plots
from aggregator.outputs.report.language import ABSENT
from aggregator.outputs.report.page import Line, Pages
from aggregator.outputs.report.periods import LISTED_PERIODS
from aggregator.outputs.report.standing_out import mark_of, widest_db
from noisecore.decibels import mean_level, to_energy

_SEASONS = 3


def _total(counts: Iterable[int | None]) -> str:
    known = [count for count in counts if count is not None]
    return str(sum(known)) if known else ABSENT


def _mean_with_silence_db(levels_db: Sequence[float]) -> float:
    """A valid period without passages has no level, and counts as silent."""
    energy = np.nan_to_num(to_energy(levels_db))
    return float(mean_level(energy.sum(), len(energy)))


def expected_and_heard(pages: Pages, figures: Figures) -> None:
    both: list[tuple[str, Sequence[RailRow | AirportDayRow]]] = [
        ("Trains: {heard} of the {expected} in the timetable were heard.", figures.rail),
        (
            "Aircraft: {heard} of the {expected} in the flight data were heard.",
            figures.airport_days,
        ),
    ]
    for text, rows in both:
        if any(row.expected for row in rows):
            heard, expected = (_total(row[name] for row in rows) for name in ("heard", "expected"))
            pages.text(text, heard=heard, expected=expected)


def rail(pages: Pages, figures: Figures) -> None:
    say, rows = pages.say, [row for row in figures.rail if row.coverage]
    if not rows:
        return
    pages.heading("Railway noise")
    pages.lead_in(
        "LAeq,TR follows DM 16/3/1998, annex C. It is that of the passages taken for trains; the"
        " bounds allow for those that may have been missed or mistaken. Expected are the"
        " timetable's trains in valid time, and heard those of them that were found."
    )
    judged = [
        row for row in figures.compliance if (row.source, row.basis) == (Source.TRAIN, Basis.PERIOD)
    ]
    # Of several limits on the railway, the strictest.
    verdicts = {row.start: row for row in sorted(judged, key=lambda row: -row.limit)}
    is_listed = len(rows) <= LISTED_PERIODS

    def line(own: Sequence[RailRow]) -> Line:
        said = [verdicts[row.start] for row in own if row.start in verdicts]
        cells = [
            *((say.day if is_listed else say.month)(own[0].start), say(own[0].period)),
            say.yes_no(own[0].valid) if is_listed else sum(row.valid for row in own),
            *(_total(r[n] for r in own) for n in ("expected", "heard", "passages", "invalidated")),
            say.number(_mean_with_silence_db([r.LAeq_TR for r in own if r.valid or is_listed])),
            say.bounds(*widest_db((row.level_at_least, row.level_at_most) for row in own)),
            say.number(said[0].limit if said else None, "g"),
        ]
        return Line(cells, mark_of(*(row.verdict for row in said)))

    months = (list(own) for _, own in groupby(rows, lambda row: (row.start.year, row.start.month)))
    by_month = (
        [r for r in own if r.period == name] for own in months for name in REFERENCE_PERIODS
    )
    pages.table(
        [
            *("Date" if is_listed else "Month", "Period", "Valid", "Expected", "Heard"),
            *("Passages", "Invalidated", "=LAeq,TR", "Bounds, dB", "Limit"),
        ],
        (line(own) for own in ([[row] for row in rows] if is_listed else by_month) if own),
        left=2,
    )
    if not is_listed:
        pages.text("Means are of the valid periods. Bounds and marks are of single periods.")


def airport(pages: Pages, figures: Figures) -> None:
    say, days = pages.say, [row for row in figures.airport_days if row.coverage]
    if not days:
        return
    pages.heading("Aircraft noise")
    pages.lead_in(
        "LVAj is of the calendar day, from the passages taken for aircraft; the bounds allow for"
        " those that may have been missed or mistaken. N65 counts aircraft above 65 dB. A limit"
        " binds the year's LVA, and no single day."
    )
    n65 = {row.start.date(): row.N65 for row in figures.aircraft_counts}
    limits_db = [row.limit for row in figures.verdicts if row.basis == Basis.LVA]
    if len(days) > 2:
        figure = time_plots.airport_days(days, n65, min(limits_db, default=None), figures, say)
        pages.plot(figure, "LVAj and N65 of each day.")
    _airport_days(pages, days, n65)
    for year in figures.airport:
        # Beside wide bounds, the level of the flights that were recognised would mislead.
        if np.isfinite(year.LVA) and not year.needs:
            pages.text(
                "LVA of {year} (DM 31/10/1997): {level} dB, from the three busiest weeks at the"
                " station.",
                year=year.year,
                level=say.number(year.LVA),
            )
        elif len(year.weeks.split()) < _SEASONS:
            pages.text(
                "LVA of {year} is not available: it needs a whole week in each of three seasons.",
                year=year.year,
            )
        if year.needs and not np.isnan(year.level_at_most):
            pages.text(
                "The evidence bounds the LVA of {year}: {bounds} dB. To narrow that: {needs}.",
                year=year.year,
                bounds=say.bounds(year.level_at_least, year.level_at_most),
                needs=say.needs(year.needs),
            )
    if any(row["counts"] and row.coverage < 0.995 for row in days):
        pages.text("Where time is missing, the levels are means over the valid time.")


def _airport_days(pages: Pages, days: Sequence[AirportDayRow], n65: dict[date, int | None]) -> None:
    say, is_listed = pages.say, len(days) <= LISTED_PERIODS

    def cells(own: Sequence[AirportDayRow]) -> list[object]:
        valid = [row for row in own if row["counts"]]
        counted = "expected", "heard", "movements", "night_movements"
        return [
            (say.day if is_listed else say.month)(own[0].date),
            say.yes_no(bool(valid)) if is_listed else len(valid),
            *(_total(row[name] for row in own) for name in counted),
            _total(n65.get(row.date) for row in own),
            say.number(_mean_with_silence_db([row.LVAj for row in valid])),
            say.bounds(*widest_db((row.level_at_least, row.level_at_most) for row in valid)),
        ]

    groups = groupby(days, lambda row: row.date if is_listed else row.date.replace(day=1))
    pages.table(
        [
            *("Date" if is_listed else "Month", "Valid", "Expected", "Heard", "Movements"),
            *("Of these, 23:00-06:00", "=N65", "=LVAj", "Bounds, dB"),
        ],
        (cells(list(own)) for _, own in groups),
    )
    if not is_listed:
        pages.text("Means are of the valid periods. Bounds and marks are of single periods.")
