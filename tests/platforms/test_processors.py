"""Each row of the table in docs/reference/platforms.md is measured, and run if it says so."""

import functools
import itertools
import re
from collections import defaultdict

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vsc_setpoint as vs
from tests.firmware.budget import STATIONS
from tests.support.emulator import station_request
from tests.support.stations import BAD_DELTA, BAD_U_S, TOLERANCE, vectors
from tests.support.targets import PACKAGES, TARGETS, assembly, jumps, link
from tests.support.tools import ROOT, need, run

pytestmark = [
    pytest.mark.native,
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:.*the result there is NaN"),
]
BAD = [*itertools.product(BAD_U_S, [1]), *itertools.product([1], BAD_DELTA)]
WIDTH = 36  # numbers in a request to setpoint_main.c
REQUEST = np.dtype([("double", "f8", WIDTH), ("float", "f4", WIDTH)], align=True)
REPLY = np.dtype([("double", "f8", 3), ("float", "f4", 3)], align=True)


def table():
    """The cells of each row, by its first."""
    page = (ROOT / "docs" / "reference" / "platforms.md").read_text()
    lines = re.search(r"^\| processor \|.*\n.*\n((?:\|.*\n)+)", page, re.MULTILINE)[1].splitlines()
    rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
    return {name: cells for name, *cells in rows}


def as_requests(rows):
    padded = (np.pad(np.array(row, float), (0, WIDTH - len(row))) for row in rows)
    with np.errstate(over="ignore"):
        return np.array([(x, x) for x in padded], REQUEST)


@functools.cache
def plain_cases():
    """Requests, and their answers: optima solved from the circuit, and the contract's edges."""
    invalid = (np.nan, np.nan, vs.Regime.INVALID)
    requests, answers = [], []
    for st, rows in vectors("setpoints.csv"):
        inputs = [*zip(rows["u_s"], rows["delta"], strict=True), *BAD]
        requests += [[0, *x, *st.parameters] for x in inputs]
        answers += [*zip(rows["p"], rows["q"], rows["regime"], strict=True), *[invalid] * len(BAD)]
    requests += [[0, 1, 1], [0, 5, 1, 0, 0.2, 0, 0, 0, 1, 1.2, 1]]
    answers += [invalid, (np.nan, np.nan, vs.Regime.INFEASIBLE)]
    return as_requests(requests), np.array(answers)


@functools.cache
def looping_cases():
    """Requests and answers, and for each a label that it shares with those that must run alike."""
    cases = []
    inputs = [*itertools.product([0.4, 0.95, 1.15], [-1.4, -0.5, 0.3, 0.9]), (1.5, 1), (0, 0), *BAD]
    for name in "box", "8 rows":
        st = STATIONS[name]
        data = station_request(st)[1:]
        cases += [([1, *x, *data], vs.reference.setpoint(st, *x), name) for x in inputs]
    rng = np.random.default_rng(1)
    for count, with_powers in (1, False), (3, False), (3, True):
        for k, turn in enumerate(np.linspace(-3, 3, 18)):
            z = rng.uniform(0.5, 400, 7) * np.exp(1j * (rng.uniform(-1, 1, 7) + turn))
            z[0] = abs(z[0]) if k < 6 else z[0]
            if k >= 12:
                z[k % 2] = [0, np.nan, np.inf][k % 3]
            delta = vs.delta_from_phasors(z[0], z[1 : 1 + count], z[4:] if with_powers else None)
            request = [2, count, with_powers, *z.view(float)]
            cases.append((request, [delta] * 3, f"{count} remotes, powers {with_powers}"))
    for count in 2, 3:
        for x in itertools.product([np.nan, 0.5, 0.98, 1], repeat=count):
            cases.append(([3, count, *x], [vs.vote(x)] * 3, f"{count} readings"))
    requests, answers, labels = zip(*cases, strict=True)
    return as_requests(requests), np.array(answers, float), labels


