"""A station from the converter table of a MatACDC, PowerModelsACDC or PowerModelsMCDC case."""

import dataclasses
import math
import numbers
from typing import NamedTuple

import numpy as np

from ..._checks import positive, warn
from ..._shared.spelling import option
from ..._shared.text import FileError, quoted
from ...chart import Chart
from ...station import Station
from .._matlab import COLUMN_NAMES, Script, Table, number

_MATACDC = ["busdc_i", "type_dc", "type_ac", "P_g", "Q_g", "Vtar", "rtf", "xtf", "bf", "rc", "xc"]
_MATACDC += ["basekVac", "Vmmax", "Vmmin", "Imax", "status"]
_NEEDED = ["rtf", "xtf", "bf", "rc", "xc", "Vmmax", "Imax"]
_MOST_OVERLOAD = 3  # times the rating: a larger Imax is a placeholder, or is in amperes
_POWER_LIMITS = ["Pacmax", "Pacmin", "Qacmax", "Qacmin", "Pacrated", "Qacrated"]
_FAR = 5  # times the current limit: where a side of the chart with no limit is put
_NARROWEST = 1e-4  # of the current limit: a chart's range of P, if the case fixes P
_NOTABLE = 0.01  # of the current limit: by how much a chart may pass the case's Q without a note
_MOST_LISTED = 50


class _Row(NamedTuple):
    line: int
    cells: dict[str, list[str]]  # by lower-case name, which may stand over several columns
    candidate: bool

    def has(self, name: str) -> bool:
        return name.lower() in self.cells

    def get(self, name: str, default: float = math.nan) -> float:
        values = [number(name, cell, self.line) for cell in self.cells.get(name.lower(), [])]
        if any(value != values[0] for value in values[1:]):
            raise FileError(f"{name} is twice in {COLUMN_NAMES}, with different values", self.line)
        return values[0] if values else default

    def flag(self, name: str) -> bool:
        """True if there is no such column."""
        if (value := self.get(name, 1)) not in (0, 1):
            raise FileError(f"{name} must be 0 or 1, not {value:g}", self.line)
        return bool(value)

    @property
    def is_lcc(self) -> bool:
        return self.has("islcc") and self.flag("islcc")


def _columns(table: Table) -> list[str]:
    names, (line, cells) = [name.lower() for name in table.names], table.rows[0]
    if not names and "." in table.variable:  # PowerModels' order differs between its versions
        raise FileError(f"{table.variable} needs a {COLUMN_NAMES} line above it", table.line)
    if names and (missing := [name for name in _NEEDED if name.lower() not in names]):
        raise FileError(f"the {COLUMN_NAMES} line lacks {', '.join(missing)}", table.line)
    # MatACDC has 20 columns, and up to four more for droop control.
    if len(cells) not in ([len(names)] if names else range(len(_MATACDC), 25)):
        wanted = len(names) or "MatACDC's 16 to 24"
        raise FileError(f"the row has {len(cells)} values for {wanted} columns", line)
    return names or [name.lower() for name in _MATACDC]


def _rows(script: Script, *, candidates: bool) -> list[_Row]:
    for name in "convdc", "dcconv":  # the second is pglib-opf-hvdc's
        if (table := script.table(f"{name}_ne" if candidates else name)) and table.rows:
            names = _columns(table)
            rows = [_Row(line, {}, candidates) for line, _ in table.rows]
            for row, (_, cells) in zip(rows, table.rows, strict=True):
                for key, cell in zip(names, cells, strict=False):
                    row.cells.setdefault(key, []).append(cell)
            return rows
    return []


def _share(row: _Row) -> float:
    """How much of the converter is in service: 1, 0, or 0.5 for one pole of a bipole."""
    if row.get("status", 1) == 0:
        return 0
    positive, negative = row.flag("status_p"), row.flag("status_n")
    if row.get("poles", row.get("conv_confi", 2)) == 2:
        return (positive + negative) / 2
    return negative if row.get("connect_at") == 2 else positive


def _describe(count: int, row: _Row) -> str:
    side = "AC" if row.has("busac_i") else "DC"
    facts = [f"{side} bus {quoted(x)[1:-1]}" for x in row.cells.get(f"bus{side.lower()}_i", [])[:1]]
    facts += [f"Imax {row.get('Imax'):g}"] + (["LCC"] if row.is_lcc else [])
    facts += ["candidate"] if row.candidate else []
    facts += {0: ["out of service"], 0.5: ["one pole out"]}.get(_share(row), [])
    return f"{count} ({', '.join(facts)})"


