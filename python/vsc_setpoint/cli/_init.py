"""Write a commented station file to start from."""

import argparse
import math
from importlib import resources
from pathlib import Path

from ..controller import SETTING_TABLE, Controller
from ..station import Station
from . import _output


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", help="a new file (default: standard output)")


def _entry(name: str, unit: str, meaning: str, value: float) -> tuple[str, str]:
    """A setting as `key = value`, with angles in degrees, and its comment."""
    if unit == "rad":
        name, value, unit = f"{name}_deg", math.degrees(value), "degrees"
    return f"{name} = {value:g}", f"# {meaning}" if unit == "1" else f"# {meaning} ({unit})"


def template() -> str:
    """The settings of `Controller.recommended` are written out, and the rest are comments."""
    station = Station.preset("mmc")
    defaults, recommended = Controller(station).settings, Controller.recommended(station).settings
    chosen, others = [], []
    for name, unit, meaning in SETTING_TABLE:
        entry, comment = _entry(name, unit, meaning, recommended[name])
        if recommended[name] != defaults[name]:
            chosen.append(f"{entry:27} {comment}")
        else:
            others.append(f"# {entry:25} {comment}")
    text = resources.files(__package__).joinpath("station.toml").read_text("utf-8")
    return text.replace("# RECOMMENDED", "\n".join(chosen)) + "\n".join(others) + "\n"


def run(args: argparse.Namespace) -> None:
    if args.file not in (None, "-") and Path(args.file).exists():
        raise ValueError(f"{args.file} exists already: name a new file")
    with _output.writing(args.file) as file:
        file.write(template().encode())
