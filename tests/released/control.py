"""The controller on steady inputs and clean steps, with a schedule that it can deliver."""

import copy
import math

import numpy as np
from printing import show, show_station

import vsc_setpoint as vs

mmc = vs.Station.preset("mmc")
EVERY_SETTING = {
    "u_trigger": 0.97,
    "trigger_delay": 0.5,
    "u_release": 1.01,
    "release_delay": 1.5,
    "release_rate": 0.05,
    "rate_limit": 0.08,
    "p_min": 0.1,
    "p_max": 0.9,
    "margin": 0.03,
    "kp": 0.4,
    "ki": 0.8,
    "step_size": 0.03,
    "step_interval": 0.5,
    "u_dip": 0.6,
    "u_high": 1.4,
    "delta_min": -0.2,
    "delta_max": 1.4,
    "dt_max": 5,
    "fallback_delta": 0.8,
    "fallback_delay": 1,
    "u_filter": 0,
    "delta_filter": 0,
    "mode": "pi",
    "allow_reversal": False,
}
defaults = vs.Controller(station=mmc)
show("defaults", [(name, defaults.settings[name]) for name in EVERY_SETTING])
show_station("station", defaults.station)

cases = {  # settings, delta, schedule
    "default": ({}, 0.7, 0.85),
    "drawing": ({}, 0.7, -0.3),
    "reversal": ({"allow_reversal": True, "rate_limit": 0.5}, 0.7, -0.3),
    "steps": ({"mode": "steps"}, 0.7, 0.85),
    "jump": ({"rate_limit": None, "u_release": None, "fallback_delta": None}, 0.7, 0.85),
    "floor": ({"p_min": 0.7}, 0.3, 0.85),
    "margin": ({"margin": 0.1}, 1.5, 0.8),
    "filters": ({"u_filter": 0.5, "delta_filter": 2}, 0.7, 0.85),
    "every": (EVERY_SETTING, 0.7, 0.85),
}
for name, (settings, delta, schedule) in cases.items():
    for kind in vs.Controller, vs.reference.Controller:
        controller = kind(station=mmc, **settings)
        commands = [controller.step(0.95, delta, schedule, 0.25) for _ in range(24)]
        show(name, [c.p_ref for c in commands[::3]], [int(c.state) for c in commands], commands[-1])

for kind in vs.Controller, vs.reference.Controller:
    controller = kind(mmc, u_trigger=None)
    inputs = {"u_s": 1.0, "delta": 0.9, "p_schedule": 0.9, "dt": 0.25}
    show("external", controller.step(**inputs), controller.step(**inputs, trigger=True))
    snapshot = copy.deepcopy(controller)
    controller.step(**inputs)
    controller.reset()
    show("reset", controller.step(**inputs), snapshot.step(**inputs, reset=True))

# A sag, the loss of the angle at a steady voltage, its return, and a recovery.
u_s = np.repeat([1.0, 0.95, 0.95, 0.95, 1.02], 12)
delta = np.repeat([0.7, 0.7, math.nan, 0.7, 0.7], 12)
commands = vs.Controller(mmc, **EVERY_SETTING).run(u_s=u_s, delta=delta, p_schedule=0.85, dt=0.25)
show("run", commands.state, commands.fault, vs.Command(*(field[5::6] for field in commands)))
flags = {"trigger": [False, True, False, False], "reset": [False, False, False, True]}
show("run", copy.copy(defaults).run([1, 1, 1, 1], 0.9, 0.9, 0.25, **flags))
show("codes", list(vs.State)[:6], vs.Fault.SCHEDULE)

try:
    vs.Controller(mmc, margin=2)
except ValueError as error:
    show("refused", "margin" in str(error))