def _choose(script: Script, converter: int | None) -> tuple[int, _Row]:
    """Candidates for expansion are numbered after the converters that exist."""
    rows = _rows(script, candidates=False)
    if converter is None and len(rows) == 1:
        converter = 1
    if converter not in range(1, len(rows) + 1):
        rows += _rows(script, candidates=True)
    if not rows:
        raise FileError(
            "the case has no convdc table, or an empty one, and a dcline lacks the impedances: "
            "take the DC part of a MatACDC case, or fill in the file from `vsc-setpoint init`"
        )
    converter = 1 if converter is None and len(rows) == 1 else converter  # a lone candidate
    if converter is None or not 1 <= converter <= len(rows):
        listed = [_describe(*item) for item in enumerate(rows[:_MOST_LISTED], 1)]
        listed += [f"and so on to {len(rows)}"] if len(rows) > _MOST_LISTED else []
        how = option("converter", value="N")
        raise FileError(f"choose a converter with {how}: {', '.join(listed)}")
    return converter, rows[converter - 1]


def _base(script: Script) -> float:
    for name in "baseMVAac", "baseMVA":
        if (base := script.scalar(name)) is not None:
            return positive(name, base)
    raise FileError("the case has no baseMVA or baseMVAac")


def _limit(row: _Row, name: str) -> float:
    """In MW or Mvar. NaN for what stands for no limit: Inf, NaN, 9999, 99999 and so on."""
    value = row.get(name)
    return value if abs(value) < 1e5 and abs(value) not in (9999, 99999) else math.nan


def _limits(row: _Row, power: str) -> dict[str, float]:
    """Those of the lower and the upper limit on "P" or "Q" that have a column, as the case counts
    them. As in PowerModelsACDC, they override a column with the rating."""
    given = {x: _limit(row, f"{power}ac{x}") for x in ("min", "max") if row.has(f"{power}ac{x}")}
    if not given and row.has(f"{power}acrated"):
        rated = abs(_limit(row, f"{power}acrated"))
        return {"min": -rated, "max": rated}
    return given


def _rated(row: _Row, power: str) -> float:
    """In MW or Mvar. NaN if a side has no limit."""
    values = [abs(x) for x in _limits(row, power).values()]
    return math.nan if any(map(math.isnan, values)) else max(values, default=0)


def _current_limit(row: _Row, base: float) -> tuple[float, list[str]]:
    """PowerModelsACDC's `check_conv_parameters` raises Imax to the rating, so that its cases
    may hold any value there. MatACDC's have no rating."""
    i_max, p, q = row.get("Imax"), _rated(row, "P"), _rated(row, "Q")
    if math.isnan(q) and 0 <= i_max * base < p:  # the rating is at least P
        q = 0
    mva = math.hypot(p, q)
    if not (p > 0 and 0 < (rating := mva / base) < math.inf):
        return i_max, []
    the_rating = f"the current limit is the rating, hypot({p:g} MW, {q:g} Mvar) = {mva:.5g} MVA"
    if 0 <= i_max < rating:
        return rating, [f"{the_rating}: PowerModelsACDC raises Imax ({i_max:g}) to it"]
    if i_max > _MOST_OVERLOAD * rating:
        return rating, [f"{the_rating}: Imax ({i_max:g}) is over {_MOST_OVERLOAD} times the rating"]
    return i_max, [f"the current limit is Imax ({i_max:g}), or {i_max * base:.5g} MVA"]


def _injection(row: _Row, power: str, share: float) -> tuple[float, float]:
    """The least and the most that may go into the grid, in MW or Mvar; infinite with no limit.

    PowerModelsACDC's limits are on `pconv_ac` and `qconv_ac`, which flow out of the grid.
    """
    given = {side: x for side, x in _limits(row, power).items() if not math.isnan(x)}
    low, high = 0 - given.get("max", math.inf), 0 - given.get("min", -math.inf)  # never -0
    if low > high:
        raise ValueError(f"{power}acmin is over {power}acmax")
    return share * low, share * high