def check_results(target, command, folder, requests, answers):
    requests.tofile(folder / "requests")
    with (folder / "requests").open("rb") as file:
        replies = np.frombuffer(run(*command, stdin=file, text=False, timeout=120), REPLY)
    for precision in target.precisions:
        got = replies[precision]
        assert_allclose(got, answers, rtol=0, atol=TOLERANCE[got.dtype.type])


def labels_whose_paths_differ(target, program):
    """Runs the looping cases under QEMU, and compares the blocks of code that each call runs."""
    *cases, labels = looping_cases()
    emulator, *options = (target.runner or "qemu-x86_64").split()
    need(emulator, packages=PACKAGES)
    trace = program.with_name("trace")
    command = [emulator, "-d", "exec,nochain", "-D", trace, *options, program]
    check_results(target, command, program.parent, *cases)
    calls = re.findall(r"\] begin\n(.*?)\] end\n", trace.read_text(), re.DOTALL)
    paths = defaultdict(set)
    for key, call in zip(itertools.product(labels, target.precisions), calls, strict=True):
        paths[key].add(tuple(re.findall(r"\[\w+/(\w+)/", call)))
    return {label for (label, _), found in paths.items() if len(found) > 1}


def test_the_table_lists_the_targets():
    assert list(table()) == [target.processor for target in TARGETS]


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.processor)
def test_a_row_of_the_table(target, tmp_path, request):
    runner = (target.runner or "").split()
    if runner == ["wine"]:
        runner = request.getfixturevalue("wine")
    need(*runner[:1], packages=PACKAGES)
    found = []
    for compiler, optimise in itertools.product(target.compilers, ["-O2", "-Os"]):
        text = assembly(target, compiler, optimise)
        found += [x for real in target.precisions for x in jumps(target, text, f"setpoint_{real}")]
        if target.runner is not None:
            link(target, compiler, text, program := tmp_path / "setpoint.exe")
            check_results(target, [*runner, program], tmp_path, *plain_cases())
            if target.runner == "wine":
                check_results(target, [*runner, program], tmp_path, *looping_cases()[:2])
            else:
                assert not labels_whose_paths_differ(target, program), (compiler, optimise)
    libm = sorted(set(re.findall(r"\b(?:sqrt|fabs|fmin|fmax|copysign)f?\b", " ".join(found))))
    ways = {None: "only compiled", "": "run", "wine": "run under Wine"}
    measured = [
        ", ".join(target.compilers),
        ", ".join(target.precisions),
        "yes" if found else "none",
        ", ".join(f"`{name}`" for name in libm) or "none",
        ways.get(target.runner, "run under QEMU"),
    ]
    assert table()[target.processor] == measured, found


@pytest.mark.parametrize("compiler", ["GCC", "Clang"])
@pytest.mark.parametrize("processor", ["Cortex-M4F", "Cortex-M7", "Cortex-R5F"])
def test_no_select_overwrites_a_comparison_of_the_caller(processor, compiler):
    """A vcmp leaves its result in the FPU's flags, from where a later vmrs fetches it."""
    target = next(x for x in TARGETS if x.processor == processor)
    text = assembly(target, compiler, "-O2", "caller.cpp")
    steps = re.findall(r"^\s*(vcmp|vmrs)", text, re.MULTILINE)
    assert len(steps) > 20
    assert steps == ["vcmp", "vmrs"] * (len(steps) // 2)


@pytest.mark.parametrize("instructions", ["x86", "aarch64", "arm", "riscv"])
def test_the_inspection_and_the_trace_find_a_planted_branch(instructions, tmp_path):
    target = next(x for x in TARGETS if x.instructions == instructions)
    target = target._replace(flags=f"{target.flags} -DPLANT")
    found = jumps(target, text := assembly(target, "GCC", "-O2"), "setpoint_float")
    assert {"planted" in x for x in found} == {True, False}  # the call, and the branch to it
    link(target, "GCC", text, tmp_path / "planted")
    assert labels_whose_paths_differ(target, tmp_path / "planted") == {"box", "8 rows"}
