"""A command's output, which never takes the place of an input."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING

from .._shared.writing import whole_file
from ..plot._style import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOT_FORMATS = ("png", "svg", "pdf")


def _same_file(a: Path, b: Path) -> bool:
    if a.exists() and b.exists():
        return a.is_file() and a.samefile(b)
    return a.resolve() == b.resolve()


def writing(name: str | None, *keep: str | None) -> contextlib.AbstractContextManager[IO[bytes]]:
    """To the file `name`, or to standard output for None or "-". `keep` are the other files."""
    if not name or name == "-":
        return whole_file(None)
    if any(_same_file(Path(name), Path(other)) for other in keep if other):
        raise ValueError(f"{name} is also an input or another output: choose another name")
    return whole_file(name)


@contextlib.contextmanager
def figure(
    name: str, *keep: str | None, size: tuple[float, float] = (7.5, 4.5)
) -> Iterator["Figure"]:
    """A figure to draw on, which needs no display and is saved at the end."""
    if (kind := Path(name).suffix[1:].lower()) not in PLOT_FORMATS:
        raise ValueError(f"{name} must end in .png, .svg or .pdf")
    # A library's deprecations are nothing to tell the user, and pyparsing's, which matplotlib 3.8
    # sets off, are UserWarnings too, so they would be printed as notes.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        drawing = new_figure(size)
        with writing(name, *keep) as file:
            yield drawing
            drawing.savefig(file, format=kind, dpi=120, bbox_inches="tight")
