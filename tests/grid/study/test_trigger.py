"""The file that `study -o` writes, in the real controller, on a grid whose load rises."""

import functools
import json
import shutil

import numpy as np
import pytest

import vsc_setpoint as vs
from tests.support.grids import COAST, MMC, TOWNS, radial, tables
from vsc_setpoint.grid.study import _trigger

pytest.importorskip("casadi")
optimize = pytest.importorskip("scipy.optimize")

STUDY = "study coast.m --bus 8 --area zone:2 --pmus 1 2 3 --u-ref 1.04 -o tuned.toml --json"
CYCLE, RECOVERY = 0.5, 5  # seconds: the loads yield to the voltage, and then restore their power
BUS, GEN, BRANCH = map(tables().get, ("bus", "gen", "branch"))
IN_TOWN = np.isin(BUS[:, 0], TOWNS)


def coast(outage):
    """The equations of coast.m in MW and Mvar, written apart from the study's power flow."""
    y = np.diag(1j * BUS[:, 5])
    for a, b, r, x, charging in BRANCH[:, :5]:
        if f"{a:.0f}-{b:.0f}" != outage:
            ends = np.ix_(*[[int(a) - 1, int(b) - 1]] * 2)
            y[ends] += 100 * ((2 * np.eye(2) - 1) / complex(r, x) + 0.5j * charging * np.eye(2))
    gen = GEN[[f"gen:{number:.0f}" != outage for number in GEN[:, 0]]]
    at = gen[:, 0].astype(int) - 1
    sources, held = [*at, 7], np.r_[gen[:, 5], 1.04]

    def mismatch(x, load, u_load, p, q_min, q_max):
        """`x` has U, θ with the generators' share of output in place of bus 1's, and each Q."""
        u, share, q = x[:9], x[9], 1000 * x[18:]
        v = u * np.exp(1j * np.append(0, x[10:18]))
        s = v * (y @ v).conj() + load * (1 if u_load is None else (u / u_load) ** 2)
        s[sources] -= np.append(gen[:, 1] * np.where(IN_TOWN[at], 1, share), p) + 1j * q
        wanted = np.clip(q + 1e5 * (held - u[sources]), [*gen[:, 4], q_min], [*gen[:, 3], q_max])
        return np.concatenate([s.real, s.imag, q - wanted])

    return mismatch, np.r_[np.ones(10), np.zeros(8 + len(sources))]


def ramp(controller, outage, schedule, first_mw):
    """The added load at which the controller first lowers P, and at which the collapse begins."""
    mismatch, x = coast(outage)
    demands = first_mw + np.arange(600)[:, None]
    loads = (BUS[:, 2] + 1j * BUS[:, 3]) * (1 + IN_TOWN * demands / 2200)
    output = 700 * np.array([schedule, *controller.station.q_range(1.04, schedule)])
    x = optimize.root(mismatch, x, (loads[0], None, output[0], -np.inf, np.inf)).x  # a first guess
    acted, most, u_load = None, -np.inf, None
    for load in loads:
        solution = optimize.root(mismatch, x, (load, u_load, *output))
        assert abs(solution.fun).max() < 0.1
        x, u = solution.x, solution.x[:9]
        u_load = u if u_load is None else u_load
        carried = (load.real * (u / u_load) ** 2)[IN_TOWN].sum() - 2200
        if carried < most - 3 and u[7] < u_load[7]:  # the load falls with the voltage
            break
        most, u_load = max(most, carried), u_load + (u - u_load) * CYCLE / RECOVERY
        delta, q = x[10] - x[16], 1000 * x[-1] / 700  # the PMU is at bus 2
        command = controller.step(u[7], delta, schedule, CYCLE, q=q)
        output = 700 * np.array([command.i_d_ref * u[7], command.q_min, command.q_max])
        if acted is None and command.p_ref < schedule - 0.01:
            acted = carried
    return acted, most


@pytest.fixture
def study(cli, tmp_path):
    """Runs the command on the walk-through's files, and gives its JSON and the written file."""
    for name in "coast.m", "station.toml":
        shutil.copy(COAST.with_name(name), tmp_path)
    return lambda flags: (json.loads(cli(f"{STUDY} {flags}").out), tmp_path / "tuned.toml")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "gains"),
    [
        ("--station station.toml", {"intact": 158, "gen:9": 230, "5-7": 79}),
        ("--station station.toml --set u_trigger=0.98", {"gen:9": 0}),
        ("--station mmc", {"gen:9": 0}),
        ("--station mmc --set u_trigger=1.5 --set q_reserve=0.05", {"gen:9": 222}),
    ],
)
def test_the_grid_carries_what_the_verdict_counts(study, flags, gains):
    result, tuned = study(f"{flags} --outages 3")
    cases = {case["name"]: case for case in result["cases"]}
    for name, gain in gains.items():
        left, controller = cases[name]["schedule"]["added_mw"], vs.load_controller(tuned)
        acted, carried = ramp(controller, name, result["schedule"], left - 240)
        assert cases[name]["gain_mw"] == pytest.approx(gain, abs=1)
        assert gain or cases[name]["armed_gain_mw"] > 220
        assert carried - left == pytest.approx(gain, abs=3)
        assert left - 230 < acted < left if gain else acted is None


@pytest.mark.parametrize(
    ("line", "written"), [("# u_trigger = 0.98", 1.02), ("u_trigger = 0.98", 0.98)]
)
def test_only_a_threshold_that_the_user_has_set_is_kept(study, cli, tmp_path, line, written):
    (tmp_path / "mine.toml").write_text(cli("init").out.replace("# u_trigger = 0.98", line))
    result, tuned = study("--station mine.toml --outages 0")
    assert vs.load_controller(tuned).settings["u_trigger"] == written
    assert ("Raise u_trigger to 1.02" in result["verdict"]) == (written == 0.98)


def test_a_harmful_loop_ends_at_its_trigger_and_a_reserve_has_its_price():
    tune = functools.partial(vs.grid.tune, radial(1, 0.3), 2, MMC, [2], outages=0, u_ref=1.0)
    (case,) = tune(schedule=0.7, settings={"p_max": 0.1}).cases
    assert case.closed_loop.added_mw < case.trigger_mw
    assert case.gain_mw == pytest.approx(case.trigger_mw - case.schedule.added_mw)
    # The line takes a Q of 0.03 at the case's own load, which leaves sqrt(1 - 0.33²) = 0.944 for P.
    armed = {"u_trigger": 1.5, "q_reserve": 0.3}
    assert "takes 11 MW off the schedule" in tune(schedule=0.96, settings=armed).verdict
    assert "takes -" not in tune(settings=armed | {"q_reserve": 0.05}).verdict


@pytest.mark.parametrize(
    ("normal", "at_limits", "settings", "chosen"),
    [
        (1.04, [0.9, 0.974], {}, 0.98),
        (1.04, [0.9, 0.976], {}, 1.02),
        (1.04, [1.014, 1.03], {}, 1.02),
        (1.04, [0.9, 1.016], {}, 0.98),  # a higher one would gain nothing
        (1.04, [0.99], {"u_release": 1.03}, 1.01),
        (0.999995, [0.9], {}, 0.98),
        (0.97, [0.9], {}, 0.95),  # the default would latch on a normal day
    ],
)
def test_the_threshold_is_in_time_and_clear_of_a_normal_day(normal, at_limits, settings, chosen):
    settings = vs.Controller(MMC, **settings).settings
    assert _trigger.threshold(normal, at_limits, settings) == chosen
