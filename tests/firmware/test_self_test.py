"""The header's self-test fails on a library whose rule, limits or controller are broken."""

import re
import shutil

import pytest

import vsc_setpoint as vs
from tests.firmware.budget import STATIONS
from tests.support.tools import EMBEDDED, INCLUDE, ROOT, need, run
from vsc_setpoint.cli._header_text import header

pytestmark = [pytest.mark.native, pytest.mark.slow]

# Its chart lies so far inside its circles that an ordinary sag costs it no power.
ROOMY = vs.Station(0.0708j, 0.17j, i_max=1.0993, u_max=1.2912, chart=vs.Chart([-1, 1], -0.3, 0.3))
LOSSY = vs.Station(0.01 + 0.15j, 0.004 + 0.12j, b_f=0.09, u_max=1.15, tap=1.04)
TUNED = {"delta_fixed": 0.85, "p_min": 0.72, "u_trigger": 1.02}
CONTROLLERS = {
    **{name: vs.Controller.recommended(station) for name, station in STATIONS.items()},
    "roomy box": vs.Controller.recommended(ROOMY),
    "fixed angle": vs.Controller.recommended(ROOMY, delta_fixed=1),
    "armed": vs.Controller.recommended(LOSSY, u_trigger=1.5),
    "as a study tunes it": vs.Controller.recommended(STATIONS["8 rows"], **TUNED),
    "short steps": vs.Controller.recommended(LOSSY, dt_max=0.05, mode="pi"),
    "defaults": vs.Controller(vs.load_station(ROOT / "docs" / "examples" / "station.toml")),
}


CHARTED = set(CONTROLLERS) - {"no chart", "short steps", "armed"}
RECOMMENDED = set(CONTROLLERS) - {"defaults"}
WITH_PMU = RECOMMENDED - {"fixed angle", "as a study tunes it"}
UNARMED = set(CONTROLLERS) - {"armed"}
RULE = "rated_station.hpp", r"Solution<V> within_any_chart\([^{]*{"
DATA = "functions.inc", r"if \(d == nullptr\) return {};"
ROWS = "functions.inc", r"rows\[size\].q_max};"
SETTINGS = "functions.inc", r"to.allow_reversal = from.allow_reversal != 0;"
TIMER = "timers.hpp", r"bool update\(bool condition[^{]*{"
CYCLE = "controller.hpp", r"Command<T> update\(const Inputs<T>& inputs\) {"
RIDE_THROUGH = "hold.hpp", r"T ride_through\([^{]*{"
ROOM = "reserve.hpp", r"T room\([^{]*{"
CIRCUIT = "d->r_c, d->x_c, d->r_tf, d->x_tf, d->b_f"

