"""Draw one of the paper's charts into a PNG, SVG or PDF file."""

import argparse

from .. import plot
from . import _options, _output


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "chart",
        nargs="?",
        choices=["pq", "angle", "load"],
        default="pq",
        help="the PQ chart (default), P and Q against delta, or the radial system's load against P",
    )
    _options.add_station(parser, default="mmc")
    parser.add_argument(
        "--us",
        type=_options.voltage,
        nargs="+",
        default=[1.0],
        help="bus voltages, per unit (default 1)",
    )
    parser.add_argument(
        "--delta",
        type=_options.angle,
        default="55",
        help="pq: angle of the optimum, degrees (default 55)",
    )
    parser.add_argument("--e", type=float, default=1, help="load: remote voltage (default 1)")
    parser.add_argument("--x", type=float, help="load: line reactance (default 1 on the rating)")
    parser.add_argument("--qd", type=float, default=0, help="load: reactive load (default 0)")
    parser.add_argument("-o", "--output", required=True, metavar="FILE")


def run(args: argparse.Namespace) -> None:
    station, _ = _options.station_and_settings(args)
    with _output.figure(args.output, args.station) as figure:
        ax = figure.subplots()
        if args.chart == "pq":
            plot.pq_chart(station, args.us, args.delta, ax)
        elif args.chart == "angle":
            plot.angle_sweep(station, args.us, ax)
        else:
            x = 1 / station.i_max if args.x is None else args.x
            plot.loadability(station, args.us, args.e, x, args.qd, ax)
