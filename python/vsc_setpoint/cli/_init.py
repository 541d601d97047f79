"""Write a commented station file to start from."""

import argparse
import math
import sys
from importlib import resources
from pathlib import Path

from ..controller import SETTING_TABLE, Controller
from ..station import Station


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", help="a new file (default: standard output)")


def template() -> str:
    text = resources.files(__package__).joinpath("station.toml").read_text("utf-8")
    defaults = Controller(Station.preset("mmc")).settings
    for name, unit, meaning in SETTING_TABLE:
        value = defaults[name]
        if unit == "rad":
            name, value, unit = f"{name}_deg", math.degrees(value), "degrees"
        # A new station should follow the operator's runback, though the default does not.
        entry = f"{name} = 0" if name == "p_above_schedule" else f"# {name} = {value:g}"
        text += f"{entry:28}# {meaning}" + f" ({unit})" * (unit != "1") + "\n"
    return text


def run(args: argparse.Namespace) -> None:
    if args.file in (None, "-"):
        sys.stdout.write(template())
    else:
        with Path(args.file).open("x", encoding="utf-8") as file:  # never over a user's own data
            file.write(template())