# A file, a place in it, the statement that goes there, and the controllers that have such a part.
FAULTS = {
    "the optimum is 1": (*RULE, "return {1, paper.q, code<T>(Regime::chart)}", CONTROLLERS),
    "the optimum is mirrored": (*RULE, "paper.p = -paper.p, w.p = -w.p", CONTROLLERS),
    "the optimum leaves the chart": (*RULE, "return paper", CHARTED),
    "1% more current": (
        *DATA,
        f"return {{{CIRCUIT}, d->i_max * 1.01F, d->u_max, d->tap}}",
        CONTROLLERS,
    ),
    "1% more voltage": (
        *DATA,
        f"return {{{CIRCUIT}, d->i_max, d->u_max * 1.01F, d->tap}}",
        CONTROLLERS,
    ),
    "the chart is wider": (*ROWS, "copied[size].p *= 1.01F", CHARTED),
    "the chart's top is higher": (*ROWS, "copied[size].q_max += 0.02F", CHARTED),
    "the chart's bottom is lower": (*ROWS, "copied[size].q_min -= 0.02F", CHARTED),
    **{
        f"{column} of row {k} is wrong": (
            *ROWS,
            f"if (count == 8 && size == {k}) copied[size].{column} += 0.03F",
            [name for name in STATIONS if name.startswith("8")] + ["as a study tunes it"],
        )
        for column in ("q_min", "q_max")
        for k in range(8)
    },
    "the threshold is higher": (*SETTINGS, "to.u_trigger += 0.005F", UNARMED),
    "the threshold is lower": (*SETTINGS, "to.u_trigger -= 0.005F", UNARMED),
    "the delay is longer": (*SETTINGS, "to.trigger_delay *= 1.2F", CONTROLLERS),
    "the delay is shorter": (*SETTINGS, "to.trigger_delay *= 0.8F", CONTROLLERS),
    "swings hide a sag": (*SETTINGS, "to.swing_period = 0", RECOMMENDED & UNARMED),
    "Q is not heeded": (*SETTINGS, "to.q_reserve = 1 / 0.0F", RECOMMENDED),
    "the reserve is larger": (*SETTINGS, "to.q_reserve *= 1.2F", RECOMMENDED),
    "the reserve is smaller": (*SETTINGS, "to.q_reserve *= 0.8F", RECOMMENDED),
    "Q is negated": (*CYCLE, "const_cast<T&>(inputs.q) *= -1", RECOMMENDED),
    "Q is zero": (*CYCLE, "const_cast<T&>(inputs.q) *= 0", RECOMMENDED),
    "Q is believed in a deep sag": (*ROOM, "return q_max - q", RECOMMENDED),
    "no fault is ridden through": (*RIDE_THROUGH, "return infinity<T>", CONTROLLERS),
    "a dip may last longer": (*SETTINGS, "to.dip_max *= 1.2F", CONTROLLERS),
    "a dip ends sooner": (*SETTINGS, "to.dip_max *= 0.8F", CONTROLLERS),
    "a dip begins higher": (*SETTINGS, "to.u_dip += 0.005F", CONTROLLERS),
    "a dip begins lower": (*SETTINGS, "to.u_dip -= 0.005F", CONTROLLERS),
    "a jump must be larger": (*SETTINGS, "to.delta_jump *= 1.2F", WITH_PMU),
    "a jump settles sooner": (*SETTINGS, "to.delta_settle *= 0.8F", WITH_PMU),
    "an angle freezes later": (*SETTINGS, "to.delta_stale *= 1.2F", WITH_PMU),
    "timers never wait": (*TIMER, "return condition", CONTROLLERS),
}


@pytest.fixture(scope="module")
def verdicts(tmp_path_factory):
    """By fault and controller, from one library in which a variable switches each fault on."""
    need("g++", packages="g++")
    folder = tmp_path_factory.mktemp("faults")
    for tree in INCLUDE, ROOT / "cpp" / "c_api":
        shutil.copytree(tree, folder, dirs_exist_ok=True)
    for number, (name, place, statement, _) in enumerate(FAULTS.values(), 1):
        [path] = folder.rglob(name)
        planted = rf"\g<0> if (planted == {number}) {{ {statement}; }}"
        broken, found = re.subn(place, planted, path.read_text())
        assert found, f"{name} has changed: plant the fault anew"
        path.write_text(f'extern "C" int planted;\n{broken}')
    source = "".join(
        header(x, "float", f"s{k}", "", []) for k, x in enumerate(CONTROLLERS.values())
    )
    calls = "".join(f'printf("%d ", s{k}_self_test());' for k in range(len(CONTROLLERS)))
    source += "#include <stdio.h>\nint planted;\n"
    source += f"int main(void) {{ for (; planted <= {len(FAULTS)}; ++planted) {{ {calls} }} }}\n"
    run("g++", "-I.", *EMBEDDED, "-std=c++17", "-c", "float.cpp", cwd=folder)
    run("gcc", "-I.", "float.o", "-xc", "-", "-lm", "-o", "program", input=source, cwd=folder)
    printed = map(int, run(folder / "program").split())
    return {fault: {name: next(printed) for name in CONTROLLERS} for fault in [None, *FAULTS]}


def test_it_passes_with_no_fault(verdicts):
    assert set(verdicts[None].values()) == {0}


@pytest.mark.parametrize("fault", FAULTS)
def test_it_fails_on_every_station_that_has_the_broken_part(verdicts, fault):
    failed = {name for name, verdict in verdicts[fault].items() if verdict > 0}
    assert failed == set(FAULTS[fault][-1])
