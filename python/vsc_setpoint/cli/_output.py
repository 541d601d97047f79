"""Output that appears whole or not at all, and never in place of an input."""

import contextlib
import os
import secrets
import shutil
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING

from ..plot._style import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOT_FORMATS = ("png", "svg", "pdf")


def _same(a: Path, b: Path) -> bool:
    return a.samefile(b) if a.exists() and b.exists() else a.resolve() == b.resolve()


@contextlib.contextmanager
def writing(name: str | None, *keep: str | None) -> Iterator[IO[bytes]]:
    """To the file `name`, or to standard output for None or "-". `keep` are the other files."""
    path = Path(name) if name not in (None, "-") and name else None
    if path and path.is_dir():
        raise ValueError(f"{name} is a folder: name a file")
    if name == os.devnull:
        with open(name, "wb") as nowhere:
            yield nowhere
        return
    if path is None or (path.exists() and not path.is_file()):  # a pipe or a device
        with tempfile.TemporaryFile() as spool:
            yield spool
            spool.seek(0)
            with path.open("wb") if path else contextlib.nullcontext(sys.stdout.buffer) as sink:
                shutil.copyfileobj(spool, sink)
                sink.flush()
        return

    if any(_same(path, Path(other)) for other in keep if other):
        raise ValueError(f"{name} is also an input or another output: choose another name")
    if path.exists() and not os.access(path, os.W_OK):
        raise ValueError(f"{name} is read-only")
    path = path.resolve()
    draft = path.with_name(f".vsc-setpoint-{secrets.token_hex(6)}")
    try:
        with draft.open("xb") as file:
            yield file
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        if error.filename in (draft, os.fspath(draft)):
            error.filename = name
        raise
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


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
