"""Study a power-flow case: whether the scheme pays, which PMUs, which settings."""

import argparse
import contextlib
import functools
import logging
import sys
from typing import TYPE_CHECKING, Any

from .._checks import warn
from ..controller import Controller
from ..station import Station
from . import _options, _output, _study_report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..grid import Study


def _buses(text: str) -> list[int]:
    try:
        return [int(number) for number in text.split(",") if number]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a bus number") from None


def _area(text: str) -> list[int] | str:
    return text if text.lower().startswith(("area", "zone")) else _buses(text)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_list = functools.partial(add, nargs="+", action="extend")
    add("case", metavar="CASE", help="a MATPOWER case, .m or .mat")
    add("--bus", type=int, required=True, metavar="N", help="where the station is added")
    _options.add_station(parser)
    add_list(
        "--area",
        type=_area,
        metavar="BUS",
        help="the buses whose load rises, or area:N or zone:N (default: the nearest that hold a "
        "quarter of the load, or ten times the rating if that is less)",
    )
    add_list(
        "--outages",
        metavar="OUTAGE",
        help="branches, as 4-5 or 4-5:2 for a second circuit, and generators, as gen:9; or how "
        "many of the tightest to find by screening them all (default 10)",
    )
    add("--from-bus", type=int, metavar="N", help="the link's other end, if it is in this grid")
    add(
        "--u-ref",
        type=float,
        metavar="PU",
        help="the voltage that the station holds until it runs out of Q, which the study needs to "
        "choose u_trigger (default: it gives all Q)",
    )
    add_list("--pmus", type=_buses, metavar="BUS", help="choose the remote buses from these only")
    add(
        "--schedule",
        type=float,
        metavar="PU",
        help="P into the grid before the scheme acts, per unit (default: the most allowed)",
    )
    add("--floor", type=float, metavar="PU", help="the lowest voltage at any bus (default 0.7)")
    _options.add_settings(parser)
    add("--json", action="store_true", help="print JSON, with null for no value")
    add("--verbose", action="store_true", help="log the solver's steps to standard error")
    add("--plot", metavar="FILE", help="draw PV curves and setpoints to a .png, .svg or .pdf")
    add("-o", "--output", metavar="FILE", help="write the station and its tuned settings as TOML")


def _keywords(args: argparse.Namespace) -> dict[str, Any]:
    given = {"schedule": args.schedule, "floor": args.floor, "outages": args.outages}
    given |= {"from_bus": args.from_bus, "u_ref": args.u_ref}
    if args.outages and len(args.outages) == 1 and args.outages[0].isdecimal():
        given["outages"] = int(args.outages[0])
    if args.pmus:
        given["pmus"] = [bus for buses in args.pmus for bus in buses]
    if args.area and any(isinstance(part, str) for part in args.area):
        if len(args.area) > 1:
            raise ValueError("--area takes bus numbers, or a single area:N or zone:N")
        given["area"] = args.area[0]
    elif args.area:
        given["area"] = [bus for buses in args.area for bus in buses]
    return {name: value for name, value in given.items() if value is not None}


def _settings(args: argparse.Namespace) -> tuple[Station, dict[str, Any]]:
    """The recommended profile, overridden by the station's file and then by --set."""
    from ..grid.study._tuning import REPLACED

    station, given = _options.station_and_overrides(args)
    keys = (entry.partition("=")[0].strip() for entry in args.set)
    if idle := [key for key in keys if key.removesuffix("_deg") in REPLACED]:
        warn(f"--set {', '.join(idle)} has no effect: the study chooses the settings of the angle")
    defaults = Controller(station).settings
    profile = Controller.recommended(station).settings
    profile = {name: x for name, x in profile.items() if x != defaults[name]}
    profile.pop("p_min", None)  # a guess for want of a study, which must not bound the tuned one
    settings = Controller(station, **profile | given).settings
    return station, {k: x for k, x in settings.items() if k in profile or k in given}


def _draw(study: "Study", figure: "Figure", progress: bool) -> None:
    from ..grid.report import _plots

    heights = _plots.pv_height(study), _plots.HEIGHT
    figure.set_size_inches(_plots.WIDTH, sum(heights))
    parts: Any = figure.subfigures(2, 1, height_ratios=heights)
    study.plot_pv(parts[0], progress=progress)
    study.plot(parts[1], progress=progress)


def run(args: argparse.Namespace) -> None:
    from .. import grid

    station, settings = _settings(args)
    if args.output == "-":
        raise ValueError("-o needs a file's name, since the study itself goes to standard output")
    shown = sys.stderr.isatty() and not args.verbose
    with contextlib.ExitStack() as stack:  # opened first, so that a bad name costs no study
        inputs = args.case, args.station
        if args.output:
            file = stack.enter_context(_output.writing(args.output, *inputs, args.plot))
        if args.plot:
            figure = stack.enter_context(_output.figure(args.plot, *inputs))
        if args.verbose:
            log, handler = logging.getLogger("vsc_setpoint.grid"), logging.StreamHandler()
            stack.callback(log.setLevel, log.level)
            stack.callback(log.removeHandler, handler)
            log.setLevel(logging.DEBUG)
            log.addHandler(handler)
        options: dict[str, Any] = _keywords(args) | {"settings": settings, "progress": shown}
        study = grid.tune(args.case, args.bus, station, **options)
        if args.output:
            file.write(_study_report.station_file(study).encode())
        if args.plot:
            _draw(study, figure, shown)
    print(_study_report.as_json(study) if args.json else _study_report.as_text(study))
