"""The plots that run along the local calendar and clock."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time, tzinfo

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aggregator.api.figures import Figures
from aggregator.formulas.uncertainty import Verdict
from aggregator.model.event import SEPARATED
from aggregator.model.limits import Basis
from aggregator.model.rows.events import AirportDayRow
from aggregator.model.rows.figures import ImpulseHourRow
from aggregator.model.rows.verdicts import PeriodRow, VerdictRow
from aggregator.model.schemes import REFERENCE_PERIODS
from aggregator.outputs.report.drawing import (
    ACCENT,
    ALARM,
    COLOURS,
    GREY,
    INK,
    MARKERS,
    add_legend,
    blank,
    name_axes,
)
from aggregator.outputs.report.language import Language
from aggregator.outputs.report.standing_out import OPEN
from noisecore.arrays import Floats

_HOUR = 1 / 24
# The verdicts, what they are called together, and their marker's shape, edge and face.
_STYLES = (
    ((Verdict.COMPLIES,), "complies", "o", INK, INK),
    (OPEN, "open", "o", "black", "white"),
    ((Verdict.EXCEEDS,), "exceeds", "^", ALARM, ALARM),
)


def _days(times: Iterable[datetime]) -> Floats:
    """Since 1970, as the library counts."""
    return np.array([moment.timestamp() / 86400 for moment in times])


def _time_axis(axes: Axes, first: float, last: float, zone: tzinfo | None, say: Language) -> None:
    def label(value: float, place: int) -> str:
        moment = datetime.fromtimestamp(round(value * 86400), zone)
        if last - first > 3.5:
            return (say.day if last - first > 300 else say.short_day)(moment)
        clock = f"{moment:%H:%M:%S}" if last - first < _HOUR / 10 else f"{moment:%H:%M}"
        return clock + f"\n{say.day(moment)}" * (not place or moment.time() == time())

    axes.set_xlim(first, last)
    locator = dates.AutoDateLocator(zone, minticks=3, maxticks=10)  # type: ignore[no-untyped-call]
    locator.intervald[dates.DAILY] = [1, 2, 7, 14]
    ticks = locator.tick_values(*dates.num2date([first, last], zone))  # type: ignore[no-untyped-call]
    ticks = [tick for tick in ticks if first <= tick <= last]
    ticks = ticks[:: 1 + (len(ticks) > 7 and last - first > 300)]
    axes.set_xticks(ticks, [label(tick, place) for place, tick in enumerate(ticks)])
    axes.grid(color="#e6e6e6", linewidth=0.5)
    axes.set_axisbelow(True)


def _middles(rows: Sequence[PeriodRow] | Sequence[VerdictRow]) -> Floats:
    return (_days(row.start for row in rows) + _days(row.end for row in rows)) / 2


def against_limit(
    periods: Sequence[PeriodRow], judged: Sequence[VerdictRow], say: Language
) -> Figure:
    figure, both = blank(3.0, rows=2, below=0.4)
    size = 5 if len(periods) < 130 else 2.5
    first, last = _days([periods[0].start, periods[-1].end])
    for axes, name in zip(both, REFERENCE_PERIODS, strict=True):
        own = [row for row in periods if row.period == name]
        levels_db = [row.LAeq for row in own]
        colour = GREY if judged else INK
        axes.plot(_middles(own), levels_db, "x", ms=size, c=colour, label=say("LAeq of all sound"))
        if rows := [row for row in judged if row.indicator.startswith(name)]:
            _verdicts(axes, rows, (first, last), size, say)
        elif not own:
            axes.set_yticks([])
        _time_axis(axes, first, last, periods[0].start.tzinfo, say)
        name_axes(axes, "", f"{say(name)}, dB")
    both[0].tick_params(labelbottom=False)
    add_legend(figure)
    return figure


def _verdicts(
    axes: Axes, rows: Sequence[VerdictRow], span: tuple[float, float], size: float, say: Language
) -> None:
    limit_db = rows[0].limit
    axes.axhline(limit_db, color="black", linestyle="--", linewidth=1, label=say("Limit"))
    starts, ends = (np.clip(_days(row[end] for row in rows), *span) for end in ("start", "end"))
    middles, levels_db = (starts + ends) / 2, np.array([row.level for row in rows])
    if rows[0].basis in (Basis.WEEK, Basis.LONG_TERM):
        axes.hlines(levels_db, starts, ends, INK, linewidth=1)
    for verdicts, name, marker, edge, face in _STYLES:
        if (chosen := np.array([row.verdict in verdicts for row in rows])).any():
            shown = middles[chosen], levels_db[chosen]
            axes.plot(*shown, marker, ms=size + 1, mec=edge, mfc=face, mew=0.7, label=say(name))
    known_db = np.concatenate([np.asarray(line.get_ydata(), float) for line in axes.lines])
    known_db = known_db[np.isfinite(known_db)]
    lows_db, highs_db = np.array([(r.level_at_least - r.U, r.level_at_most + r.U) for r in rows]).T
    bottom_db = known_db.min() - 4
    top_db = max(known_db.max() + 3, np.max(highs_db[np.isfinite(highs_db)], initial=0) + 1)
    # A line that reaches the plot's edge has no bound within it.
    spans_db = np.clip([lows_db, highs_db], bottom_db, top_db)
    _uprights(axes, middles, spans_db, GREY, size**2 / 25)
    axes.set_ylim(bottom_db, top_db)


def _uprights(axes: Axes, places: Floats, ends: Floats, colour: str, width: float) -> None:
    """As one broken line, which is written far sooner than hundreds of them."""
    heights = np.vstack([ends, np.full(len(places), np.nan)]).T.ravel()
    axes.plot(places.repeat(3), heights, c=colour, lw=width, solid_capstyle="butt", zorder=1)


def _shade(axes: Axes, spans: Iterable[tuple[float, float]], say: Language) -> None:
    if bars := [(first, last - first) for first, last in spans]:
        axes.broken_barh(
            bars,
            (0, 1),
            transform=axes.get_xaxis_transform(),
            color="#cfcfcf",
            linewidth=0.3,
            label=say("Excluded"),
        )


def short_history(figures: Figures, say: Language) -> Figure:
    figure, [axes] = blank(2.5)
    starts = _days(row.start for row in figures.history)
    edges = np.append(starts, starts[-1] + np.diff(starts, prepend=starts[0] - 1 / 86400)[-1])
    levels_db = [row.LAeq for row in figures.history]
    axes.stairs(levels_db, edges, baseline=None, color=INK, linewidth=0.7, label="LAeq", zorder=3)
    _shade(axes, (tuple(_days([row.start, row.end])) for row in figures.exclusions), say)
    for source in SEPARATED:
        if own := [row for row in figures.passages if row.source == source]:
            axes.plot(
                _days(row.time for row in own),
                [row.highest for row in own],
                MARKERS[source],
                ms=3 if len(own) < 200 else 1.5,
                color=COLOURS[source],
                label=say("{source}, highest level", source=say(source)),
            )
    _time_axis(axes, edges[0], edges[-1], figures.station.zone, say)
    name_axes(axes, "", say("Level, dB"))
    add_legend(figure)
    return figure


def long_history(figures: Figures, say: Language) -> Figure:
    passing = [row for row in figures.events_by_day if row.source in SEPARATED]
    figure, every = blank(3.2 if passing else 2.2, rows=1 + bool(passing), below=0.3)
    starts = _days(row.start for row in figures.hours)
    places = np.rint((starts - starts[0]) / _HOUR).astype(int)
    levels_db, is_out = np.full(places[-1] + 1, np.nan), np.zeros(places[-1] + 1, dtype=int)
    levels_db[places] = [row.LAeq for row in figures.hours]
    is_out[places] = [row.excluded_s > row.seconds for row in figures.hours]
    times = starts[0] + _HOUR * np.arange(len(levels_db) + 1)
    every[0].plot(times[:-1] + _HOUR / 2, levels_db, color=INK, linewidth=0.4, label="LAeq")
    changes = times[np.flatnonzero(np.diff(is_out, prepend=0, append=0))]
    _shade(every[0], zip(changes[::2], changes[1::2], strict=True), say)
    name_axes(every[0], "", say("Level, dB"))
    for source in SEPARATED:
        if own := [row for row in passing if row.source == source]:
            counted = _days(row.start for row in own) + 0.5, [row.count for row in own]
            every[1].plot(*counted, MARKERS[source], ms=2, c=COLOURS[source], label=say(source))
            name_axes(every[1], "", say("Passages a day"))
    for axes in every:
        _time_axis(axes, times[0], times[-1], figures.station.zone, say)
    if passing:
        every[1].set_ylim(0, 1.1 * max(row.count for row in passing))
    add_legend(figure)
    return figure


def airport_days(
    days: Sequence[AirportDayRow],
    n65: Mapping[date, int | None],
    limit_db: float | None,
    figures: Figures,
    say: Language,
) -> Figure:
    figure, (upper, lower) = blank(2.9, rows=2, below=0.4)
    zone = figures.station.zone
    noons = _days(datetime.combine(row.date, time(12), zone) for row in days)
    size = 4 if len(days) < 65 else 2
    upper.plot(noons, [row.LVAj for row in days], "o", ms=size, color=INK, label="LVAj")
    if any(row.needs for row in days):
        most_db = [row.level_at_most for row in days]
        upper.plot(noons, most_db, "_", ms=size + 2, color=ACCENT, label=say("Upper bound"))
    if limit_db is not None:
        upper.axhline(limit_db, color="black", ls="--", linewidth=1, label=say("Limit of LVA"))
    counts = [n65.get(row.date) or 0 for row in days]
    width = min(8, 300 / (noons[-1] - noons[0] + 1))
    _uprights(lower, noons, np.array([np.zeros(len(days)), counts]), INK, width)
    lower.set_ylim(0, 1.1 * max(*counts, 1))
    for axes, name in ((upper, "LVAj, dB"), (lower, "N65")):
        _time_axis(axes, noons[0] - 0.5, noons[-1] + 0.5, zone, say)
        name_axes(axes, "", name)
    add_legend(figure)
    return figure


def impulse_hour(rows: Sequence[ImpulseHourRow], say: Language) -> Figure:
    figure, [axes] = blank(2.2)
    times, levels_db = _days(row.start for row in rows), np.array([r.LAF_highest for r in rows])
    axes.plot(times, levels_db, color=INK, linewidth=0.5, label="LAF")
    struck = np.array([row.impulses > 0 for row in rows])
    axes.plot(times[struck], levels_db[struck] + 1.5, "v", ms=4, c=ACCENT, label=say("Impulse"))
    _time_axis(axes, times[0], times[-1], rows[0].start.tzinfo, say)
    name_axes(axes, "", "LAF, dB")
    add_legend(figure)
    return figure
