"""What every chart shares: its colours, its axes and its legend."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .._checks import import_extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# By M. Okabe and K. Ito, for readers with any kind of colour vision.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"]


def axes(ax: "Axes | None") -> "Axes":
    return ax or import_extra("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]


def finish(
    ax: "Axes", x_label: str, y_label: str, keys: Mapping[str, dict[str, Any]] = {}
) -> "Axes":
    """`keys` are legend entries for styles that every colour shares."""
    for label, style in keys.items():
        ax.plot([], [], color="black", label=label, **style)
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.grid(alpha=0.25)
    ax.legend(loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0, frameon=False)
    return ax
