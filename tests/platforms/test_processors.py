"""Each row of the table in docs/platforms.md is measured, and run if it says so."""

import functools
import itertools
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from targets import PACKAGES, TARGETS, assembly, jumps, link

import vsc_setpoint as vs
from stations import BAD_DELTA, BAD_U_S, TOLERANCE, vectors
from tools import ROOT, need, run

pytestmark = [pytest.mark.native, pytest.mark.slow]
REQUEST = np.dtype([("double", "f8", 10), ("float", "f4", 10)], align=True)
REPLY = np.dtype([("double", "f8", 3), ("float", "f4", 3)], align=True)


def table():
    """The cells of each row, by its first."""
    page = (ROOT / "docs" / "platforms.md").read_text()
    lines = re.search(r"^\| processor \|.*\n.*\n((?:\|.*\n)+)", page, re.MULTILINE)[1].splitlines()
    rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
    return {name: cells for name, *cells in rows}


@functools.cache
def cases():
    """Requests, and their answers: optima solved from the circuit, and the contract's edges."""
    invalid = (np.nan, np.nan, vs.Regime.INVALID)
    requests, answers = [], []
    for st, rows in vectors("setpoints.csv"):
        data = [st.z_c.real, st.z_c.imag, st.z_tf.real, st.z_tf.imag, st.b_f]
        data += [st.i_max, st.u_max, st.tap]
        bad = [*itertools.product(BAD_U_S, [1]), *itertools.product([1], BAD_DELTA)]
        requests += [[*data, *x] for x in [*zip(rows["u_s"], rows["delta"], strict=True), *bad]]
        answers += [*zip(rows["p"], rows["q"], rows["regime"], strict=True), *[invalid] * len(bad)]
    requests += [[0] * 8 + [1, 1], [0, 0.2, 0, 0, 0, 1, 1.2, 1, 5, 1]]
    answers += [invalid, (np.nan, np.nan, vs.Regime.INFEASIBLE)]
    return np.array([(x, x) for x in requests], REQUEST), np.array(answers)


def check_results(target, runner, program):
    requests, answers = cases()
    requests.tofile(program.with_name("requests"))
    with program.with_name("requests").open("rb") as file:
        replies = np.frombuffer(run(*runner, program, stdin=file, text=False, timeout=120), REPLY)
    for precision in target.precisions:
        got = replies[precision]
        assert_allclose(got, answers, rtol=0, atol=TOLERANCE[got.dtype.type])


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
            link(target, compiler, text, tmp_path / "setpoint.exe")
            check_results(target, runner, tmp_path / "setpoint.exe")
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


@pytest.mark.parametrize("instructions", ["x86", "aarch64", "arm", "riscv"])
def test_the_inspection_finds_a_planted_branch(instructions):
    target = next(x for x in TARGETS if x.instructions == instructions)
    target = target._replace(flags=f"{target.flags} -DPLANT")
    found = jumps(target, assembly(target, "GCC", "-O2"), "setpoint_float")
    assert {"planted" in x for x in found} == {True, False}  # the call, and the branch to it
