"""The FMU's variables, listed once for its model description and its C++."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from .._types import Regime
from ..chart import Chart, rows_of
from ..controller import MODES, SETTING_TABLE, SWITCHED_OFF, Cause, Controller, Fault, State

INFINITE = 1e30
"""FMI 2.0 forbids INF in the XML. From this size on, a parameter that may be infinite is."""
_MAY_BE_INFINITE = {"u_max", "release_rate", *(k for k, v in SWITCHED_OFF.items() if math.isinf(v))}
_CHART_COLUMNS = {"p": "Active power", "q_min": "Lowest Q", "q_max": "Highest Q"}
_CHART_ROWS = [[f"chart_{column}_{row}" for column in _CHART_COLUMNS] for row in range(1, 9)]
_TUNABLE = (
    *("i_max", "u_max", "tap", "p_min", "p_max", "p_above_schedule", "chart_rows"),
    *(name for row in _CHART_ROWS for name in row),
)


class Variable(NamedTuple):
    """Its value reference is its place in the list, and its type that of `start`."""

    causality: Literal["parameter", "input", "output"]
    name: str
    start: float | int | bool
    unit: str
    description: str

    @property
    def type(self) -> str:
        return {float: "Real", int: "Integer", bool: "Boolean"}[type(self.start)]

    @property
    def variability(self) -> str:
        if self.causality == "parameter":
            return "tunable" if self.name in _TUNABLE else "fixed"
        return "continuous" if self.type == "Real" else "discrete"


def _codes(names: Iterable[str]) -> str:
    return ", ".join(f"{code} {name.lower()}" for code, name in enumerate(names))


def _parameter(name: str, start: float, unit: str, description: str) -> Variable:
    if name in _MAY_BE_INFINITE:
        start = min(max(start, -INFINITE), INFINITE)
        description += f". A size of {INFINITE:g} or more is infinite"
    return Variable("parameter", name, start, unit, description)


def _chart(chart: Chart | None) -> list[Variable]:
    """The number of rows, and room for as many as a chart may have."""
    rows = rows_of(chart)
    meaning = "Rows of the PQ chart that are in use: 2 to 8, or 0 for no chart"
    listed = [_parameter("chart_rows", len(rows), "", meaning)]
    for k, names in enumerate(_CHART_ROWS):
        values = rows[k] if k < len(rows) else (0.0, 0.0, 0.0)
        for name, value, column in zip(names, values, _CHART_COLUMNS.values(), strict=True):
            listed.append(_parameter(name, value, "pu", f"{column} in row {k + 1} of the PQ chart"))
    return listed


def variables(controller: Controller) -> list[Variable]:
    """Masters may store value references, so a variable keeps its place and a new one goes last."""
    st, settings = controller.station, controller.settings
    inputs = [
        ("u_s", 1.0, "pu", "Voltage magnitude at the system bus"),
        ("delta", 0.0, "rad", "Angle by which the strong remote bus leads it"),
        ("p_schedule", 0.0, "pu", "Scheduled active power, positive into the grid"),
        ("trigger", False, "", "Starts the scheme at once"),
        ("reset", False, "", "Releases the latch"),
    ]
    outputs = [
        ("p_ref", 0.0, "pu", "Active-power reference"),
        ("i_d_ref", 0.0, "pu", "d-axis current reference"),
        ("q_min", 0.0, "pu", "Lowest reactive power at i_d_ref"),
        ("q_max", 0.0, "pu", "Highest reactive power at i_d_ref"),
        ("p_star", 0.0, "pu", "Optimal active power, triggered or not; NaN where there is none"),
        ("regime", 0, "", f"Of p_star: {_codes(Regime.__members__)}"),
        ("state", 0, "", f"Of the controller: {_codes(State.__members__)}"),
        ("fault", 0, "", f"The first bad input: {_codes(Fault.__members__)}"),
    ]
    numbers = [(name, settings[name], unit, meaning) for name, unit, meaning in SETTING_TABLE]
    parameters = [
        ("r_c", st.z_c.real, "pu", "Resistance of the phase reactor"),
        ("x_c", st.z_c.imag, "pu", "Reactance of the phase reactor"),
        ("r_tf", st.z_tf.real, "pu", "Resistance of the transformer"),
        ("x_tf", st.z_tf.imag, "pu", "Reactance of the transformer"),
        ("b_f", st.b_f, "pu", "Susceptance of the filter"),
        ("i_max", st.i_max, "pu", "Converter current limit"),
        ("u_max", st.u_max, "pu", "Converter voltage limit; infinite for none"),
        ("tap", st.tap, "1", "Off-nominal ratio on the grid side"),
        ("mode", MODES.index(settings["mode"]), "", f"How p_ref moves: {_codes(MODES)}"),
        ("allow_reversal", settings["allow_reversal"], "", "Whether P may change sign"),
        *numbers[:22],
        ("resume", False, "", "Whether it starts latched, from p_resume"),
        ("p_resume", 0.0, "pu", "Active power at the start, if resume is set"),
        *numbers[22:26],
    ]
    return [
        *(Variable("input", *row) for row in inputs),
        *(Variable("output", *row) for row in outputs),
        *(_parameter(*row) for row in parameters),
        Variable("input", "block", False, "", "Stops the scheme, and wins over every trigger"),
        Variable("output", "cause", 0, "", f"What set the latch: {_codes(Cause.__members__)}"),
        Variable("output", "exhausted", False, "", "P is on its target, and U_s is still low"),
        *_chart(st.chart),
        *(_parameter(*row) for row in numbers[26:31]),
        Variable("input", "q", INFINITE, "pu", f"Measured reactive power; {INFINITE:g} for none"),
        *(_parameter(*row) for row in numbers[31:]),
    ]


def header(listed: list[Variable], identifier: str, guid: str) -> str:
    """variables.hpp, as cpp/fmu/model.hpp expects it."""

    def table(name: str, rows: Iterable[str]) -> str:
        return " \\\n    ".join([f"#define VSC_FMU_{name}(X)", *(f"X({row})" for row in rows)])

    def row(reference: int, v: Variable) -> str:
        tunable = str(v.variability == "tunable").lower()
        return f"{reference}, {v.type.lower()}, {v.causality}, {tunable}, {v.name}"

    lines = [
        "// Written by vsc-setpoint, to match modelDescription.xml.",
        "#pragma once",
        f"#define VSC_FMU_PREFIX {identifier}_",
        f'#define VSC_FMU_GUID "{guid}"',
        f"#define VSC_FMU_INFINITE {INFINITE!r}",
        table("MAY_BE_INFINITE", (v.name for v in listed if v.name in _MAY_BE_INFINITE)),
        table("TUNABLE", _TUNABLE),
        table("CHART_ROWS", map(", ".join, _CHART_ROWS)),
        table("VARIABLES", (row(*pair) for pair in enumerate(listed))),
    ]
    for causality in "parameter", "input", "output":
        rows = (f"{v.name}, {float(v.start)!r}" for v in listed if v.causality == causality)
        lines.append(table(f"{causality.upper()}S", rows))
    return "\n".join([*lines, ""])
