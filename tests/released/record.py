"""Runs the programs of this folder. As a script, it records them from the installed release."""

import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import vsc_setpoint as vs

HERE = Path(__file__).parent
PROGRAMS = ["rule.py", "control.py", "readers.py", "commands.py", "program.cpp", "program.c"]


def output(name, folder):
    """What a program prints, run in a copy of the stored files."""

    def run(*command):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    shutil.copytree(HERE / "files", folder, dirs_exist_ok=True)
    source, include = HERE / name, Path(vs.get_include())
    if source.suffix == ".py":
        return run(sys.executable, source)
    if source.suffix == ".cpp":
        run("c++", "-std=c++17", "-Wall", "-Werror", "-I", include, source, "-o", "program")
    else:  # with the files that the release's manual tells a C programmer to compile
        api = include.parent / "share" / "vsc_setpoint" / "c_api"
        parts = ["float", "double", "angles", "message"]
        sources = [api / f"{part}.cpp" for part in parts]
        run("c++", "-std=c++17", "-fno-exceptions", "-I", include, "-c", *sources)
        objects = [f"{part}.o" for part in parts]
        run("cc", "-std=c99", "-I", include, source, *objects, "-lm", "-o", "program")
    return run(folder / "program")


def recorded(name):
    return HERE / "results" / f"{name}.txt"


def store_pickles():
    st = vs.Station(0.01 + 0.2j, 0.02 + 0.1j, 0.08, 1.1, 1.2, 1.05, 700)
    results = [
        st.setpoint(0.95, 0.7),
        st.limits(0.95),
        st.limits(0.95).current,
        st.q_range(0.95, 0.5),
        st.transition_angles(1.05),
        vs.Controller(st).step(1, 0.7, 0.8, 0.25),
        vs.design_check(st),
        vs.radial.Point(0.5, 1.5, 1.0),
        vs.radial.Cost(0.1, -0.2),
        vs.radial.Ramp(*([float(k)] for k in range(6))),
        vs.Recording([0.0], [0.1], [0.95], [0.7]),
    ]
    for protocol in range(pickle.HIGHEST_PROTOCOL + 1):
        path = HERE / "files" / f"protocol-{protocol}.pickle"
        path.write_bytes(pickle.dumps([st, *results], protocol))


if __name__ == "__main__":
    if vs.__version__ != "0.1.0":
        raise SystemExit(f"these are the results of version 0.1.0, and this is {vs.__version__}")
    store_pickles()
    for program in sys.argv[1:] or PROGRAMS:
        with tempfile.TemporaryDirectory() as work:
            recorded(program).write_text(output(program, Path(work)))
