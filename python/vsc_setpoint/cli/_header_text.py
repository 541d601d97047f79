"""Fills in header.h.in: a controller's data and its answers to the self-test, as C literals."""

import cmath
import copy
import dataclasses
import math
import re
import zlib
from collections.abc import Iterable
from importlib import resources
from string import Template
from textwrap import fill

import numpy as np

from ..chart import rows_of
from ..controller import MODES, SETTING_TABLE, Controller
from ..installation import VERSION
from ._header_cycles import BLOCK, RESET, TRIGGER, runs

PARAMETERS = "r_c", "x_c", "r_tf", "x_tf", "b_f", "i_max", "u_max", "tap"
# Of P and of Q, as shares of i_max, and of an angle. Near a circle's tip a square root magnifies
# the rounding of Q.
TOLERANCES = {"float": (5e-4, 1e-2, 2e-5), "double": (1e-9, 1e-6, 1e-12)}
ORDERS = {"trigger": TRIGGER, "reset": RESET, "block": BLOCK}
FIRST = 8  # the flag of a run's first row


def _escaped(text: str) -> str:
    """Safe in a comment and in a string: nothing can end either, join lines or be a trigraph."""
    data = text.encode("utf-8", "backslashreplace")
    return re.sub(rb"[^\w .,:;'()+=/%-]", lambda x: b"\\%03o" % ord(x[0]), data).decode()


def _in_a_comment(text: str) -> str:
    """The same, but quotes and what is printable beyond ASCII cannot harm a comment."""
    return "".join(
        c if c == '"' or (c.isprintable() and not c.isascii()) else _escaped(c) for c in text
    )


def _in_cycles(seconds: float, dt_max: float) -> tuple[float, int]:
    """The step and the count of the fewest cycles that last so long; at most 1000 of them."""
    dt = 0.93 * dt_max
    count = math.ceil(seconds / dt) if seconds > dt else 1
    return (seconds / count, count) if count <= 1000 else (dt, 1000)


def header(controller: Controller, real: str, prefix: str, source: str, notes: list[str]) -> str:
    """`controller` must not have run yet. `real` is "float" or "double"."""
    kind, suffix = (np.float32, "F") if real == "float" else (np.float64, "")
    station, settings, upper = controller.station, controller.settings, prefix.upper()

    def number(value: float, name: str = "a value") -> str:
        if math.isnan(value):
            return f"{upper}_NAN"
        if math.isinf(value):
            return f"{upper}_INFINITY" if value > 0 else f"-{upper}_INFINITY"
        with np.errstate(over="ignore"):
            rounded = kind(value)
        if math.isinf(rounded) or (value and not rounded):
            raise ValueError(
                f"{name} of {value:g} is beyond the range of a float: change it, or add --double"
            )
        return f"{rounded!s}{suffix}"

    def row(values: Iterable[float], *integers: int) -> str:
        return f"    {{{', '.join([*map(number, values), *map(str, integers)])}}},"

    cycles, rounding = [], 32 * float(np.finfo(kind).eps)
    for run in runs(controller):
        # The twins show how far rounding can move a command, as where an edge grazes a circle.
        twins = {scale: copy.copy(controller) for scale in (1, 1 - rounding, 1 + rounding)}
        for k, (u_s, delta, schedule, seconds, q, flags) in enumerate(run):
            dt, count = _in_cycles(seconds, settings["dt_max"])
            u_s, *others, q = (float(kind(x)) for x in (u_s, delta, schedule, dt, q))
            orders = {name: flags & bit > 0 for name, bit in ORDERS.items()}
            for _ in range(count):
                got = [x.step(scale * u_s, *others, q=q, **orders) for scale, x in twins.items()]
            slack = np.nanmax(np.ptp([command[:5] for command in got], axis=0))
            codes = count, flags + (FIRST if k == 0 else 0), *map(int, got[0][5:])
            cycles.append(row([u_s, *others, q, *got[0][:5], float(f"{slack:.1e}")], *codes))

    template = resources.files(__package__).joinpath("header.h.in").read_text("ascii")
    rows, circles = rows_of(station.chart), dataclasses.replace(station, chart=None)
    names = [name for name, *_ in SETTING_TABLE]
    numbers = [*circles.parameters, *np.ravel(rows), *(settings[name] for name in names)]
    numbers += [MODES.index(settings["mode"]), settings["allow_reversal"], station.tap]
    numbers += [station.base_mva] if station.base_mva else []
    major, minor, patch = map(int, VERSION.split(".")[:3])
    return Template(template).substitute(
        epc=prefix,
        EPC=upper,
        real=real,
        f=real[0],
        version=VERSION,
        version_number=10000 * major + 100 * minor + patch,
        source=_escaped(source),
        shown_source=_in_a_comment(source),
        notes="".join(f" * {_in_a_comment(note)}\n" for note in notes),
        base=f"#define {upper}_BASE_MVA {number(station.base_mva, 'base_mva')}\n"
        if station.base_mva
        else "",
        tap=number(station.tap),
        parameters="\n".join(
            f"    {number(value, name) + ',':16}/* {name} */ \\"
            for name, value in zip(PARAMETERS, circles.parameters, strict=True)
        ),
        row_count=len(rows),
        rows="".join(f" \\\n{row(values)}" for values in rows),
        settings="\n".join(
            f"    (s).{f'{name} = {number(settings[name], name)};':36}/* {unit} */ \\"
            for name, unit, _ in SETTING_TABLE
        ),
        mode=settings["mode"],
        MODE=settings["mode"].upper(),
        allow_reversal=int(settings["allow_reversal"]),
        listed=fill(" ".join(f"s->{name}," for name in names), 96, subsequent_indent=" " * 8),
        crc=f"0x{zlib.crc32(np.array(numbers, np.dtype(kind).newbyteorder('<'))):08X}U",
        bits=8 * np.dtype(kind).itemsize,
        cycles="\n".join(cycles),
        p_tolerance=number(TOLERANCES[real][0] * station.i_max),
        q_tolerance=number(TOLERANCES[real][1] * station.i_max),
        delta=number(cmath.phase((12 + 5j) / (4 - 3j))),  # of the template's phasors
        delta_tolerance=number(TOLERANCES[real][2]),
    )
