"""Write the station and its settings as a header for C++ and C, with a start-up self-test."""

import argparse
import itertools
import re
from pathlib import Path

from .._shared.text import read_text
from ..controller import warn_of_risky_settings
from ..station import PRESETS
from . import _options, _output
from ._header_text import header


def _identifier(text: str) -> str:
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", text) or text.lower() == "vsc":
        raise argparse.ArgumentTypeError(
            f"{text!r} must be a C identifier that starts with a letter, other than vsc"
        )
    return text


def configure(parser: argparse.ArgumentParser) -> None:
    _options.add_station(parser)
    _options.add_settings(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    parser.add_argument("--double", action="store_true", help="in double instead of float")
    parser.add_argument(
        "--prefix", type=_identifier, default="epc", help="of every name in it (default: epc)"
    )


def _opening_comments(station: str) -> list[str]:
    """A study notes there for which remote buses the settings hold."""
    if station in PRESETS or not Path(station).is_file():
        return []
    lines = read_text(station, most_mib=64).split("\n")
    return [x.lstrip("# ") for x in itertools.takewhile(lambda x: x.startswith("#"), lines)]


def _overrides(args: argparse.Namespace) -> list[str]:
    """The options that it takes to write the same header again, beside the station's file."""
    options = [f"--set {entry}" for entry in args.set]
    if args.no_chart:
        options.append("--no-chart")
    if args.converter is not None:
        options.append(f"--converter {args.converter}")
    note = f"These options override the file and its comments: {' '.join(options)}"
    return [note] if options else []


def run(args: argparse.Namespace) -> None:
    controller = _options.controller(args)
    warn_of_risky_settings(controller)
    source, notes = Path(args.station).name, _overrides(args) + _opening_comments(args.station)
    text = header(controller, "double" if args.double else "float", args.prefix, source, notes)
    with _output.writing(args.output, args.station) as file:
        file.write(text.encode("utf-8"))
