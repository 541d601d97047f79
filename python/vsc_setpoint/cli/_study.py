"""Study a power-flow case: whether the scheme pays, which PMUs, which settings."""

import argparse
import contextlib
import dataclasses
import json
import math
import sys
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..controller import Controller
from ..io.stations import dumps
from . import _options, _output

if TYPE_CHECKING:
    from ..grid import Limit, Outcome, Study

ANGLES = ("delta_offset", "fallback_delta", "delta_min", "delta_max")
POWERS = ("p_min", "p_max")


def _buses(text: str) -> list[int]:
    try:
        return [int(number) for number in text.split(",") if number]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a bus number") from None


def _area(text: str) -> list[int] | str:
    return text if text.lower().startswith(("area", "zone")) else _buses(text)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("case", metavar="CASE", help="a MATPOWER case, .m or .mat")
    add("--bus", type=int, required=True, metavar="N", help="where the station is added")
    _options.add_station(parser)
    add(
        "--area",
        type=_area,
        nargs="+",
        action="extend",
        metavar="BUS",
        help="the buses whose load rises, or area:N or zone:N (default: the nearest that hold a "
        "quarter of the load, or ten times the rating if that is less)",
    )
    add(
        "--outages",
        nargs="+",
        action="extend",
        metavar="A-B",
        help="branches, as 4-5 or 4-5:2 for a second circuit; or how many of the most heavily "
        "loaded in and into the area (default 10)",
    )
    add(
        "--pmus",
        type=_buses,
        nargs="+",
        action="extend",
        metavar="BUS",
        help="choose the remote buses from these only",
    )
    add(
        "--schedule",
        type=float,
        metavar="PU",
        help="P into the grid before the scheme acts, per unit (default: the most)",
    )
    add(
        "--floor",
        type=float,
        metavar="PU",
        help="the load stops rising when a bus is at this voltage (default 0.7)",
    )
    _options.add_settings(parser)
    add("--json", action="store_true", help="print JSON, with null for no value")
    add("--plot", metavar="FILE", help="draw the cases to a .png, .svg or .pdf")
    add("-o", "--output", metavar="FILE", help="write the station and its tuned settings as TOML")


def _keywords(args: argparse.Namespace) -> dict[str, Any]:
    given = {"schedule": args.schedule, "floor": args.floor, "outages": args.outages}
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


def _limit(limit: "Limit | None", base: float) -> dict[str, Any] | None:
    if limit is None:
        return None
    fields = {field.name: getattr(limit, field.name) for field in dataclasses.fields(limit)}
    fields.pop("voltages", None)
    degrees = _degrees(fields.pop("delta"))
    return fields | {"p_mw": limit.p * base, "q_mvar": limit.q * base, "delta_deg": degrees}


def _degrees(angle: float) -> float | None:
    return None if math.isnan(angle) else math.degrees(angle)


def _json(study: "Study", base: float) -> str:
    names = "bus", "schedule", "area", "area_mw", "remote"
    result = {name: getattr(study, name) for name in names} | {"base_mva": base}
    result["settings"] = {
        name: None if isinstance(value, float) and math.isinf(value) else value
        for name, value in study.settings.items()
    }
    result["verdict"] = study.verdict
    result["cases"] = [
        {"name": case.name, "error": case.error, "pmu_delta_deg": _degrees(case.pmu_delta)}
        | {
            name: _limit(getattr(case, name), base)
            for name in ("optimum", "closed_loop", "schedule")
        }
        for case in study.cases
    ]
    return json.dumps(result, indent=1, allow_nan=False)


def _row(case: "Outcome", base: float) -> list[str]:
    def whole(x: float | None) -> str:
        return "-" if x is None or math.isnan(x) else str(round(x))

    best, loop = case.optimum, case.closed_loop
    cells = [whole(x.added_mw if x else None) for x in (case.schedule, loop, best)]
    cells += [whole(x.p * base if x else None) for x in (loop, best)]
    cells += [whole(math.degrees(x)) for x in (case.pmu_delta, best.delta if best else math.nan)]
    return [case.name, *cells, best.ended_by if best else "-"]


def _text(study: "Study", base: float) -> Iterator[str]:
    yield (
        f"Bus {study.bus}, scheduled at {study.schedule * base:.0f} MW. "
        f"The area has {len(study.area)} buses and {study.area_mw:.0f} MW of load."
    )
    rows = [["case", "schedule", "loop", "optimum", "loop", "optimum", "PMU", "effective", "limit"]]
    rows += [_row(case, base) for case in study.cases]
    width = max(len(row[0]) for row in rows)
    yield f"\n{'':{width}}{'added load (MW)':>26}{'P (MW)':>18}{'angle (deg)':>18}"
    for row in rows:
        yield f"{row[0]:{width}}" + "{:>10}{:>8}{:>8}{:>10}{:>8}{:>8}{:>10}  {}".format(*row[1:])
    label = "remote bus" if len(study.remote) == 1 else "remote buses"
    yield f"\n{label:20}{' '.join(map(str, study.remote))}"
    for name in ANGLES:
        yield f"{name + '_deg':20}{math.degrees(study.settings[name]):.1f}"
    for name in POWERS:
        yield f"{name + '_mw':20}{study.settings[name] * base:.1f}"
    yield ""
    for sentence in study.verdict.splitlines():
        yield textwrap.fill(sentence, 100, subsequent_indent="  ", break_on_hyphens=False)


def _station_file(study: "Study") -> str:
    remote = ", ".join(map(str, study.remote))
    head = f"# Tuned for bus {study.bus}. delta is the mean lead of these buses over it: {remote}\n"
    return head + dumps(study.station, study.settings)


def run(args: argparse.Namespace) -> None:
    from .. import grid

    controller = _options.controller(args)
    station, defaults = controller.station, Controller(controller.station).settings
    settings = {name: x for name, x in controller.settings.items() if x != defaults[name]}
    if args.output == "-":
        raise ValueError("-o needs a file's name, since the study itself goes to standard output")
    shown = sys.stderr.isatty()
    with contextlib.ExitStack() as stack:  # opened first, so that a bad name costs no study
        inputs = args.case, args.station
        if args.output:
            file = stack.enter_context(_output.writing(args.output, *inputs, args.plot))
        if args.plot:
            figure = stack.enter_context(_output.figure(args.plot, *inputs, size=(12, 4.5)))
        options: dict[str, Any] = _keywords(args) | {"settings": settings, "progress": shown}
        study = grid.tune(args.case, args.bus, station, **options)
        if args.output:
            file.write(_station_file(study).encode())
        if args.plot:
            study.plot(figure, progress=shown)
    base = station.base_mva or math.nan
    print(_json(study, base) if args.json else "\n".join(_text(study, base)))
