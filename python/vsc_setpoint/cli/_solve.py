"""Print the optimal setpoint for one measurement."""

import argparse
import json
import math
from typing import Any

from . import _options


def configure(parser: argparse.ArgumentParser) -> None:
    _options.add_station(parser)
    parser.add_argument("--us", type=_options.voltage, required=True, help="bus voltage, per unit")
    parser.add_argument(
        "--delta", type=_options.angle, required=True, help="lead of the strong remote bus, degrees"
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with null for no value")


def run(args: argparse.Namespace) -> None:
    station, _ = _options.station_and_settings(args)
    p, q, regime = station.setpoint(args.us, args.delta)
    delta_v, delta_i = map(math.degrees, station.transition_angles(args.us))
    base = station.base_mva or math.nan
    if args.json:
        result: dict[str, Any] = {"p": p, "q": q, "regime": regime.name.lower(), "p_mw": p * base}
        result |= {"q_mvar": q * base, "delta_v_deg": delta_v, "delta_i_deg": delta_i}
        print(json.dumps({key: x if x == x else None for key, x in result.items()}))
        return
    for name, x, unit in ("P", p, "MW"), ("Q", q, "Mvar"):
        actual = f"  {x * base:8.1f} {unit}" if station.base_mva else ""
        print(
            f"{name:8}"
            + ("none: the limits exclude each other" if x != x else f"{x:.4f} p.u.{actual}")
        )
    print(f"regime  {regime.name.lower()}")
    for name, x in ("delta_v", delta_v), ("delta_i", delta_i):
        print(name, "none: the circles do not cross" if x != x else f"{x:.2f} deg")
