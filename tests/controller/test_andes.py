"""The controller in closed loop with ANDES, on the code of docs/examples/andes_loop.py."""

import itertools
import math
import sys
from functools import partial

import andes
import numpy as np
import pytest

import vsc_setpoint as vs
from benchmarks.dynamics import scenarios
from benchmarks.dynamics.scenarios import RECEIVING, SENDING, STATION, defaults, frozen, recommended
from docs.examples import andes_loop
from tests.support import manual
from tests.support.tools import ROOT

pytestmark = pytest.mark.slow

MODELS = "Area Bus EXDC2 Fault GENROU Line PQ PV Slack TGOV1 Toggle ZIP".split()  # noqa: SIM905
SCHEDULE_MW = 270


@pytest.fixture(scope="module", autouse=True)
def generated_code(tmp_path_factory):
    """Left alone, ANDES generates the code of all its 100 models, into the home folder."""
    folder = tmp_path_factory.mktemp("pycode")
    options = {"pycode_path": str(folder), "default_config": True, "autogen_stale": False}
    with pytest.MonkeyPatch.context() as patch, np.errstate():  # ANDES sets NumPy's error state
        system = andes.System(no_undill=True, **options)
        for name in MODELS:
            system.models[name].prepare(quick=True, pycode_path=str(folder))
        (folder / "__init__.py").write_text(f"from . import {', '.join(MODELS)}\n")
        patch.setattr(andes, "load", partial(andes.load, **options))
        yield
    sys.modules.pop("pycode", None)


def ring_down(profile, start, delay=0):
    return scenarios.ring_down(profile, start, delay, seconds=4)


def damping(trace):
    return scenarios.inter_area_mode(trace)[1]


def test_the_fit_finds_a_known_mode():
    trace = np.zeros(250, scenarios.SAMPLE)
    time = trace["time"] = 0.02 * np.arange(250)
    for hz, ratio in (0.7, 0.04), (1.1, 0.1):
        decay = math.tau * hz * ratio / math.sqrt(1 - ratio**2)
        trace["swing"] += np.exp(-decay * time) * np.sin(math.tau * hz * time)
    assert scenarios.inter_area_mode(trace) == pytest.approx((0.7, 4), rel=1e-3)


def test_a_late_angle_makes_the_swing_grow_unless_the_settings_are_the_recommended_ones():
    start = scenarios.out_of_q()
    still = damping(ring_down(frozen, start))
    assert damping(ring_down(defaults, start, 0.3)) < 0 < still
    for delay in 0, 0.5:  # at which it takes most damping away, and adds most
        assert damping(ring_down(recommended, start, delay)) == pytest.approx(still, abs=0.3)


@pytest.mark.parametrize(("p", "room"), [(0.8, 0.05), (0.9, 0.3)], ids=["reserve", "Q to spare"])
def test_a_station_that_controls_its_voltage_keeps_its_power_and_the_damping(p, room):
    """Without the measured Q it would go to P*, which is 219 MW."""
    start = scenarios.in_control(p, room)
    trace = ring_down(recommended, start)
    assert (trace["state"] == vs.State.ACTIVE).all()
    assert trace["current"].max() < 0.99
    assert trace["p"] == pytest.approx(300 * p, abs=3)
    assert damping(trace) == pytest.approx(damping(ring_down(frozen, start)), abs=0.3)


def test_a_cleared_short_circuit_gets_reactive_current_and_does_not_latch():
    trace = scenarios.short_circuit(recommended, 0.3, seconds=5)
    fault = trace[trace["u_s"] < 0.7]
    assert len(fault) == 15
    assert fault["p"] / fault["u_s"] == pytest.approx(SCHEDULE_MW / trace["u_s"][0], rel=1e-4)
    assert fault["current"][-1] == pytest.approx(1)
    assert trace["current"].max() < 1 + 1e-9
    assert trace["state"].max() < vs.State.ACTIVE
    assert trace["p"][-1] == pytest.approx(SCHEDULE_MW)


