"""The options that several commands share."""

import argparse
import math
from pathlib import Path
from typing import Any

from ..controller import Controller
from ..io.stations import parse_settings, read_station
from ..station import HIGHEST_U_S, PRESETS, Station


def _within(text: str, low: float, high: float, rule: str) -> float:
    try:
        if low <= (value := float(text)) <= high:
            return value
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None
    raise argparse.ArgumentTypeError(f"{text} is outside {rule}")


def voltage(text: str) -> float:
    return _within(text, 0, HIGHEST_U_S, f"0 to {HIGHEST_U_S:g} per unit (kV instead of per unit?)")


def angle(text: str) -> float:
    """From degrees to radians."""
    return math.radians(_within(text, -360, 360, "-360 to 360 degrees"))


def add_station(parser: argparse.ArgumentParser, default: str | None = None) -> None:
    parser.add_argument(
        "--station",
        required=default is None,
        default=default,
        help=f"{', '.join(PRESETS)}, a TOML station file or a .m case"
        + (f" (default {default})" if default else ""),
    )
    parser.add_argument("--converter", type=int, metavar="N", help="the row of a .m case, from 1")
    parser.add_argument(
        "--no-chart",
        action="store_true",
        help="leave out the station's PQ chart: the circles alone",
    )


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="a controller setting, as in a station file, which it overrides; may be repeated",
    )


def station_and_settings(args: argparse.Namespace) -> tuple[Station, Any]:
    if args.station in PRESETS:
        if args.converter is not None:
            raise ValueError("--converter picks a row of a .m case, and a preset has none")
        return Station.preset(args.station), {}
    if not Path(args.station).exists():
        raise ValueError(
            f"--station {args.station} is no file, and no preset ({', '.join(PRESETS)})"
        )
    return read_station(args.station, args.converter, chart=not args.no_chart)


def station_and_overrides(args: argparse.Namespace) -> tuple[Station, Any]:
    """The station, and the settings that its file and `--set` give."""
    station, stored = station_and_settings(args)
    given: dict[str, str] = {}
    for entry in args.set:
        key, equals, value = map(str.strip, entry.partition("="))
        if not equals or key in given:
            raise ValueError(f"--set takes KEY=VALUE, once for each key, not {entry!r}")
        given[key] = value
    return station, stored | parse_settings(given, station, "--set")


def controller(args: argparse.Namespace) -> Controller:
    station, settings = station_and_overrides(args)
    return Controller(station, **settings)
