"""The report's plots, each from tables of its figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aggregator.api.figures import CLASS_DB
from aggregator.model.rows.base import Row
from aggregator.model.rows.events import ProfileRow
from aggregator.model.rows.figures import (
    EventHourRow,
    EventLevelRow,
    LevelClassRow,
    SourceMonthRow,
    SpectrumRow,
    ToneMinimumRow,
    WeekHourRow,
)
from aggregator.model.rows.levels import LevelsRow
from aggregator.model.totals import PARTS
from aggregator.outputs.report.drawing import (
    ACCENT,
    COLOURS,
    GREY,
    INK,
    MARKERS,
    SIZE,
    add_legend,
    blank,
    name_axes,
)
from aggregator.outputs.report.language import Language
from noisecore.arrays import Floats

#: The same colour is the same level in every plot of every report.
SCALE_DB = 35, 80


def _column(rows: Sequence[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def _map(axes: Axes, grid_db: Floats) -> None:
    """Where there is no level, the hatched ground shows."""
    axes.patch.set(hatch="////", edgecolor=GREY)
    low_db, high_db = SCALE_DB
    colours = colormaps["YlOrRd"]
    axes.imshow(grid_db, colours, aspect="auto", interpolation="none", vmin=low_db, vmax=high_db)


def _scale(figure: Figure, label: str) -> None:
    lowest, highest = (figure.axes[n].get_position() for n in (-1, 0))
    place = figure.add_axes((highest.x1 + 0.012, lowest.y0, 0.016, highest.y1 - lowest.y0))
    ticks = range(SCALE_DB[0], SCALE_DB[1] + 1, 5)
    bar = figure.colorbar(figure.axes[0].images[0], place, ticks=list(ticks), extend="both")
    bar.set_label(label, size=SIZE)
    place.tick_params(labelsize=SIZE)


def _clock(axes: Axes, step: int, shift: float = 0) -> None:
    hours = np.arange(0, 25, step)
    axes.set_xticks(hours + shift, [f"{hour:02}:00" for hour in hours])


def calendar(days: Sequence[LevelsRow], say: Language) -> Figure:
    dates = [row.start.date() for row in days]
    months = sorted({day.replace(day=1) for day in dates})
    figure, both = blank(1.3 + 0.3 * max(len(months), 2), rows=2, above=0.1, left=0.95, right=0.7)
    for axes, name in zip(both, ("Lden", "Lnight"), strict=True):
        grid_db, outside = np.full((len(months), 31), np.nan), np.ones((len(months), 31))
        for day, row in zip(dates, days, strict=True):
            place = months.index(day.replace(day=1)), day.day - 1
            grid_db[place], outside[place] = row[name], np.nan
        _map(axes, grid_db)
        name_axes(axes, "", name)
        axes.imshow(outside, "gray", aspect="auto", interpolation="none", vmin=0, vmax=1)
        axes.set_yticks(range(len(months)), [say.month(month) for month in months])
        axes.set_xticks(range(0, 31, 2), [str(day) for day in range(1, 32, 2)])
    both[1].set_xlabel(say("Day of the month"), size=SIZE)
    _scale(figure, say("Level, dB"))
    return figure


def week(rows: Sequence[WeekHourRow], say: Language) -> Figure:
    figure, [axes] = blank(1.8, below=0.25, above=0.1, left=0.95, right=0.7)
    _map(axes, np.reshape(_column(rows, "LAeq"), (7, 24)))
    axes.set_yticks(range(7), say.weekdays)
    _clock(axes, 3, -0.5)
    _scale(figure, "LAeq, dB")
    return figure


def distribution(rows: Sequence[LevelClassRow], say: Language) -> Figure:
    figure, [axes] = blank(1.7, above=0.1)
    axes.bar(_column(rows, "from_db"), _column(rows, "percent"), 0.9, align="edge", color=INK)
    name_axes(axes, say("Level, dB"), say("% of the time"))
    return figure


def _bands(axes: Axes, rows: Sequence[Row], say: Language) -> None:
    names = [f"{hz / 1000:g}k" if hz >= 1000 else f"{hz:g}" for hz in _column(rows, "band_hz")]
    axes.set_xticks(range(len(rows)), [say.decimal(name) for name in names], rotation=90)
    across = "Octave band, Hz" if rows[0].get("width") == "octave" else "One-third-octave band, Hz"
    name_axes(axes, say(across), say("Level, dB"))


def spectrum(rows: Sequence[SpectrumRow], say: Language) -> Figure:
    figure, [axes] = blank(2.3, below=0.6)
    for name, label, colour in (("LZeq", "Mean", INK), ("LZFmin", "Minimum", ACCENT)):
        if np.isfinite(levels_db := _column(rows, name)).any():
            axes.plot(levels_db, "o-", ms=3, color=colour, label=f"{say(label)} ({name})")
    _bands(axes, rows, say)
    add_legend(figure)
    return figure


def tone(rows: Sequence[ToneMinimumRow], band_hz: float, phon: float, say: Language) -> Figure:
    figure, [axes] = blank(2.3, below=0.6)
    colours = [ACCENT if row.band_hz == band_hz else INK for row in rows]
    axes.bar(range(len(rows)), _column(rows, "LZFmin"), color=colours)
    if np.isfinite(contour_db := _column(rows, "contour")).any():
        label = say("Equal loudness, {phon} phon", phon=say.number(phon))
        axes.plot(contour_db, color=ACCENT, linewidth=1, label=label)
        add_legend(figure)
    _bands(axes, rows, say)
    return figure


def impulse(rows: Sequence[ProfileRow], say: Language) -> Figure:
    figure, [axes] = blank(1.7, above=0.1)
    basis = "LAF" if "LAF" in rows[0] else "LAeq"
    axes.plot(_column(rows, "offset_s"), _column(rows, basis), color=INK)
    name_axes(axes, say("Seconds from the impulse"), f"{basis}, dB")
    return figure


def sources(rows: Sequence[SourceMonthRow], say: Language) -> Figure:
    figure, [axes] = blank(2.3, below=0.6)
    for part in PARTS:
        if np.isfinite(levels_db := _column(rows, f"LAeq_{part}")).any():
            axes.plot(levels_db, marker=MARKERS[part], ms=4, color=COLOURS[part], label=say(part))
    names = [say.month(row.start) for row in rows]
    axes.set_xticks(range(len(rows)), names, rotation=30 * (len(rows) > 6))
    name_axes(axes, "", "LAeq, dB")
    add_legend(figure)
    return figure


def events(
    by_hour: Sequence[EventHourRow], by_level: Sequence[EventLevelRow], say: Language
) -> Figure:
    """On a logarithmic scale, or the cars would hide the trains."""
    figure, (left, right) = blank(2.4, columns=2)
    panels: list[tuple[Axes, Sequence[Row], str, int]] = [
        (left, by_hour, "hour", 1),
        (right, by_level, "from_db", CLASS_DB),
    ]
    for axes, rows, key, step in panels:
        classes = np.arange(min(_column(rows, key)), max(_column(rows, key)) + 1, step)
        for source in dict.fromkeys(_column(rows, "source")):
            counts = {row[key]: row["count"] for row in rows if row["source"] == source}
            shown = [counts.get(value, np.nan) for value in classes.tolist()]
            middles, colour = classes + step / 2, COLOURS[source]
            axes.plot(middles, shown, marker=MARKERS[source], ms=3, c=colour, label=say(source))
        axes.set_yscale("log")
        axes.set_ylim(0.7, 12 * max(_column(rows, "count")) ** 0.9)
        axes.yaxis.set_major_formatter("{x:.0f}")
        axes.minorticks_off()
    _clock(left, 6)
    name_axes(left, say("Hour"), say("Events"))
    name_axes(right, say("Highest level, dB"), "")
    add_legend(figure)
    return figure
