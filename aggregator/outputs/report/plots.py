"""The report's plots, each from tables of its figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from aggregator.api.figures import CLASS_DB
from aggregator.model.totals import PARTS
from aggregator.outputs.report.language import Language

Rows = Sequence[dict[str, Any]]
_INK, _ACCENT, _GAP = "#1f4e79", "#d55e00", "#d9d9d9"
_COLOURS = {"train": "#0072b2", "aircraft": _ACCENT, "road": "#009e73", "residual": "#009e73"}
_COLOURS |= {"other": "#cc79a7", "unknown": "#777777"}
_SIZE = 8


def _figure(height: float, rows: int = 1, columns: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(6.7, height), layout="constrained")
    every = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for axes in every:
        axes.tick_params(labelsize=_SIZE)
        axes.spines[["top", "right"]].set_visible(False)
        # Whole numbers read the same in every language.
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    return figure, every


def _name(axes: Axes, across: str, up: str) -> None:
    axes.set_xlabel(across, size=_SIZE)
    axes.set_ylabel(up, size=_SIZE)


def _legend(figure: Figure, axes: Axes) -> None:
    handles, names = axes.get_legend_handles_labels()
    figure.legend(
        handles, names, loc="outside upper center", ncols=5, fontsize=_SIZE, frameon=False
    )


def _column(rows: Rows, name: str) -> list[Any]:
    return [row[name] for row in rows]


def _map(figure: Figure, axes: Axes, grid_db: Any, label: str) -> None:
    known = grid_db[np.isfinite(grid_db)] if np.isfinite(grid_db).any() else np.array([50.0])
    colours = colormaps["YlOrRd"].with_extremes(bad=_GAP)
    low, high = np.floor(known.min()) - 1, np.ceil(known.max()) + 1
    image = axes.imshow(grid_db, colours, aspect="auto", interpolation="none", vmin=low, vmax=high)
    bar = figure.colorbar(image, ax=axes, pad=0.01, ticks=MaxNLocator(5, integer=True))
    bar.set_label(label, size=_SIZE)
    bar.ax.tick_params(labelsize=_SIZE)


def calendar(days: Rows, say: Language) -> Figure:
    dates = [row["start"].date() for row in days]
    months = sorted({day.replace(day=1) for day in dates})
    figure, both = _figure(1.3 + 0.3 * max(len(months), 4), rows=2)
    for axes, name in zip(both, ("Lden", "Lnight"), strict=True):
        grid_db, outside = np.full((len(months), 31), np.nan), np.ones((len(months), 31))
        for day, row in zip(dates, days, strict=True):
            place = months.index(day.replace(day=1)), day.day - 1
            grid_db[place], outside[place] = row[name], np.nan
        _map(figure, axes, grid_db, f"{name}, dB")
        axes.imshow(outside, "gray", aspect="auto", interpolation="none", vmin=0, vmax=1)
        axes.set_yticks(range(len(months)), [say.month(month) for month in months])
        axes.set_xticks(range(0, 31, 2), [str(day) for day in range(1, 32, 2)])
    _name(both[1], say("Day of the month"), "")
    return figure


def week(rows: Rows, say: Language) -> Figure:
    figure, [axes] = _figure(1.8)
    _map(figure, axes, np.reshape(_column(rows, "LAeq"), (7, 24)), "LAeq, dB")
    axes.set_yticks(range(7), say.weekdays)
    axes.set_xticks(np.arange(0, 25, 2) - 0.5, [str(hour) for hour in range(0, 25, 2)])
    _name(axes, say("Hour"), "")
    return figure


def distribution(rows: Rows, say: Language) -> Figure:
    figure, [axes] = _figure(1.8)
    axes.bar(_column(rows, "from_db"), _column(rows, "percent"), 0.9, align="edge", color=_INK)
    _name(axes, say("Level, dB"), say("% of the time"))
    return figure


def _bands(axes: Axes, rows: Rows, say: Language) -> None:
    names = [f"{hz / 1000:g}k" if hz >= 1000 else f"{hz:g}" for hz in _column(rows, "band_hz")]
    axes.set_xticks(range(len(rows)), [say.decimal(name) for name in names], rotation=90)
    across = "Octave band, Hz" if rows[0].get("width") == "octave" else "One-third-octave band, Hz"
    _name(axes, say(across), say("Level, dB"))


def spectrum(rows: Rows, say: Language) -> Figure:
    figure, [axes] = _figure(2.3)
    for name, label, colour in (("LZeq", "Mean", _INK), ("LZFmin", "Minimum", _ACCENT)):
        if np.isfinite(levels_db := _column(rows, name)).any():
            axes.plot(levels_db, "o-", ms=3, color=colour, label=f"{say(label)} ({name})")
    _bands(axes, rows, say)
    _legend(figure, axes)
    return figure


def tone(rows: Rows, band_hz: float, phon: float, say: Language) -> Figure:
    figure, [axes] = _figure(2.3)
    colours = [_ACCENT if row["band_hz"] == band_hz else _INK for row in rows]
    axes.bar(range(len(rows)), _column(rows, "LZFmin"), color=colours)
    if np.isfinite(contour_db := _column(rows, "contour")).any():
        label = say("Equal loudness, {phon} phon", phon=say.number(phon))
        axes.plot(contour_db, color=_ACCENT, linewidth=1, label=label)
        _legend(figure, axes)
    _bands(axes, rows, say)
    return figure


def impulse(rows: Rows, say: Language) -> Figure:
    figure, [axes] = _figure(1.8)
    basis = "LAF" if "LAF" in rows[0] else "LAeq"
    axes.plot(_column(rows, "offset_s"), _column(rows, basis), color=_INK)
    _name(axes, say("Seconds from the impulse"), f"{basis}, dB")
    return figure


def sources(rows: Rows, say: Language) -> Figure:
    figure, [axes] = _figure(2.3)
    for part in PARTS:
        if np.isfinite(levels_db := _column(rows, f"LAeq_{part}")).any():
            axes.plot(levels_db, "o-", ms=4, color=_COLOURS[part], label=say(part))
    names = [say.month(row["start"]) for row in rows]
    axes.set_xticks(range(len(rows)), names, rotation=30 * (len(rows) > 6))
    _name(axes, "", "LAeq, dB")
    _legend(figure, axes)
    return figure


def events(by_hour: Rows, by_level: Rows, say: Language) -> Figure:
    """On a logarithmic scale, or the cars would hide the trains."""
    figure, (left, right) = _figure(2.4, columns=2)
    for axes, rows, key, step in (
        (left, by_hour, "hour", 1),
        (right, by_level, "from_db", CLASS_DB),
    ):
        classes = np.arange(min(_column(rows, key)), max(_column(rows, key)) + 1, step)
        for source in dict.fromkeys(_column(rows, "source")):
            counts = {row[key]: row["count"] for row in rows if row["source"] == source}
            shown = [counts.get(value, np.nan) for value in classes.tolist()]
            axes.plot(classes + step / 2, shown, "o-", ms=3, c=_COLOURS[source], label=say(source))
        axes.set_yscale("log")
        axes.set_ylim(0.7, 12 * max(_column(rows, "count")) ** 0.9)
        axes.yaxis.set_major_formatter("{x:.0f}")
        axes.tick_params(which="minor", left=False, labelleft=False)
    _name(left, say("Hour"), say("Events"))
    _name(right, say("Highest level, dB"), "")
    _legend(figure, left)
    return figure
