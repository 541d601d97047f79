"""The controller over a recording, in one call and cycle by cycle."""

import numpy as np
from numpy.testing import assert_allclose

import vsc_setpoint as vs
from benchmarks.timing import MMC

ROWS, DT = 16_384, 0.02


def test_run(race, report):
    """The voltage sinks under the trigger early on, while the angle swings at 0.6 Hz."""
    time = DT * np.arange(ROWS)
    swing = np.sin(2 * np.pi * 0.6 * time)
    u_s, delta = 0.94 + 0.06 * np.exp(-time / 5) + 0.003 * swing, 0.9 + 0.05 * swing
    rows = np.transpose([u_s, delta]).tolist()

    def at_once():
        return vs.Controller.recommended(MMC).run(u_s, delta, 1.0, DT)

    def by_steps():
        step = vs.Controller.recommended(MMC).step
        return [step(u, x, 1.0, DT).p_ref for u, x in rows]

    commands = at_once()
    assert np.mean(commands.state == vs.State.ACTIVE) > 0.9
    assert_allclose(commands.p_ref, by_steps(), rtol=0, atol=1e-12)
    ns = race({"step": by_steps, "run": at_once}, ROWS)
    report("Controller: a Python loop of step / run, ns a row", *ns.values())
