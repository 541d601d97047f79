"""Export the controller as an FMI 2.0 co-simulation FMU."""

import argparse
from pathlib import Path

from ..fmu import write_fmu
from . import _options, _output


def configure(parser: argparse.ArgumentParser) -> None:
    _options.add_station(parser)
    _options.add_settings(parser)
    parser.add_argument(
        "-o", "--output", default="epc.fmu", metavar="FILE", help="default: epc.fmu"
    )


def run(args: argparse.Namespace) -> None:
    controller = _options.controller(args)
    with _output.writing(args.output, args.station) as file:
        write_fmu(controller, file, Path(args.output).stem, Path(args.station).stem)
