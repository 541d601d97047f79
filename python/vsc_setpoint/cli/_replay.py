"""Run the controller over a recording, and write its commands as CSV or Parquet."""

import argparse
import contextlib
import os
import sys
from pathlib import Path
from typing import Any

from .. import replay
from .._checks import warn
from ..controller import warn_of_risky_settings
from ..io.recordings._formats.files import namesakes, without_gz
from ..io.recordings._options import CHOICES, Options
from ..plot import Timeline
from . import _options, _output

_SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend"}
_SUFFIXES = "", ".csv", ".txt", ".dat", ".parquet"  # of the output; others promise another format


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        metavar="FILE",
        nargs="+",
        help="CSV, COMTRADE, Parquet or .xlsx, which may be packed as .gz or .zip, or - for "
        "standard input; several are joined on time",
    )
    _options.add_station(parser)
    _options.add_settings(parser)
    parser.add_argument(
        "-o", "--output", metavar="OUT", help="CSV, or else .parquet (default: standard output)"
    )
    parser.add_argument("--plot", metavar="FILE", help="save a plot as PNG, SVG or PDF")
    parser.add_argument(
        "--schedule",
        type=float,
        metavar="P",
        help="a constant schedule, per unit (default: the column p_schedule, or else i_max, as far "
        "as the station's chart allows)",
    )

    group = parser.add_argument_group("columns, by name, PowerFactory object or number from 1")

    def column(*flags: str, **how: Any) -> None:
        group.add_argument(*flags, metavar="COLUMN", **how)

    column("--time")
    column("--date", help="where the time is only a clock's")
    column("--fracsec", help="the fraction of a second, where the time is only whole ones")
    column("--u-s", "--us")
    column("--delta")
    column("--local-angle", help="in place of --delta")
    column("--remote-angle", **_SEVERAL)
    column("--remote-p", **_SEVERAL, help="each remote's P, for their REI equivalent's angle")
    column("--remote-q", **_SEVERAL, help="likewise its Q (default 0)")
    column("--remote-u", **_SEVERAL, help="likewise its voltage (default: all the same)")
    column(
        "--status",
        **_SEVERAL,
        help="IEEE C37.118 status words: the whole row's, or the local PMU's and each remote's",
    )
    column("--p-schedule")
    column("--q", help="the station's measured Q, positive into the grid, for q_reserve")
    column("--trigger", help="starts the scheme")
    column("--reset", help="releases it")
    column("--block", help="stops it, and wins over every trigger")

    add = parser.add_argument_group("units and formats, where the file leaves a doubt").add_argument
    add("--time-unit", metavar="{s,ms,us,ns,min,h,d}")
    add("--angle-unit", metavar="{deg,rad}")
    add("--voltage-unit", metavar="{pu,%,V,kV}")
    add("--power-unit", metavar="{pu,MW}", help="MW stands for Mvar in --q")
    add("--nominal-kv", type=float, metavar="KV", help="line to line")
    add("--measured", choices=CHOICES["measured"], help="what the voltage column is")
    add("--date-order", choices=CHOICES["date_order"])
    add("--months", nargs=12, metavar="NAME", help="the months' names, if not English")
    add("--time-base", type=float, metavar="N", help="FRACSEC's counts a second (default 1000000)")
    add("--bad-time", choices=CHOICES["bad_time"], help="a time that is invalid or out of order")
    add("--status-base", type=int, choices=CHOICES["status_base"], help="of the status words")
    add("--decimal", choices=CHOICES["decimal"], metavar="MARK", help=". or ,")
    add("--missing", metavar="CODE", **_SEVERAL, help="a number or text that stands for a dropout")
    add("--header-rows", type=int, metavar="N", help="the lines before the data")
    add("--sheet", metavar="NAME", help="of a workbook, or its number (default: the first)")


def _inputs(args: argparse.Namespace) -> list[str]:
    """The files that no output may replace."""
    names = [args.station, *args.files]
    for path in map(Path, args.files):
        if without_gz(path).suffix.lower() in (".cfg", ".dat"):  # COMTRADE's pair
            names += map(str, namesakes(path, ".cfg") + namesakes(path, ".dat"))
    for name in filter(None, [args.output, args.plot] if "-" in args.files else []):
        if Path(name).is_file() and os.path.samestat(Path(name).stat(), os.fstat(0)):
            names.append(name)
    return names


def run(args: argparse.Namespace) -> None:
    controller, timeline, inputs = _options.controller(args), Timeline(), _inputs(args)
    warn_of_risky_settings(controller)
    if args.files.count("-") > 1:
        raise ValueError("standard input can be read only once")
    keywords: dict[str, Any] = {x: getattr(args, x) for x in Options.__annotations__}
    keywords |= {"station": None, "schedule": args.schedule, "progress": True}
    if (suffix := Path(args.output or "").suffix.lower()) not in _SUFFIXES:
        warn(f"{args.output} is written as CSV: the other format is .parquet")
    kind = "parquet" if suffix == ".parquet" else "csv"
    with contextlib.ExitStack() as stack:
        keywords[kind] = stack.enter_context(_output.writing(args.output, *inputs))
        if args.plot:
            keywords["watch"] = timeline.add
            plot = _output.figure(args.plot, *inputs, args.output, size=(8, 7))
            figure = stack.enter_context(plot)
        files = [sys.stdin.buffer if name == "-" else name for name in args.files]
        summary = replay.run(files, controller, **keywords)
        if args.plot:
            timeline.draw(controller.station, figure)
    print(summary, file=sys.stderr)
