"""Fills in header.h.in: a controller's data as C literals, and the cycles of its self-test."""

import cmath
import dataclasses
import math
import re
from collections.abc import Iterable, Iterator
from importlib import resources
from string import Template

import numpy as np

from ..chart import rows_of
from ..controller import SETTING_TABLE, Controller
from ..installation import VERSION

PARAMETERS = "r_c", "x_c", "r_tf", "x_tf", "b_f", "i_max", "u_max", "tap"
# Of P and of Q, as shares of i_max, and of an angle. Near a circle's tip a square root magnifies
# the rounding of Q.
TOLERANCES = {"float": (5e-4, 1e-2, 2e-5), "double": (1e-9, 1e-6, 1e-12)}
TRIGGER, RESET, BLOCK = 1, 2, 4


def _escaped(text: str) -> str:
    """Safe in a comment and in a string: nothing can end either, join lines or be a trigraph."""
    data = text.encode("utf-8", "backslashreplace")
    return re.sub(rb"[^\w .,:;'()+=/%-]", lambda x: b"\\%03o" % ord(x[0]), data).decode()


def _in_a_comment(text: str) -> str:
    """The same, but quotes and what is printable beyond ASCII cannot harm a comment."""
    return "".join(
        c if c == '"' or (c.isprintable() and not c.isascii()) else _escaped(c) for c in text
    )


def _script(controller: Controller) -> Iterator[tuple[float, float, float, float, int]]:
    """U_s, delta, schedule, dt and flags of each cycle, placed by the controller's own settings."""
    s, nan, inf = controller.settings, math.nan, math.inf
    threshold = min(s["u_trigger"] or 0.98, s["u_high"])
    normal = min(threshold + 0.031, (threshold + s["u_high"]) / 2)
    low = max(threshold - 0.037, (threshold + s["u_dip"]) / 2)
    dip, schedule = 0.43 * s["u_dip"], 0.87 * controller.station.i_max
    short = min(0.021, 0.93 * s["dt_max"])
    long = min(max(0.37 * s["trigger_delay"], 0.71), 0.93 * s["dt_max"])
    cycles = [
        *[(normal, True, schedule, short, 0)] * 2,
        (nan, True, schedule, short, 0),
        (normal, False, schedule, short, 0),
        (normal, True, nan, short, 0),
        (normal, True, schedule, nan, 0),
        (inf, True, -inf, short, 0),
        *[(low, True, schedule, long, 0)] * 8,
        (low, True, schedule, short, TRIGGER),
        *[(low, True, schedule, long, 0)] * 4,
        (dip, True, schedule, short, 0),
        (nan, True, schedule, short, 0),
        *[(low, False, schedule, long, 0)] * 5,
        *[(low, True, 0.41 * schedule, long, 0)] * 2,
        (normal, True, schedule, short, RESET),
        (normal, True, schedule, long, 0),
        (low, True, schedule, long, TRIGGER | BLOCK),
    ]
    for k, (u_s, has_delta, p_schedule, dt, flags) in enumerate(cycles):
        delta = s["delta_min"] + (s["delta_max"] - s["delta_min"]) * (0.71 + 0.0013 * k)
        yield u_s, delta if has_delta else nan, p_schedule, dt, flags


def header(controller: Controller, real: str, prefix: str, source: str, notes: list[str]) -> str:
    """`controller` must not have run yet, and is used up. `real` is "float" or "double"."""
    kind, suffix = (np.float32, "F") if real == "float" else (np.float64, "")
    station, settings, upper = controller.station, controller.settings, prefix.upper()

    def number(value: float, name: str = "a value") -> str:
        if math.isinf(value):
            return f"{'-' * (value < 0)}{upper}_INFINITY"
        if math.isnan(value):
            return f"{upper}_NAN"
        with np.errstate(over="ignore"):
            rounded = kind(value)
        if math.isinf(rounded) or (value and not rounded):
            raise ValueError(
                f"{name} of {value:g} is beyond the range of a float: change it, or add --double"
            )
        return f"{rounded!s}{suffix}"

    def row(values: Iterable[float], *integers: int) -> str:
        return f"    {{{', '.join([*map(number, values), *map(str, integers)])}}},"

    cycles = []
    for *inputs, flags in _script(controller):
        u_s, delta, schedule, dt = (float(kind(x)) for x in inputs)  # as the target will see them
        switches = {"trigger": flags & TRIGGER, "reset": flags & RESET, "block": flags & BLOCK}
        got = controller.step(u_s, delta, schedule, dt, **{k: v > 0 for k, v in switches.items()})

        cycles.append(row([*inputs, *got[:4]], int(flags), int(got.state), int(got.fault)))

    template = resources.files(__package__).joinpath("header.h.in").read_text("ascii")
    rows, circles = rows_of(station.chart), dataclasses.replace(station, chart=None)
    return Template(template).substitute(
        epc=prefix,
        EPC=upper,
        real=real,
        f=real[0],
        version=VERSION,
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
        cycles="\n".join(cycles),
        p_tolerance=number(TOLERANCES[real][0] * station.i_max),
        q_tolerance=number(TOLERANCES[real][1] * station.i_max),
        delta=number(cmath.phase((12 + 5j) / (4 - 3j))),  # of the template's phasors
        delta_tolerance=number(TOLERANCES[real][2]),
    )
