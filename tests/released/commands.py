"""Every command and flag, as a script uses them: by their data, and not by their wording."""

import contextlib
import csv
import json
import math
import os
import re
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

import fmpy
from printing import show


def command(line):
    """Prints the exit status, and returns standard output."""
    sys.argv = ["vsc-setpoint", *line.split()]
    sys.stdout.flush()
    with tempfile.TemporaryFile("w+") as out, contextlib.ExitStack() as undo:
        undo.callback(os.dup2, os.dup(1), 1)
        os.dup2(out.fileno(), 1)
        try:
            status = 0
            runpy.run_module("vsc_setpoint", run_name="__main__")
        except SystemExit as stop:
            status = stop.code
        sys.stdout.flush()
        undo.close()
        show(line, status or 0)
        out.seek(0)
        return out.read()


def show_rows(text):
    names = "time,u_s,delta_deg,p_schedule,p_star,p_ref,i_d_ref,q_min,q_max,regime,state,fault"
    for row in csv.reader(text.splitlines()):
        cells = row[: len(names.split(","))]
        show("row", *(float(x) if re.fullmatch(r"-?[\d.]+", x) else x or "empty" for x in cells))


print(command("solve --station mmc --us 1.0 --delta 60"))
for station in "two-level", "physical.toml", "case.m --converter 2":
    for u_s in 0.97, 3:
        answer = json.loads(command(f"solve --station {station} --us {u_s} --delta 30 --json"))
        keys = "p", "q", "regime", "p_mw", "q_mvar", "delta_v_deg", "delta_i_deg"
        show("json", *(answer[key] for key in keys), digits=8)
show("version", bool(re.search(r"\d+\.\d+", command("--version"))))
command("solve --station nowhere.toml --us 1 --delta 60")
command("solve --station mmc")

show("init", "format_version" in command("init"))
command("init mine.toml")
print(command("solve --station mine.toml --us 0.95 --delta 50"))

show("demo", re.findall(r"fixed at \d+ MW +(\d+) MW", command("demo"))[:4])
command("demo --station case.m --converter 1 --set mode=steps --plot demo.png")
command("plot -o pq.png")
command("plot pq --station case.m --converter 1 --us 0.95 1.05 --delta 40 --output pq.svg")
command("plot angle --us 0.9 1 -o angle.pdf")
command("plot load --station two-level --e 1.05 --x 0.9 --qd 0.1 -o load.png")

show_rows(command("replay plain.csv --station mmc"))
command("replay plain.csv --station physical.toml --schedule 0.8 -o out.csv --plot out.png")
show_rows(Path("out.csv").read_text())
command(
    "replay pmu.csv --station mmc --set rate_limit_mw_per_s=35 --set margin=0.05 --output pmu.out"
    " --date Day --time Clock --date-order dmy --decimal , --u-s Volts --voltage-unit kV"
    " --nominal-kv 400 --measured phase --local-angle Here --remote-angle North 6 --angle-unit deg"
    " --missing 0 9999 --p-schedule Order --power-unit MW --trigger Start --reset Stop"
)
show_rows(Path("pmu.out").read_text())
piped = "replay - --station case.m --converter 2 --schedule 0.5"
piped += " --time 1 --us 2 --delta 3 --time-unit ms"
module = [sys.executable, "-m", "vsc_setpoint", *piped.split()]
show_rows(subprocess.check_output(module, input=Path("numbered.csv").read_text(), text=True))
for name in "demo.png", "pq.png", "pq.svg", "angle.pdf", "load.png", "out.png":
    show(name, Path(name).read_bytes()[:4])

command("fmu --station case.m --converter 1 --set u_trigger=0.97 --output epc.fmu")
description = fmpy.read_model_description("epc.fmu")
show("model", description.fmiVersion, description.coSimulation.modelIdentifier)
for v in sorted(description.modelVariables, key=lambda v: v.valueReference)[:45]:
    show("variable", v.valueReference, v.name, v.type, v.causality)
inputs = {"u_s": 0.95, "delta": 0.7, "p_schedule": 0.85}
for parameters in {}, {"x_c": 0.2, "mode": 1}, {"rate_limit": math.inf, "u_max": math.inf}:
    rows = fmpy.simulate_fmu(
        "epc.fmu", stop_time=3, output_interval=0.25, start_values=inputs | parameters
    )
    names = "p_ref", "i_d_ref", "q_min", "q_max", "p_star", "regime", "state", "fault"
    show("simulated", rows["p_ref"], [rows[name][-1] for name in names])
