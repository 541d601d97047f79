"""What the plots of the studies share."""

import io
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from PIL import Image

BLUE, VERMILION, ORANGE, GREEN = "#0072B2", "#D55E00", "#E69F00", "#009E73"  # Okabe and Ito's


def save(figure: Figure, path: Path) -> None:
    """With one legend under all the panels, and a palette that keeps the file small."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    columns = len(entries) if len(entries) <= 4 else 3
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
    figure.savefig(buffer := io.BytesIO(), dpi=100)
    Image.open(buffer).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE).save(path)
