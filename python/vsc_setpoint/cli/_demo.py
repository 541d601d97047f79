"""Ramp the load of a radial system to collapse: fixed setpoints against the controller."""

import argparse
from typing import SupportsFloat

from .. import plot, radial
from ..controller import Controller
from . import _options, _output


def configure(parser: argparse.ArgumentParser) -> None:
    _options.add_station(parser, default="mmc")
    _options.add_settings(parser)
    parser.add_argument("--plot", metavar="FILE", help="save the curves as PNG, SVG or PDF")


def run(args: argparse.Namespace) -> None:
    station, given = _options.station_and_overrides(args)
    # Here delta answers to P with a gain of 1, at which mode direct hunts unless delta is filtered.
    # And delta is never wrong, so P needs no floor.
    controller = Controller.recommended(station, **{"mode": "pi", "p_min": None} | given)
    x = 1 / station.i_max
    rating = min(station.i_max, station.chart.p[-1]) if station.chart else station.i_max
    if rating <= 0:
        raise ValueError("the station's chart does not let it feed the load")

    def power(value: SupportsFloat) -> str:
        p = float(value)
        return f"{p * station.base_mva:.0f} MW" if station.base_mva else f"{p:.3f} p.u."

    shares = [1, 0.9, 0.8, 0.7]
    runs = {f"fixed at {power(k * rating)}": radial.ramp(station, k * rating, x=x) for k in shares}
    full = next(iter(runs.values()))
    best = radial.best_schedule(station, x=x)
    rival = runs[f"best fixed, {power(best)}"] = radial.ramp(station, best, x=x)
    closed = runs["controller"] = radial.ramp(station, rating, controller, x=x)
    if args.plot:
        with _output.figure(args.plot, args.station) as figure:
            plot.ramps(runs, station.base_mva, figure.subplots())
    print(f"{'station':25}largest load")
    for name, each in runs.items():
        print(f"{name:25}{power(each.p_d.max())}")
    gain = closed.p_d.max() - full.p_d.max()
    print(
        f"Load gained: {power(gain)}, as the controller went from {power(rating)} "
        f"to {power(closed.p[closed.p_d.argmax()])} at the peak"
    )
    print(
        "The best fixed setpoint, found by a search on this grid, gains "
        f"{power(rival.p_d.max() - full.p_d.max())} at {power(best)}"
    )
