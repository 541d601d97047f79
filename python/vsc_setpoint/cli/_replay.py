"""Run the controller over a CSV recording, and write its commands as CSV."""

import argparse
import contextlib
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any

import numpy as np

from .. import _core
from .._checks import import_extra
from .._types import Regime
from ..controller import Command, Fault, State
from ..io.recordings.columns import Options
from ..io.recordings.recording import CHOICES, Recording, new_reader
from ..io.text import naming
from . import _options, _output
from ._summary import Summary
from ._timeline import Timeline


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="the recording, or - for standard input")
    _options.add_station(parser)
    _options.add_settings(parser)
    parser.add_argument("-o", "--output", metavar="OUT", help="default: standard output")
    parser.add_argument("--plot", metavar="FILE", help="save a plot as PNG, SVG or PDF")
    parser.add_argument(
        "--schedule",
        type=float,
        metavar="P",
        help="a constant schedule, per unit (default: the column p_schedule, or else i_max)",
    )
    columns = parser.add_argument_group("columns, by name, PowerFactory object or number from 1")
    columns.add_argument("--time", metavar="COLUMN")
    columns.add_argument("--date", metavar="COLUMN", help="where the time is only a clock's")
    columns.add_argument("--u-s", "--us", metavar="COLUMN")
    columns.add_argument("--delta", metavar="COLUMN")
    columns.add_argument("--local-angle", metavar="COLUMN", help="in place of --delta")
    columns.add_argument("--remote-angle", metavar="COLUMN", nargs="+", action="extend")
    for name in "--p-schedule", "--trigger", "--reset":
        columns.add_argument(name, metavar="COLUMN")
    units = parser.add_argument_group("units and formats, where the header does not settle them")
    units.add_argument("--time-unit", metavar="{s,ms,us,ns,min,h,d}")
    units.add_argument("--angle-unit", metavar="{deg,rad}")
    units.add_argument("--voltage-unit", metavar="{pu,%,V,kV}")
    units.add_argument("--power-unit", metavar="{pu,MW}")
    units.add_argument("--nominal-kv", type=float, metavar="KV", help="line to line")
    units.add_argument("--measured", choices=CHOICES["measured"], help="what the voltage column is")
    units.add_argument("--date-order", choices=CHOICES["date_order"])
    units.add_argument("--decimal", choices=CHOICES["decimal"], metavar="MARK", help=". or ,")
    units.add_argument(
        "--missing",
        type=float,
        metavar="CODE",
        nargs="+",
        action="extend",
        help="a voltage or angle that stands for a dropout, such as 0 or 9999",
    )


def _write(
    out: IO[bytes], rows: Recording, command: Command[Any, Any, Any, Any], utc: bool, header: bool
) -> None:
    """No text of the input is copied, so none can become a spreadsheet formula."""
    stamps = rows.time.view(np.int64) if rows.time.dtype.kind == "M" else None
    numbers: dict[str, Any] = {"time": rows.time} if stamps is None else {}
    numbers |= {"u_s": rows.u_s, "delta_deg": np.degrees(rows.delta), "p_schedule": rows.p_schedule}
    numbers |= {x: getattr(command, x) for x in ("p_star", "p_ref", "i_d_ref", "q_min", "q_max")}
    kinds = {"regime": Regime, "state": State, "fault": Fault}
    words = {k: (getattr(command, k), [x.name.lower() for x in kind]) for k, kind in kinds.items()}
    words |= {name: (x.view(np.uint8), ["0", "1"]) for name, x in _flags(rows).items()}
    if header:
        out.write(f"{','.join({'time': 0} | numbers | words)}\n".encode())
        out.flush()
    _core.write_rows(out.fileno(), stamps, utc, list(numbers.values()), list(words.values()))


def _flags(rows: Recording) -> dict[str, Any]:
    return {key: x for key in ("trigger", "reset") if (x := getattr(rows, key)) is not None}


def run(args: argparse.Namespace) -> None:
    controller = _options.controller(args)
    station = controller.station
    given: Any = {key: getattr(args, key) for key in Options.__annotations__} | {"station": station}
    reader, tqdm = new_reader(given), import_extra("tqdm", "io").tqdm
    if args.schedule is not None and args.p_schedule is not None:
        raise ValueError("give --schedule or --p-schedule, but not both")
    schedule = station.i_max if args.schedule is None else args.schedule
    if not abs(schedule) <= 10 * station.i_max:
        raise ValueError(f"--schedule must be per unit (within 10 times i_max), not {schedule:g}")
    summary, timeline = Summary(controller), Timeline()
    source = "/dev/stdin" if args.file == "-" else args.file

    with contextlib.ExitStack() as stack:
        file = stack.enter_context(open(0 if args.file == "-" else source, "rb"))
        out = stack.enter_context(_output.writing(args.output, source, args.station))
        if args.plot:
            figure = stack.enter_context(
                _output.figure(args.plot, source, args.station, args.output, size=(8, 7))
            )
        size = os.fstat(file.fileno()).st_size
        bar = stack.enter_context(
            tqdm(total=size, unit="B", unit_scale=True, leave=False, disable=None if size else True)
        )
        writer = stack.enter_context(ThreadPoolExecutor(1))  # writes a chunk while the next is read
        written = writer.submit(out.flush)
        with naming(args.file):
            for count, rows in enumerate(reader.chunks(file)):
                if rows.p_schedule is None or args.schedule is not None:
                    rows = rows._replace(p_schedule=np.full(len(rows.dt), schedule))
                    reader.sources["p_schedule"] = f"{schedule:g} per unit throughout"
                inputs = rows.u_s, rows.delta, np.asarray(rows.p_schedule), rows.dt
                command = controller.run(*inputs, **_flags(rows))
                written.result()
                written = writer.submit(_write, out, rows, command, reader.utc, header=count == 0)
                summary.add(rows, command)
                if args.plot:
                    timeline.add(rows, command)
                if size:
                    bar.update(file.tell() - bar.n)
        written.result()
        if args.plot:
            timeline.draw(figure, station)
    print(summary.text(reader.sources), file=sys.stderr)
