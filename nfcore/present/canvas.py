"""What all of nfcore's plots share. They never touch pyplot, and users' text is never mathtext."""

import base64
import io
import warnings
from collections.abc import Iterable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nfcore.files.text import excerpt
from nfcore.physics import Array

COLOURS = ("#0b63a8", "#d55e00", "#00875f", "#a8478c", "#444444", "#b58500", "#3b9fd6")
"""Told apart with the common kinds of colour blindness too."""
RED = "#b3261e"
GREY = "#5d6672"
_MOST_DRAWN = 2000
_MOST_LEGEND_ENTRIES = 14


class QuietFigure(Figure):
    """A figure that saves without a warning for each letter that its font lacks."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with warnings.catch_warnings(), matplotlib.rc_context({"svg.hashsalt": "nfcore"}):
            warnings.filterwarnings("ignore", "(Glyph .* missing|Matplotlib currently does not)")
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """A notebook shows it even where pyplot was never set up."""
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def new_figure(width: float, height: float, rows: int = 1) -> tuple[Figure, list[Axes]]:
    """A figure of this size in inches, with `rows` axes over one another."""
    figure = QuietFigure((width, height), layout="constrained")
    column = list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])
    for axes in column:
        axes.grid(color="#e3e6ea", linewidth=0.8)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        axes.ticklabel_format(useOffset=False)
    return figure, column


def set_title(figure: Figure, title: str) -> None:
    figure.suptitle(excerpt(title, 70), parse_math=False, usetex=False, fontweight="bold")


def stamp(axes: Axes, caveats: Iterable[str]) -> None:
    """Say on the plot itself that it is simulated or incomplete, for plots travel alone."""
    if words := ", ".join(caveats).upper():
        axes.set_title(words, loc="right", color="#8a1f9e", fontsize=9, fontweight="bold")


def legend(figure: Figure, entries: list[tuple[Any, str]], columns: int = 3) -> None:
    """A legend under the plot."""
    shown = entries[:_MOST_LEGEND_ENTRIES]
    box = figure.legend(
        [handle for handle, _ in shown],
        ["" for _ in shown],
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
        title=f"the first {len(shown)} of {len(entries)}" if len(shown) < len(entries) else None,
    )
    for text, (_, label) in zip(box.get_texts(), shown, strict=True):
        text.set(text=excerpt(label, 32), parse_math=False, usetex=False)


def frequency_unit(highest_hz: float) -> tuple[str, float]:
    return ("GHz", 1e9) if highest_hz >= 3e9 else ("MHz", 1e6)


def draw_band(
    axes: Axes, x: Array, value: Array, ends: tuple[Array, Array], colour: str, among: int = 1
) -> Any:
    """A line with its interval: a band, or error bars where a point has no neighbour."""
    low, high = ends
    known = np.pad(np.isfinite(value), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    if alone.any():
        axes.vlines(x[alone], low[alone], high[alone], colour, linewidth=7, alpha=0.25)
        axes.plot(x[alone], value[alone], "o", color=colour, markersize=6)
    if len(x) > _MOST_DRAWN:  # The envelope of each stretch, so that no spike is lost.
        starts = np.linspace(0, len(x), _MOST_DRAWN // 2, endpoint=False).astype(int)
        x = np.column_stack([x[starts], np.maximum.reduceat(x, starts)]).ravel()
        extremes = [np.fmin.reduceat(value, starts), np.fmax.reduceat(value, starts)]
        value = np.column_stack(extremes).ravel()
        low, high = (
            np.fmin.reduceat(low, starts).repeat(2),
            np.fmax.reduceat(high, starts).repeat(2),
        )
    axes.fill_between(x, low, high, color=colour, alpha=0.17 / among**0.6, linewidth=0)
    marker, width = ("o", 1.5) if len(x) <= 40 else ("", 1.1)
    return axes.plot(x, value, color=colour, marker=marker, markersize=3.5, linewidth=width)[0]


def data_uri(figure: Figure) -> str:
    """The figure as SVG, for an `img` element: there it can neither fetch nor run anything."""
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
