"""Stations, the rule, phasors and the analysis, as a user of the release calls them."""

import copy
import dataclasses
import math
import warnings
from pathlib import Path

import numpy as np
from printing import show, show_station

import vsc_setpoint as vs

mmc = vs.Station.preset(name="mmc")
lossy = vs.Station(0.01 + 0.2j, 0.02 + 0.1j, 0.08, 1.5, 1.3, 1.05, 100)
stations = {
    "mmc": mmc,
    "two-level": vs.Station.preset("two-level"),
    "lossy": lossy,
    "keywords": vs.Station(z_c=0.15j, z_tf=0.1j, b_f=0, i_max=1, u_max=1.25, tap=1, base_mva=None),
    "unlimited": vs.Station(0.2j, u_max=math.inf),
    "generator": vs.Station.generator(x_d=1.8, e_max=2.6, i_max=1.1, base_mva=900),
    "replaced": dataclasses.replace(mmc, tap=0.98),
}
for name, st in stations.items():
    show_station(name, st)
    for u_s, delta in (0.95, 0.1), (1, 0.6), (0.9, -1.2):
        show(f"{name} setpoint", st.setpoint(u_s, delta))
    show(f"{name} limits", st.limits(u_s=0.95))
    show(f"{name} angles", st.transition_angles(u_s=1.0))
    show(f"{name} q_range", st.q_range(u_s=0.97, p=0.5))

show("value", mmc == copy.deepcopy(mmc), mmc == lossy, len({mmc, copy.copy(mmc)}))
show("fields", dataclasses.astuple(lossy), list(dataclasses.asdict(lossy)))
show("scalars", [type(x).__name__ for x in mmc.setpoint(u_s=1, delta=1, out=None)])
show("edges", [mmc.setpoint(*x) for x in [(1, 2.0), (1, -5.5), (3, 1), (math.nan, 1)]])
show("no range", mmc.q_range(1, 1.5), mmc.setpoint(0, 1).p)
for kind in vs.Regime, vs.State, vs.Fault:
    show(kind.__name__, [kind(code) for code in range(5)], kind(0) == 0)

for dtype in np.float64, np.float32:
    u_s = np.array([[0.9], [1.05]], dtype)
    delta = np.array([-0.7, 0.1, 0.6, 1.3], dtype)
    show("arrays", mmc.setpoint(u_s, delta))
    show("arrays", lossy.limits(u_s), lossy.transition_angles(u_s), lossy.q_range(u_s, delta))
    out = np.empty(4, dtype), np.empty(4, dtype), np.empty(4, np.uint8)
    show("out", mmc.setpoint(u_s[0], delta, out=out).p is out[0], out)
show("lists", mmc.setpoint([0.95, 1], (0.5, 1)))
show("masked", np.asarray(mmc.setpoint(np.ma.array([1.0, 1.0], mask=[0, 1]), 1.0).p))

a, b = vs.Circle(p0=0.1, q0=0.0, r=1.0), vs.Circle(0, -2, 2.6)
show("optimum", vs.optimum(circle_a=a, circle_b=b, delta=1.3), vs.optimum(a, (0, -2, 2.6), 0.1))
show("optimum", vs.optimum(*mmc.limits([0.9, 1.0]), [0.3, 0.6]), vs.optimum(a, (5, 5, 1), 0))
show("types", vs.Limits(current=a, voltage=b), vs.QRange(q_min=0, q_max=1))
show("types", vs.Setpoint(p=1, q=0, regime=2), vs.TransitionAngles(delta_v=0, delta_i=1))

show("reference", vs.reference.setpoint(station=lossy, u_s=[0.9, 1.1], delta=0.4))
show("reference", vs.reference.limits(station=lossy, u_s=1.0))
show("reference", vs.reference.transition_angles(station=mmc, u_s=1.0))
show("reference", vs.reference.q_range(station=mmc, u_s=1.0, p=[0.2, 0.9]))

remote = np.array([1.02, 0.99, np.nan]) * np.exp(1j * np.array([0.9, 0.7, 0.1]))
show("phasors", vs.delta_from_phasors(0.95 + 0.1j, remote))
show("phasors", vs.delta_from_phasors(local=[1, 1j], remote=remote, power=[3 + 1j, 1 + 0.2j, 1]))

grid = {"e": 1.05, "x": 0.9, "q_d": 0.1}
show("loadability", vs.radial.loadability(station=mmc, u_s=0.95, p=[0.5, 0.8], **grid))
show("peak", vs.radial.peak(station=mmc, u_s=[0.9, 1.0], **grid), digits=6)
show("peak", vs.radial.peak(mmc, 1.0, 1.05, 0.9, 0.1), digits=6)
show("best voltage", vs.radial.best_voltage(station=mmc, **grid), digits=5)
cost = vs.radial.error_cost(station=mmc, u_s=0.95, delta_error=0.1, u_error=0.01, **grid)
show("cost", cost, isinstance(cost, vs.radial.Cost), vs.radial.Point(1, 2, 3), digits=6)
ramp = vs.radial.ramp(station=mmc, p_schedule=0.8, controller=None, **grid)
show("ramp", vs.radial.Ramp(*(field[[0, 100, -1]] for field in ramp)), digits=6)
steered = vs.radial.ramp(mmc, 0.9, vs.Controller(mmc, mode="pi"))
show("steered ramp", steered.p_d.max(), digits=3)
show("design", vs.design_check(station=mmc, u_s=0.98), vs.design_check(lossy))

show("package", Path(vs.get_include(), "vsc_setpoint", "vsc_setpoint.hpp").exists())
show("package", type(vs.__version__).__name__, type(vs.backend()).__name__)

with warnings.catch_warnings(record=True, action="always") as heard:
    show("degrees", mmc.setpoint(1, 55), [warning.category.__name__ for warning in heard])
for bad in {"z_c": 0.2}, {"z_c": 0.2j, "i_max": -1}, {"z_c": 0.2j, "tap": 0}:
    try:
        vs.Station(**bad)
    except ValueError as error:
        show("refused", list(bad)[-1] in str(error))
