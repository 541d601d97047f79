"""Export the controller as an FMI 2.0 co-simulation FMU."""

import argparse
from pathlib import Path

from ..controller import warn_of_risky_settings
from ..fmu import PLATFORMS, write_fmu
from . import _options, _output


def configure(parser: argparse.ArgumentParser) -> None:
    _options.add_station(parser)
    _options.add_settings(parser)
    parser.add_argument(
        "-o", "--output", default="epc.fmu", metavar="FILE", help="default: epc.fmu"
    )
    parser.add_argument(
        "--platform",
        action="append",
        choices=PLATFORMS,
        metavar="NAME",
        help="a platform to compile for, repeatable: %(choices)s (default: this machine)",
    )


def run(args: argparse.Namespace) -> None:
    controller = _options.controller(args)
    warn_of_risky_settings(controller)
    with _output.writing(args.output, args.station) as file:
        name, identifier = Path(args.station).stem, Path(args.output).stem
        write_fmu(controller, file, platform=args.platform, name=name, identifier=identifier)
