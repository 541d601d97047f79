"""Real Cortex-M images under QEMU: their results, their instruction counts and their size."""

import itertools
import re

import numpy as np
import pytest
from disassembly import functions, longest_path, m4_cycles
from emulator import REAL, Image, controller_request, station_request
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from recordings import hostile, random_settings
from stations import BAD_DELTA, BAD_U_S, TOLERANCE, vectors
from tools import EMBEDDED, INCLUDE, ROOT, STRICT, run

pytestmark = [pytest.mark.native, pytest.mark.slow]

M4, M7 = REAL
IMAGES = [(M4, "-O2"), (M4, "-Os"), (M7, "-O2")]
on_the_m4 = pytest.mark.parametrize("probe", IMAGES[:2], indirect=True, ids=" ".join)
M4_FLAGS = ["-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mthumb", "-mfloat-abi=hard"]
MMC = vs.Station.preset("mmc")


@pytest.fixture(scope="module", params=IMAGES, ids=" ".join)
def probe(request, tmp_path_factory):
    main = ROOT / "tests" / "firmware" / "probe.cpp"
    return Image.build(tmp_path_factory.mktemp("probe"), *request.param, f"MAIN={main}", "LIBS=-lc")


@pytest.mark.filterwarnings("ignore:.*the result there is NaN")
def test_setpoints_agree_with_the_host_in_a_constant_count(probe, record_property):
    real = REAL[probe.board]
    tiny = float(np.finfo(real).smallest_subnormal)
    odd = list(itertools.product([0, -0.0, tiny, 1, 5, *BAD_U_S], [0, tiny, 1, *BAD_DELTA]))
    requests, expected = [], []
    for st, rows in vectors("setpoints.csv"):
        inputs = [*zip(rows["u_s"], rows["delta"], strict=True), *odd]
        requests += station_request(st) + [x for pair in inputs for x in (1, *pair)]
        expected += [*zip(rows["p"], rows["q"], rows["regime"], strict=True)]
        expected += [st.setpoint(*pair) for pair in odd]
    requests += [0] * 9 + [1, 1, 1]  # a station that is refused
    expected += [(np.nan, np.nan, vs.Regime.INVALID)]

    replies = probe.ask(requests, trace=True).reshape(-1, 3)
    assert_allclose(replies, expected, rtol=0, atol=TOLERANCE[real])
    counts = probe.counts("setpoint")
    assert len(counts) == len(expected)
    assert set(counts) == {longest_path(functions(probe.path), "setpoint")}
    assert probe.board != M4 or counts[0] <= 150
    record_property("instructions", counts[0])


@on_the_m4
def test_cycle_bounds_are_those_of_the_docs(probe, record_property):
    code = functions(probe.path)
    page = (ROOT / "docs" / "firmware.md").read_text()
    stated = re.search(r"\| cycles, upper bound \| (\d+) \| (\d+) \|", page).groups()
    for function, bound in zip(["setpoint", "step"], stated, strict=True):
        record_property(function, longest_path(code, function, m4_cycles))
        assert longest_path(code, function, m4_cycles) <= int(bound)


@pytest.mark.parametrize("optimise", ["-O2", "-Os"])
@pytest.mark.parametrize(
    ("call", "most_code", "most_stack"),
    [
        ("(const vsc::Station<float>& s, float u, float d) { return s.setpoint(u, d); }", 1024, 96),
        (
            "(vsc::Controller<float>& c, float* x, bool* b) "
            "{ return c.step(x[0], x[1], x[2], x[3], b[0], b[1]); }",
            5120,
            128,
        ),
    ],
    ids=["setpoint", "step"],
)
def test_code_and_stack(tmp_path, optimise, call, most_code, most_stack, record_property):
    Image.need_tools()
    (tmp_path / "f.cpp").write_text(f"#include <vsc_setpoint/vsc_setpoint.hpp>\nauto f{call}\n")
    flags = [*M4_FLAGS, *STRICT, *EMBEDDED, optimise, "-std=c++17", "-fstack-usage", "-I", INCLUDE]
    run("arm-none-eabi-g++", *flags, "-c", "f.cpp", cwd=tmp_path)
    assert run("arm-none-eabi-nm", "--undefined-only", tmp_path / "f.o") == ""
    text, data, bss = map(int, run("arm-none-eabi-size", tmp_path / "f.o").split()[6:9])
    frames = re.findall(r"\t(\d+)\t(\S+)", (tmp_path / "f.su").read_text())
    stack = sum(int(size) for size, _ in frames)
    record_property("bytes", (text, stack))
    assert {kind for _, kind in frames} == {"static"}
    assert text <= most_code
    assert stack <= most_stack
    assert data == bss == 0


