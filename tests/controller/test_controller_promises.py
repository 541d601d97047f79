"""The controller's promises: over plausible disturbances, and in a loop with the radial system."""

import math
import re

import numpy as np
import pytest

import vsc_setpoint as vs
from tests.support.tools import EMBEDDED, INCLUDE, ROOT, STRICT, need, run
from vsc_setpoint import radial

FAILURES = {  # what reaches the controller of (u_s, delta, p_schedule), given those at the failure
    "U_s lost": lambda now, then, rng: (math.nan, *now[1:]),
    "U_s reads zero": lambda now, then, rng: (0.0, *now[1:]),
    "U_s frozen": lambda now, then, rng: (then[0], *now[1:]),
    "delta lost": lambda now, then, rng: (now[0], math.nan, now[2]),
    "delta frozen": lambda now, then, rng: (now[0], then[1], now[2]),
    "delta frozen at zero": lambda now, then, rng: (now[0], 0.0, now[2]),
    "delta 30 degrees low": lambda now, then, rng: (now[0], now[1] - 0.524, now[2]),
    "delta at 91 degrees": lambda now, then, rng: (now[0], math.radians(91), now[2]),
    "delta 10 degrees low": lambda now, then, rng: (now[0], now[1] - 0.175, now[2]),
    "delta 10 degrees high": lambda now, then, rng: (now[0], now[1] + 0.175, now[2]),
    "half of delta lost": lambda now, then, rng: (now[0], rng.choice([now[1], math.nan]), now[2]),
    "noise": lambda now, then, rng: np.add(now, rng.normal(0, [0.005, 0.017, 0])),
    "schedule lost": lambda now, then, rng: (*now[:2], math.nan),
}


def compiled(name, folder):
    need("g++", packages="g++")
    source = ROOT / "tests" / "cpp" / f"{name}.cpp"
    run("g++", "-std=c++17", "-O2", *STRICT, *EMBEDDED, "-I", INCLUDE, source, "-o", folder / name)
    return folder / name


@pytest.mark.native
@pytest.mark.slow
def test_a_million_plausible_cycles_in_each_precision(tmp_path):
    assert run(compiled("controller_promises", tmp_path)).count("1000000 cycles") == 2


@pytest.mark.native
@pytest.mark.slow
def test_ties_between_times_fall_alike_in_both_precisions(tmp_path):
    assert "largest difference" in run(compiled("controller_ties", tmp_path))


@pytest.mark.native
@pytest.mark.slow
def test_on_a_weak_grid_it_settles_and_ends_no_worse_than_a_plain_converter(tmp_path):
    """Every 11th site of the bench. The manual states the two limits that are left out here."""
    lines = run(compiled("closed_loop", tmp_path), "11").splitlines()
    failures = [line for line in lines if re.match(r"[\w ]+:", line)]
    limits = r"notch, .* use 2|hunts?: .* overvoltage .* SCR (1.5|2), .* dt 0.1,"
    assert [line for line in failures if not re.search(limits, line)] == []
    assert sum(int(line.split("|")[2]) for line in lines[-4:]) > 700


@pytest.mark.native
@pytest.mark.slow
def test_a_voted_voltage_keeps_the_schedule_when_one_channel_fails(tmp_path):
    assert run(compiled("voted_loop", tmp_path)).count("P within") == 2


class Failing(vs.Controller):
    """A controller whose sensors fail from the cycle `start` on."""

    def __init__(self, station, failure, start):
        super().__init__(station, **vs.Controller.recommended(station).settings)
        self.failure, self.left, self.then = failure, start, None
        self.rng = np.random.default_rng(0)

    def step(self, *inputs):
        *now, dt = inputs
        self.left -= 1
        if self.left < 0:
            self.then = self.then or now
            now = FAILURES[self.failure](now, self.then, self.rng)
        return super().step(*now, dt)


@pytest.fixture(scope="module")
def healthy():
    """The load with the station left at a full schedule, and the run of a healthy controller."""
    mmc = vs.Station.preset("mmc")
    return radial.ramp(mmc, 1).p_d.max(), radial.ramp(mmc, 1, vs.Controller.recommended(mmc))


@pytest.mark.slow
@pytest.mark.parametrize("failure", FAILURES)
@pytest.mark.parametrize("when", ["before the trigger", "after it", "near the peak"])
def test_no_sensor_failure_costs_load_against_a_full_schedule(
    mmc, healthy, failure, when, record_property
):
    fixed, run = healthy
    triggered, peak = np.argmax(run.p < 0.96), run.p_d.argmax()
    start = {"before the trigger": 10, "after it": triggered + 30, "near the peak": peak - 100}
    carried = radial.ramp(mmc, 1, Failing(mmc, failure, start[when])).p_d.max()
    record_property("MW gained", round(700 * float(carried - fixed), 1))
    assert run.p_d.max() > fixed + 0.3
    assert carried >= fixed
