"""Puts a seeded sample of faults into the package, one at a time, and lists those that pass."""

import argparse
import importlib.util
import json
import multiprocessing
import os
import random
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import coverage

from tests.support.tools import ROOT

from . import trial
from .mutants import Mutant, mutants_of

# Each area's source files within the package, and its tests within tests/.
AREAS = {
    "thin": (["*.py"], ["station", "controller", "core"]),
    "grid": (["grid/**/*.py"], ["grid"]),
    "replay": (["replay/*.py"], ["replay"]),
    "io": (["io/**/*.py"], ["io"]),
    "recordings": (["io/recordings/**/*.py"], ["io/test_recording*.py"]),
    "stations": (
        ["io/stations/*.py", "io/_matlab.py"],
        ["io/test_station*.py", "io/test_case*.py", "io/test_matlab.py"],
    ),
}
# Every run is forked from a process that has imported these, which saves most of its time.
PRELOADED = [trial.__name__, "numpy.testing", "polars", "scipy.sparse.linalg", "matplotlib.figure"]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("area", choices=AREAS)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=60, help="the size of the sample")
    parser.add_argument("--only", type=int, nargs="+", metavar="N", help="these of the sample")
    parser.add_argument("--files", nargs="+", metavar="GLOB", help="within python/vsc_setpoint")
    parser.add_argument("--tests", nargs="+", metavar="GLOB", help="within tests")
    parser.add_argument("--slow", action="store_true", help="with the tests marked slow")
    return parser.parse_args()


def matching(folder: Path, patterns: list[str]) -> list[Path]:
    return sorted({path for pattern in patterns for path in folder.glob(pattern)})


def copy_package(folder: Path) -> Path:
    """The working tree's Python over the installed package, which has the compiled extension."""
    package = folder / "vsc_setpoint"
    installed = Path(importlib.util.find_spec("vsc_setpoint").origin).parent
    if not any(installed.glob("_core*.so")):
        sys.exit("install the package without -e, or the tests would not import the copy")
    shutil.copytree(installed, package, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    shutil.copytree(ROOT / "python" / "vsc_setpoint", package, dirs_exist_ok=True)
    sys.path.insert(0, str(folder))
    os.environ["PYTHONPATH"] = str(folder)  # for the commands that tests start
    return package


def passes(run: Callable[..., None], *args: object) -> bool:
    process = multiprocessing.get_context("forkserver").Process(target=run, args=args)
    process.start()
    process.join()
    return process.exitcode == 0


def tests_for(mutant: Mutant, package: Path, seconds: dict[str, float]) -> list[str]:
    """Those that reach the fault: first the quickest case of each function, then the next."""
    tests = sorted(seconds, key=seconds.get)
    if lines := mutant.lines():
        data = coverage.CoverageData(package.parent / "coverage")
        data.read()
        by_line = data.contexts_by_lineno(str(package / mutant.file))
        reached = {context for line in lines for context in by_line.get(line, [])}
        if "" not in reached:  # or it ran while the tests were collected
            tests = [test for test in tests if {test, test.partition("::")[0]} & reached]
    cases, turn = Counter(), {}
    for test in tests:
        cases[function := test.partition("[")[0]] += 1
        turn[test] = cases[function]
    return sorted(tests, key=turn.get)


def survives(mutant: Mutant, package: Path, seconds: dict[str, float]) -> bool:
    if not (tests := tests_for(mutant, package, seconds)):
        return True
    path = package / mutant.file
    compiled = Path(importlib.util.cache_from_source(path))
    try:
        compiled.unlink(missing_ok=True)  # Python would trust it, if size and second were the same
        path.write_text(mutant.source(), encoding="utf-8")
        return passes(trial.attempt, tests, int(20 + 3 * sum(map(seconds.get, tests))))
    finally:
        compiled.unlink(missing_ok=True)
        path.write_text(mutant.module.code, encoding="utf-8")


def main() -> None:
    args = arguments()
    files, tests = AREAS[args.area]
    os.chdir(ROOT)
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    multiprocessing.set_forkserver_preload(PRELOADED)
    with tempfile.TemporaryDirectory() as name:
        package = copy_package(folder := Path(name).resolve())
        mutants = [
            mutant
            for path in matching(package, args.files or files)
            for mutant in mutants_of(str(path.relative_to(package)), path.read_text("utf-8"))
        ]
        sample = random.Random(args.seed).sample(mutants, min(args.count, len(mutants)))
        chosen = {n: x for n, x in enumerate(sample, 1) if not args.only or n in args.only}
        paths = [str(path) for path in matching(ROOT / "tests", args.tests or tests)]
        if not paths or not passes(trial.survey, paths, folder, args.slow):
            sys.exit("the tests must exist, and pass before any fault is put in")
        seconds = json.loads((folder / "seconds").read_text())
        killed = len(chosen)
        for number, mutant in chosen.items():
            if survives(mutant, package, seconds):
                killed -= 1
                print(f"{number} survived: {mutant}", flush=True)
    print(f"killed {killed} of {len(chosen)}, drawn from {len(mutants)} with seed {args.seed}")


main()