def dearest_cycles():
    """Every way through a cycle with both filters on, around each change of state."""
    lost, over, under = np.nan, 1.05, 0.9
    for mode, fallback in itertools.product(["direct", "pi", "steps"], [0.9, None]):
        settings = {"mode": mode, "u_filter": 1e-3, "delta_filter": 1e-3, "step_interval": 0.01}
        settings |= {"trigger_delay": 0, "fallback_delta": fallback, "fallback_delay": 0}
        for rate, release in itertools.product([0.01, None], [0.99, None]):
            more = {"rate_limit": rate, "u_release": release, "release_delay": 0.12}
            rows = [
                (u_s, delta, schedule, 0.05, 0, 0)
                for delta, schedule in [(-5.5, 1), (-5.5, -1), (0.01, 0), (lost, 1)]
                for u_s in [under, under, over, over, over, under]
            ]
            yield vs.Controller(MMC, **settings | more), np.transpose(rows)


def recordings(seed, count, size):
    rng = np.random.default_rng(seed)
    station = vs.Station(0.1643j, 0.1121j, u_max=1.1)  # P* is ill conditioned at no voltage here
    for _ in range(count):
        yield vs.Controller(station, **random_settings(rng)), hostile(rng, size)


def replay(controller, columns):
    steps = np.column_stack([np.full(len(columns[0]), 3), *columns])
    return [*controller_request(controller), *steps.flat]


def test_the_controller_agrees_with_the_host(probe):
    real = REAL[probe.board]
    for controller, columns in recordings(1, 12, 400):
        got = probe.ask(replay(controller, columns)).reshape(-1, 8).T
        *inputs, trigger, reset = (real(x) for x in columns)
        want = np.array(controller.run(*inputs, trigger=trigger, reset=reset))
        assert_array_equal(got[5:], want[5:])
        assert_allclose(got[[0, 1, 4]], want[[0, 1, 4]], rtol=0, atol=TOLERANCE[real])
        # The reactive range ends like a square root, which keeps half the digits there.
        assert_allclose(got[2:4], want[2:4], rtol=0, atol=TOLERANCE[real] ** 0.5)


@on_the_m4
def test_the_controllers_worst_cycle(probe, record_property):
    cases = [*dearest_cycles(), *recordings(2, 6, 150)]
    probe.ask([x for case in cases for x in replay(*case)], trace=True)
    counts = probe.counts("step")
    longest = longest_path(functions(probe.path), "step")
    record_property("instructions", (max(counts), longest))
    assert len(counts) == sum(len(columns[0]) for _, columns in cases)
    assert max(counts) <= longest <= 700


@pytest.mark.parametrize(("board", "optimise"), IMAGES)
def test_the_example_runs_from_its_timer(tmp_path, board, optimise, record_property):
    image = Image.build(tmp_path, board, optimise)
    rows = [line.split() for line in image.run(trace=True).splitlines()[1:]]
    assert [row[3] for row in rows] == ["idle"] * 3 + ["active"] * 3 + ["hold"] * 2 + ["active"] * 4
    assert [float(x) for x in rows[-1][:3]] == [3, 0.728, 0.611]  # 0.95 (sin 50°, cos 50°)
    if board == M4:
        counts = image.counts("on_timer()")
        text, data = map(int, run("arm-none-eabi-size", image.path).split()[6:8])
        record_property("instructions, bytes", (max(counts), text + data))
        assert max(counts) <= 700
        assert text + data <= 6144


def test_a_station_lives_in_flash_and_c_firmware_needs_no_library(tmp_path):
    Image.need_tools()
    (tmp_path / "f.cpp").write_text(
        "#include <vsc_setpoint/vsc_setpoint.hpp>\n"
        "extern constexpr vsc::Station<float> station({0, 0.16F, 0, 0.11F, 0, 1, 1.2F});\n"
    )
    sources = ["f.cpp", ROOT / "cpp" / "c_api" / "float.cpp"]
    flags = [*M4_FLAGS, *STRICT, *EMBEDDED, "-O2", "-std=c++17", "-I", INCLUDE]
    run("arm-none-eabi-g++", *flags, "-c", *sources, cwd=tmp_path)
    assert run("arm-none-eabi-nm", tmp_path / "f.o").split()[1:] == ["R", "station"]
    undefined = set(run("arm-none-eabi-nm", "--undefined-only", tmp_path / "float.o").split())
    assert undefined <= {"U", "memcpy", "memset"}  # which GCC asks of every environment
