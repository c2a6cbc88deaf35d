"""The days, nights and weeks that limits are about, each beside its limit."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from aggregator.api.figures import Figures
from aggregator.formulas.uncertainty import Verdict
from aggregator.model.bounds import NOT_APPLICABLE
from aggregator.model.event import SEPARATED
from aggregator.model.limits import Basis
from aggregator.model.rows.figures import HourRow
from aggregator.model.rows.verdicts import PeriodRow, VerdictRow
from aggregator.model.schemes import REFERENCE_PERIODS
from aggregator.outputs.report import time_plots
from aggregator.outputs.report.language import ABSENT, Language
from aggregator.outputs.report.page import Line, Mark, Pages
from aggregator.outputs.report.standing_out import OPEN, mark_of
from noisecore.decibels import energy_mean

#: Up to this many periods are listed one by one. The workbook always has them all.
LISTED_PERIODS = 64
_TABLED_WEEKS = 6
_DAY_HOUR, _NIGHT_HOUR = 6, 22


def periods(pages: Pages, figures: Figures) -> None:
    say, site = pages.say, figures.station.site
    pages.heading("Reference periods")
    pages.lead_in(
        "The day is 06:00-22:00 and the night 22:00-06:00. LV = LAeq + KI + KT + KB, rounded to"
        " 0.5 dB. No K is added to the noise of transport infrastructure."
    )
    if not (rows := [row for row in figures.periods if row.seconds]):
        pages.text("Too few valid periods.")
        return
    _plots(pages, figures, rows)
    limit = site.period_limit()
    # A weekly or long-term limit says nothing of a single day.
    is_judged = bool(limit and limit.basis is Basis.PERIOD)
    if limit and is_judged:
        pages.lead_in("Each period is compared with the limit {name}.", name=say.limit(limit.name))
        apart = [own for own in site.judged_apart(limit) if own in SEPARATED]
        if apart and figures.sources:
            pages.lead_in(
                "Left out of the level that is compared, since they have limits of their own here:"
                " {sources}.",
                sources=", ".join(map(say, apart)),
            )
    if len(rows) > LISTED_PERIODS:
        _by_month(pages, rows, site.min_coverage, is_judged)
    else:
        _one_by_one(pages, rows, is_judged)


def _plots(pages: Pages, figures: Figures, measured: Sequence[PeriodRow]) -> None:
    say, judged = pages.say, defaultdict(list)
    for row in figures.compliance:
        if row.basis not in (Basis.LDEN, Basis.LVA) and row.verdict != NOT_APPLICABLE:
            judged[row.limit_name].append(row)
    for name, rows in judged.items():
        pages.plot(
            time_plots.against_limit(measured, rows, say),
            "Days and nights against the limit {name}. Upright lines span the bounds and U.",
            name=say.limit(name),
        )
    if not judged:
        pages.plot(time_plots.against_limit(measured, [], say), "LAeq of each day and night.")


def _one_by_one(pages: Pages, rows: Sequence[PeriodRow], is_judged: bool) -> None:
    say = pages.say

    def line(row: PeriodRow) -> Line:
        compared = say.number(row.compared), say.number(row.limit, "g"), say.number(row.U)
        cells = [
            *(say.day(row.start), say(row.period)),
            *[say(row.verdict) if row.verdict else ABSENT] * is_judged,
            say.number(row.LAeq),
            *(say.number(k_db, "g") for k_db in (row.KI, row.KT, row.KB)),
            say.number(row.LV),
            *compared * is_judged,
            say.percent(row.coverage),
        ]
        return Line(cells, mark_of(row.verdict if is_judged else None))

    heads = [
        *("Date", "Period", *["Verdict"] * is_judged, "=LAeq", "=KI", "=KT", "=KB", "=LV"),
        *(*["Compared", "Limit", "=U"] * is_judged, "Coverage"),
    ]
    pages.table(heads, map(line, rows), left=2 + is_judged)
    pages.text("A dash means not assessed.")


def _by_month(pages: Pages, rows: Sequence[PeriodRow], minimum: float, is_judged: bool) -> None:
    say = pages.say

    def line(own: Sequence[PeriodRow]) -> Line:
        valid = [row for row in own if row.coverage >= minimum - 1e-9]
        said = [row.verdict for row in own if is_judged]
        compared = [
            say.number(max((r.compared for r in valid if np.isfinite(r.compared)), default=None)),
            say.number(own[0].limit, "g"),
            *(said.count(Verdict.EXCEEDS), sum(verdict in OPEN for verdict in said)),
        ]
        cells = [
            *(say.month(own[0].start), say(own[0].period), len(valid)),
            say.number(float(energy_mean([row.LAeq for row in valid])) if valid else None),
            say.number(max((row.LV for row in valid), default=None)),
            *(_penalised(row[name] for row in valid) for name in ("KI", "KT", "KB")),
            *compared * is_judged,
        ]
        return Line(cells, mark_of(*said))

    months = (list(own) for _, own in groupby(rows, lambda row: (row.start.year, row.start.month)))
    pages.table(
        [
            *("Month", "Period", "Valid", "Mean LAeq", "Highest LV", "=KI", "=KT", "=KB"),
            *["Highest compared", "Limit", "Exceeded", "Open"] * is_judged,
        ],
        (
            line(own)
            for month in months
            for name in REFERENCE_PERIODS
            if (own := [row for row in month if row.period == name])
        ),
        left=2,
    )
    pages.text("KI, KT and KB count the periods that earned them. A dash means not assessed.")


def _penalised(penalties_db: Iterable[float | None]) -> str:
    known_db = [k_db for k_db in penalties_db if k_db is not None]
    return str(sum(k_db > 0 for k_db in known_db)) if known_db else ABSENT


def weeks(pages: Pages, figures: Figures) -> None:
    say, rows = pages.say, [row for row in figures.weeks if np.isfinite(row.level)]
    if not rows:
        return
    pages.heading("Weekly means")
    pages.table(
        ["Limit", "Week from", "Period", "Verdict", "=LAeq", "Limit, dB", "=U"],
        (
            Line(
                [
                    *(say.limit(row.limit_name), say.day(row.start)),
                    *(say(row.indicator), say(row.verdict)),
                    *(say.number(row.level), say.number(row.limit, "g"), say.number(row.U)),
                ],
                mark_of(row.verdict),
            )
            for row in rows
        ),
        left=4,
    )
    _hourly_tables(pages, figures, rows)


def _hourly_tables(pages: Pages, figures: Figures, weekly: Sequence[VerdictRow]) -> None:
    """DM 16/3/1998, annex C asks for each hour, day and night of a road's week."""
    say, firsts = pages.say, list[date]()
    # A week's nights may begin on another date than its days, and then share their table.
    for day in sorted({row.start.date() for row in weekly}):
        if not firsts or (day - firsts[-1]).days > 1:
            firsts.append(day)
    if len(firsts) > _TABLED_WEEKS:
        firsts = [max(weekly, key=lambda row: row.level - row.limit).start.date()]
        pages.text(
            "The week that is highest against its limit follows. The workbook has every hour."
        )
    hours = defaultdict(list)
    for hour in figures.hours:
        if hour.seconds:
            day = (hour.start - timedelta(hours=_DAY_HOUR)).date()
            hours[day, hour.start.hour].append(hour)
    for first in firsts:
        days = [first + timedelta(days=n) for n in range(7)]
        pages.lead_in(
            "Hourly LAeq of the road in the week from {day}. A column runs from 06:00 to 06:00."
            " A star marks a level of less than {minimum} of its time.",
            day=say.day(first),
            minimum=say.percent(figures.station.site.min_coverage),
        )
        heads = (f"={say.weekdays[day.weekday()]} {say.short_day(day)}" for day in days)
        lines = _hour_lines(hours, days, figures.station.site.min_coverage, say)
        pages.table(["Hour", *heads], lines, whole=True)


def _hour_lines(
    hours: dict[tuple[date, int], list[HourRow]], days: list[date], minimum: float, say: Language
) -> Iterator[Line]:
    def level(day: date, clock: Sequence[int]) -> str:
        if not (own := [row for hour in clock for row in hours.get((day, hour), ())]):
            return ABSENT
        valid_s = [row.seconds for row in own]
        level_db = float(energy_mean([row.LAeq_road for row in own], valid_s))
        return "*" * (sum(valid_s) < 3600 * len(clock) * minimum - 1e-6) + say.number(level_db)

    parts = range(_DAY_HOUR, _NIGHT_HOUR), [*range(_NIGHT_HOUR, 24), *range(_DAY_HOUR)]
    for name, clock in zip(REFERENCE_PERIODS, parts, strict=True):
        for hour in clock:
            yield Line([f"{hour:02}:00-{hour + 1:02}:00", *(level(day, [hour]) for day in days)])
        yield Line([say(name), *(level(day, clock) for day in days)], Mark.SUM)