def _generosity(station: Station, q_min: float, q_max: float, base: float) -> list[str]:
    """Where the chart most exceeds the converter's limits on Q, as it feeds a bus at 1 per unit."""
    p = np.linspace(0, station.setpoint(1.0, math.pi / 2).p, 101)
    s = p + 1j * np.array(station.q_range(1.0, p))  # at the bus, along both edges
    i_tf = s.conj() * station.tap
    u_f = 1 / station.tap + station.z_tf * i_tf
    i_c = i_tf + 1j * station.b_f * u_f
    q_c = ((u_f + station.z_c * i_c) * i_c.conj()).imag
    allowed = np.clip(q_c, q_min, q_max)
    excess = np.nan_to_num(abs(q_c - allowed))
    if excess.max() < _NOTABLE * station.i_max:
        return []
    worst = np.unravel_index(excess.argmax(), excess.shape)
    return [
        f"that is generous, since {s[worst].imag * base:.0f} Mvar at the bus, with "
        f"{s[worst].real * base:.0f} MW, is {q_c[worst] * base:.0f} Mvar at the converter's "
        f"terminal, where the case's limit is {allowed[worst] * base:.0f}"
    ]


def _with_chart(
    station: Station, row: _Row, base: float, share: float
) -> tuple[Station, list[str]]:
    """The box of the row's limits on P and Q, if it has any."""
    p, q = _injection(row, "P", share), _injection(row, "Q", share)
    # Zeros throughout are a table that was not filled in.
    if all(map(math.isinf, p + q)) or p + q == (0, 0, 0, 0):
        return station, []
    far = _FAR * station.i_max
    p_min, p_max, q_min, q_max = (min(max(x / base, -far), far) for x in p + q)
    p_max = max(p_max, p_min + _NARROWEST * station.i_max)
    ranges = [
        f"{name} from {low:g} to {high:g} {unit}"
        for name, (low, high), unit in [("P", p, "MW"), ("Q", q, "Mvar")]
        if (low, high) != (-math.inf, math.inf)
    ]
    without = "--no-chart" if option("chart").startswith("--") else "chart=False"
    note = f"its chart is {' and '.join(ranges)} into the grid ({without} leaves that out)"
    station = dataclasses.replace(station, chart=Chart([p_min, p_max], q_min, q_max))
    return station, [note, *_generosity(station, q_min, q_max, base)]


def station(text: str, converter: int | None, chart: bool) -> Station:
    """Row `converter`, from 1; None will do for a table of one row."""
    if isinstance(converter, bool) or not isinstance(converter, numbers.Integral | None):
        raise TypeError(f"converter must be a whole number, not {converter!r}")
    script = Script(text)
    converter, row = _choose(script, converter)
    if row.is_lcc:
        raise FileError(f"converter {converter} is line-commutated (islcc), not a VSC", row.line)

    transformer = row.flag("transformer")
    z_tf = complex(row.get("rtf"), row.get("xtf")) if transformer else 0j
    z_c = complex(row.get("rc"), row.get("xc")) if row.flag("reactor") else 0j
    b_f = row.get("bf") if row.flag("filter") else 0
    tap = row.get("tm", 1) if transformer else 1
    u_max = row.get("Vmmax") if z_c or z_tf else math.inf
    base, share = _base(script), _share(row)
    i_max, notes = _current_limit(row, base)
    if share == 0.5:  # the row is two equal poles in parallel
        z_c, z_tf, b_f, i_max = 2 * z_c, 2 * z_tf, b_f / 2, i_max / 2
        notes += ["one pole is out, which halves the rating and doubles the impedances"]
    try:
        result = Station(z_c, z_tf, b_f, i_max, u_max, tap, base)
        if chart:
            result, applied = _with_chart(result, row, base, share or 1)
            notes += applied
    except ValueError as error:
        raise FileError(f"converter {converter}: {error}", row.line) from None

    unused = list(filter(row.has, ["Vmmin"] if chart else ["Vmmin", *_POWER_LIMITS]))
    unused += [] if z_c or z_tf else ["Vmmax (with no series impedance, only the current counts)"]
    notes += [f"limits not applied: {', '.join(unused)}"] if unused else []
    notes += ["it is a candidate for expansion (convdc_ne), not yet built"] if row.candidate else []
    notes += ["it is out of service in the case"] if share == 0 else []
    if notes:
        warn(f"converter {converter}: {'; '.join(notes)}")
    return result
