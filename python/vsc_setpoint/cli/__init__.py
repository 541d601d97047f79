"""The command line: one module for each command. It takes degrees, and errors are one line."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .._shared.spelling import as_flags
from ..installation import VERSION, backend
from . import _demo, _fmu, _header, _init, _plot, _replay, _solve, _study

COMMANDS = {
    "solve": _solve,
    "demo": _demo,
    "plot": _plot,
    "init": _init,
    "replay": _replay,
    "fmu": _fmu,
    "header": _header,
    "study": _study,
}


def _say(kind: str, message: object) -> None:
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(message))
    print(f"vsc-setpoint: {kind}: {text}", file=sys.stderr)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # a new option must not break old scripts

    def error(self, message: str) -> NoReturn:
        _say("error", f"{message} (see {self.prog} --help)")
        sys.exit(2)


def _run(argv: Sequence[str] | None) -> None:
    parser = _Parser(
        prog="vsc-setpoint", description="The best VSC-HVDC setpoint near voltage collapse."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION} ({backend()})")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in COMMANDS.items():
        module.configure(commands.add_parser(name, help=module.__doc__, description=module.__doc__))
    args = parser.parse_args(argv)
    with warnings.catch_warnings(record=True) as notes, as_flags():
        warnings.simplefilter("always", UserWarning)
        COMMANDS[args.command].run(args)
    sys.stdout.flush()
    for note in dict.fromkeys(str(note.message) for note in notes):
        _say("note", note)


def main(argv: Sequence[str] | None = None) -> int:
    """Runs a command, and returns its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        _run(argv)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes at exit
    except KeyboardInterrupt:
        return 130
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return 1
    except (ValueError, ImportError) as error:
        _say("error", error)
        return 1
    return 0
