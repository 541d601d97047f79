"""A study as text, as JSON and as a station file."""

import json
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ..io.stations import dumps

if TYPE_CHECKING:
    from ..grid import Study

PMU_ANGLES = ("delta_offset", "fallback_delta", "delta_min", "delta_max")
MOST_GENERATORS = 6  # in the text; JSON has them all
WIDTH = 100


def _base(study: "Study") -> float:
    return study.station.base_mva or math.nan


def _degrees(angle: float) -> float | None:
    return None if math.isnan(angle) else math.degrees(angle)


def _fields(record: Any, base: float) -> dict[str, Any]:
    """A case and its limits, with angles in degrees, and the station's powers in MW too."""
    fields = {name: x for name, x in vars(record).items() if name != "voltages"}
    for name in {"delta", "pmu_delta"} & fields.keys():
        fields[f"{name}_deg"] = _degrees(fields.pop(name))
    for name in "optimum", "closed_loop", "schedule":
        if limit := fields.get(name):
            fields[name] = _fields(limit, base) | {"p_mw": limit.p * base, "q_mvar": limit.q * base}
    return fields


def as_json(study: "Study") -> str:
    names = ["bus", "from_bus", "schedule", "lower_schedule", "u_ref", "normal_u_s"]
    names += ["area", "area_mw", "remote", "screened", "verdict"]
    result = {name: getattr(study, name) for name in names} | {"base_mva": _base(study)}
    result["settings"] = {
        name: None if isinstance(value, float) and math.isinf(value) else value
        for name, value in study.settings.items()
    }
    for name in "cases", "set_apart":
        result[name] = [_fields(case, _base(study)) for case in getattr(study, name)]
    return json.dumps(result, indent=1, allow_nan=False)


def _whole(x: float | None) -> str:
    return "-" if x is None or math.isnan(x) else str(round(x))


def _introduction(study: "Study") -> Iterator[str]:
    source = "" if study.from_bus is None else f" from bus {study.from_bus}"
    holding = "" if study.u_ref is None else f", holding {study.u_ref:g} per unit"
    buses = "1 bus" if len(study.area) == 1 else f"{len(study.area)} buses"
    yield (
        f"Bus {study.bus}, scheduled at {study.schedule * _base(study):.0f} MW{source}{holding}. "
        f"The area has {buses} and {study.area_mw:.0f} MW of load."
    )


def _figures(study: "Study") -> Iterator[str]:
    titles = "schedule", "loop", "optimum", "trigger", "loop", "optimum", "PMU", "effective"
    rows = [["case", *titles]]
    for case in study.cases:
        best, loop = case.optimum, case.closed_loop
        cells = [x.added_mw if x else None for x in (case.schedule, loop, best)]
        cells += [case.trigger_mw, *(x.p * _base(study) if x else None for x in (loop, best))]
        cells += [_degrees(case.pmu_delta), _degrees(best.delta) if best else None]
        rows.append([case.name, *map(_whole, cells)])
        for column, limit in enumerate((case.schedule, loop), 1):
            if limit and limit.ended_by == "no convergence":
                rows[-1][column] = ">" + rows[-1][column]
        if case.trigger_mw == -study.area_mw:  # also with no load at all in the area
            rows[-1][1 + titles.index("trigger")] = "always"
    width = max(len(row[0]) for row in rows)
    yield f"{'':{width}}{'added load (MW)':>34}{'P (MW)':>18}{'angle (deg)':>18}"
    for name, *texts in rows:
        yield f"{name:{width}}" + "{:>10}{:>8}{:>8}{:>8}{:>10}{:>8}{:>8}{:>10}".format(*texts)


def _buses(numbers: Sequence[int], most: int) -> str:
    rest = f" and {len(numbers) - most} more" if len(numbers) > most else ""
    return " ".join(map(str, numbers[:most])) + rest or "-"


def _weak_spots(study: "Study") -> Iterator[str]:
    rows = [["at the schedule", "ended by", "weakest buses", "generators at their Q limit"]]
    for case in study.cases:
        if limit := case.schedule:
            weakest = " ".join(map(str, limit.weakest_buses))
            limited = _buses(limit.limited_generators, MOST_GENERATORS)
            rows.append([case.name, limit.ended_by, weakest, limited])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "   ".join(map(str.ljust, row, widths)).rstrip()


def _settings(study: "Study") -> Iterator[str]:
    angles: Sequence[str] = ["delta_fixed"]
    if "delta_fixed" not in study.settings:
        angles, label = PMU_ANGLES, "remote bus" if len(study.remote) == 1 else "remote buses"
        yield f"{label:20}{' '.join(map(str, study.remote))}"
    for name in angles:
        yield f"{name + '_deg':20}{math.degrees(study.settings[name]):.1f}"
    for name in "p_min", "p_max":
        yield f"{name + '_mw':20}{study.settings[name] * _base(study):.1f}"
    if "u_trigger" in study.settings:
        yield f"{'u_trigger':20}{study.settings['u_trigger']:g}"


def _verdict(study: "Study") -> Iterator[str]:
    for sentence in study.verdict.splitlines():
        yield textwrap.fill(sentence, WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    if study.screened:
        yield f"The outages are the tightest of {study.screened} that were screened."


def as_text(study: "Study") -> str:
    parts = _introduction, _figures, _weak_spots, _settings, _verdict
    return "\n\n".join("\n".join(part(study)) for part in parts)


def station_file(study: "Study") -> str:
    remote = ", ".join(map(str, study.remote))
    head = f"delta is the mean lead of these buses over it: {remote}"
    if "delta_fixed" in study.settings:
        head = f"It needs no PMU. If you remove delta_fixed,\n# {head}"
    return f"# Tuned for bus {study.bus}. {head}\n" + dumps(study.station, study.settings)
