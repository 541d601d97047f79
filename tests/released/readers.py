"""Station files, recordings and pickles that were stored with the release, and the plots."""

import pickle
import warnings
from pathlib import Path

from matplotlib.figure import Figure
from printing import show, show_station

import vsc_setpoint as vs

for name in "init", "datasheet", "physical", "percent":
    show_station(name, vs.load_station(path=f"{name}.toml"))
    controller = vs.load_controller(path=Path(f"{name}.toml"), converter=None, margin=0.05)
    keys = "mode allow_reversal u_trigger trigger_delay u_release release_delay release_rate"
    keys += " rate_limit p_min p_max margin step_size step_interval delta_min delta_max"
    show(name, [controller.settings[key] for key in [*keys.split(), "fallback_delta"]])
    show(name, controller.run(0.95, 0.7, [0.8] * 12, 0.25).p_ref)
with warnings.catch_warnings(action="ignore"):  # of the limits that are not applied
    show_station("case", vs.load_station("case.m", converter=1))
    show_station("case", vs.load_controller("case.m", 2).station)

for path in sorted(Path().glob("*.pickle")):
    station, *results = pickle.loads(path.read_bytes())
    show_station(path.name, station)
    show(path.name, station.setpoint(0.95, 0.7), type(station) is vs.Station)
    show(path.name, results, [type(x) is getattr(vs, type(x).__name__, type(x)) for x in results])


def show_recording(label, rows):
    fields = [rows.time, rows.dt, rows.u_s, rows.delta, rows.p_schedule, rows.trigger, rows.reset]
    show(label, isinstance(rows, vs.Recording), *fields)


show_recording("plain", vs.read_recording(path="plain.csv"))
time, dt, u_s, delta, p_schedule, trigger, reset = vs.read_recording("plain.csv")
show("unpacked", time[-1], dt[-1], u_s[-1], delta[-1], p_schedule[-1], trigger[-1], reset[-1])
show("chunks", sum(len(rows.u_s) for rows in vs.read_recording_chunks(path="plain.csv")))
show_recording(
    "pmu",
    vs.read_recording(
        "pmu.csv",
        date="Day",
        time="Clock",
        date_order="dmy",
        decimal=",",
        u_s="Volts",
        voltage_unit="kV",
        nominal_kv=400,
        measured="phase",
        local_angle="Here",
        remote_angle=["North", 6],
        angle_unit="deg",
        missing=[9999],
        p_schedule="Order",
        power_unit="MW",
        station=vs.Station.preset("mmc"),
        trigger="Start",
        reset="Stop",
    ),
)
columns = {"time": 1, "u_s": 2, "delta": 3}
show_recording("numbered", vs.read_recording("numbered.csv", time_unit="ms", **columns))

mmc = vs.Station.preset("mmc")
charts = [
    (vs.plot.pq_chart, {"station": mmc, "u_s": [0.95, 1.05], "delta": 0.9}),
    (vs.plot.angle_sweep, {"station": mmc, "u_s": 1}),
    (vs.plot.loadability, {"station": mmc, "u_s": [0.9, 1], "e": 1.05, "x": 0.9, "q_d": 0.1}),
    (vs.plot.ramps, {"runs": {"fixed": vs.radial.ramp(mmc, 0.8)}, "base_mva": 700}),
]
for draw, arguments in charts:
    ax = Figure().subplots()
    show(draw.__name__, draw(**arguments, ax=ax) is ax, len(ax.lines) > 0)
