"""What every chart shares: its colours, its axes and its legend."""

from __future__ import annotations

import colorsys
import itertools
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# By M. Okabe and K. Ito, for readers with any kind of colour vision.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]
_KEY_COLOUR = "black"


def new_figure(size: tuple[float, float]) -> Figure:
    """In inches. It needs no display, and pyplot does not keep it."""
    figure: Figure = import_extra("matplotlib.figure", "plot").Figure(size, layout="constrained")
    return figure


def shown_figure(size: tuple[float, float] | None = None) -> Figure:
    """The same, but for pyplot to show."""
    pyplot = import_extra("matplotlib.pyplot", "plot")
    figure: Figure = pyplot.figure(figsize=size, layout="constrained")
    return figure


def axes(ax: Axes | None) -> Axes:
    return ax or shown_figure().subplots()


def free_colours(ax: Axes) -> Iterator[Any]:
    """Those that no line on `ax` has yet. After `COLOURS` come darker hues, without end."""
    taken = {str(line.get_color()) for line in ax.lines}
    darker = (colorsys.hsv_to_rgb((0.75 + 0.381966 * k) % 1, 0.8, 0.5) for k in itertools.count())
    return (colour for colour in itertools.chain(COLOURS, darker) if str(colour) not in taken)


def finish(ax: Axes, x_label: str, y_label: str, keys: Mapping[str, dict[str, Any]] = {}) -> Axes:
    """`keys` are legend entries for styles that every colour shares. Each stands once, last."""
    earlier = {
        str(line.get_label()): line
        for line in ax.lines
        if str(line.get_color()) == _KEY_COLOUR and not np.size(line.get_xdata())
    }
    for line in earlier.values():
        line.remove()
        ax.add_line(line)
    for label, style in keys.items():
        if label not in earlier:
            ax.plot([], [], color=_KEY_COLOUR, label=label, **style)
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.grid(alpha=0.25)
    ax.legend(loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0, frameon=False)
    return ax