@pytest.mark.parametrize("reactance", [1e-4, 2e-3])
def test_a_bolted_fault_is_ridden_through(reactance):
    trace = scenarios.short_circuit(recommended, 0.1, seconds=1, reactance=reactance)
    assert trace["u_s"].min() < 0.1
    assert trace["u_s"].max() < 1  # a reactive current far over the rating would overshoot
    assert trace["p"][-1] == pytest.approx(SCHEDULE_MW)


def gain_on_the_ramp(limited):
    """In MW of peak load, against a frozen P."""
    traces = [scenarios.load_ramp(profile, limited, 2.2) for profile in (frozen, recommended)]
    still, acting = (trace[trace["load"].argmax()] for trace in traces)
    for top in still, acting:
        assert top["field"][list(limited)].max() == pytest.approx(2.2, abs=0.05)
    assert acting["state"] == vs.State.ACTIVE
    return acting["load"] - still["load"]


def test_it_carries_more_load_when_the_receiving_machines_are_at_their_field_limit():
    assert gain_on_the_ramp(RECEIVING) > 30


def test_it_carries_less_when_the_sending_machines_are():
    assert gain_on_the_ramp(SENDING) < 0


def test_after_a_loss_of_infeed_it_lowers_the_frequency_unless_it_is_blocked():
    acting = scenarios.loss_of_infeed(recommended, seconds=10)
    blocked = scenarios.loss_of_infeed(recommended, relay_hz=59.5, seconds=10)
    assert acting["p"][-1] < SCHEDULE_MW - 50
    assert blocked["state"].max() < vs.State.ACTIVE
    assert blocked["p"][-1] == pytest.approx(SCHEDULE_MW)
    assert acting["frequency"][-1] < blocked["frequency"][-1] - 0.05


def test_a_block_that_comes_after_the_trigger_ramps_back_to_the_schedule():
    trace = scenarios.loss_of_infeed(defaults, relay_hz=59.5, seconds=7)
    states = trace["state"][trace["state"] != vs.State.DEGRADED]
    changes = states[np.diff(states, prepend=-1) != 0]
    assert list(changes) == [vs.State.IDLE, vs.State.ACTIVE, vs.State.RELEASING, vs.State.IDLE]
    assert trace["p"][-1] == pytest.approx(SCHEDULE_MW)


def test_the_grid_gets_the_commanded_power():
    """The lines of the station's bus carry what its loads take beyond the station's power."""
    system, converter = andes_loop.two_areas(0.9)
    scenarios.solve(system)
    loop = andes_loop.closed_loop(converter, frozen(STATION), [1], u_ref=1.0, schedule=0.6)
    *_, (_, u_s, _, _) = itertools.islice(loop, 25)
    carried, v = 0, partial(andes_loop.phasor, system)
    line = system.Line
    for a, b, r, x, charging in zip(
        line.bus1.v, line.bus2.v, line.r.v, line.x.v, line.b.v, strict=True
    ):
        if 8 in (a, b):
            current = (v(a + b - 8) - v(8)) / complex(r, x) - 0.5j * charging * v(8)
            carried += 100 * v(8) * current.conjugate()
    ratio = u_s / 0.954
    load = (1575 + SCHEDULE_MW) * ratio - 89.9j * ratio**2
    assert converter.q > 0.05
    assert load - carried == pytest.approx(300 * complex(0.6, converter.q), abs=2)


def test_each_cycle_is_one_step_of_andes():
    """0.12 + 0.02 is just under 0.14, and ANDES's 39-bus case fails on a step of the difference."""
    system, converter = andes_loop.two_areas(0.9)
    scenarios.solve(system)
    loop = andes_loop.closed_loop(converter, frozen(STATION), [1], u_ref=0.95, schedule=0.9)
    assert [system.dae.kcount for _ in itertools.islice(loop, 25)] == list(range(25))


def test_the_example_prints_what_the_guide_shows(capsys):
    andes_loop.main()
    guide = (ROOT / "docs" / "guides" / "dynamics.md").read_text(encoding="utf-8")
    [shown] = [block.shown for block in manual.blocks(guide) if "andes_loop.py" in block.code]
    assert capsys.readouterr().out == shown
