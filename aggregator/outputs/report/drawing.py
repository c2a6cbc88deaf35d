"""What the report's plots have in common."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

INK, ACCENT, ALARM, GREY = "#1f4e79", "#d55e00", "#b3261e", "#9a9a9a"
COLOURS = {"train": "#0072b2", "aircraft": ACCENT, "road": "#009e73", "residual": "#009e73"}
COLOURS |= {"other": "#cc79a7", "unknown": "#777777"}
#: So that the sources can be told apart in grey print too.
MARKERS = {
    "train": "s",
    "aircraft": "v",
    "road": "o",
    "residual": "o",
    "other": "D",
    "unknown": "x",
}
SIZE = 8
_WIDTH = 6.7


def blank(
    height: float,
    rows: int = 1,
    columns: int = 1,
    *,
    below: float = 0.45,
    above: float = 0.3,
    left: float = 0.62,
    right: float = 0.3,
) -> tuple[Figure, list[Axes]]:
    """Margins are in inches, and fixed: fitting them to the text would draw each plot twice."""
    figure = Figure(figsize=(_WIDTH, height))
    margins = {
        "left": left / _WIDTH,
        "right": 1 - right / _WIDTH,
        "bottom": below / height,
        "top": 1 - above / height,
        "hspace": 0.3,
        "wspace": 0.2,
    }
    every = list(figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins).ravel())
    for axes in every:
        axes.tick_params(labelsize=SIZE)
        axes.spines[["top", "right"]].set_visible(False)
        # Whole numbers read the same in every language.
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    return figure, every


def name_axes(axes: Axes, across: str, up: str) -> None:
    axes.set_xlabel(across, size=SIZE)
    axes.set_ylabel(up, size=SIZE)


def add_legend(figure: Figure) -> None:
    found = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if found:
        figure.legend(
            list(found.values()),
            list(found),
            loc="upper center",
            ncols=6,
            fontsize=SIZE - 0.5,
            frameon=False,
            borderaxespad=0,
            columnspacing=1,
            handletextpad=0.4,
        )
