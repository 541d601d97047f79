"""Real Cortex-M images under QEMU: their results, their instruction counts and their size."""

import dataclasses
import functools
import itertools
import re
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.firmware import budget
from tests.firmware.budget import CALLS, M4, M7, STATIONS, Call
from tests.support import paths
from tests.support.disassembly import Instruction, deepest_stack
from tests.support.emulator import EXAMPLE, REAL, Image, controller_request, station_request
from tests.support.recordings import hostile, random_settings
from tests.support.stations import BAD_DELTA, BAD_U_S, TOLERANCE, vectors
from tests.support.tools import EMBEDDED, INCLUDE, ROOT, STRICT, run

pytestmark = [
    pytest.mark.native,
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:.*the result there is NaN"),
]

IMAGES = [(M4, "-O2"), (M4, "-Os"), (M7, "-O2")]
on_the_m4 = pytest.mark.parametrize("probe", IMAGES[:2], indirect=True, ids=" ".join)
M4_FLAGS = ["-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mthumb", "-mfloat-abi=hard"]


@pytest.fixture(scope="module")
def probes(tmp_path_factory):
    return functools.cache(lambda *image: budget.Probe(tmp_path_factory.mktemp("probe"), *image))


@pytest.fixture(params=IMAGES, ids=" ".join)
def probe(request, probes):
    return probes(*request.param)


def odd_inputs(real):
    tiny = float(np.finfo(real).smallest_subnormal)
    return list(itertools.product([0, -0.0, tiny, 1, 5, *BAD_U_S], [0, tiny, 1, *BAD_DELTA]))


def assert_constant(probe, call, calls):
    """The trace and the analysis of every path must give one and the same count."""
    fewest, most, *_ = probe.bounds(call)
    assert fewest == most
    assert probe.image.counts(call.function) == [most] * calls


def test_setpoints_agree_with_the_host_in_a_constant_count(probe):
    real = REAL[probe.image.board]
    requests, expected = [], []
    for st, rows in vectors("setpoints.csv"):
        inputs = [*zip(rows["u_s"], rows["delta"], strict=True), *odd_inputs(real)]
        requests += station_request(st) + [x for pair in inputs for x in (1, *pair)]
        expected += [*zip(rows["p"], rows["q"], rows["regime"], strict=True)]
        expected += [st.setpoint(*pair) for pair in odd_inputs(real)]
    requests += [0] * 10 + [1, 1, 1]  # a station that is refused
    expected += [(np.nan, np.nan, vs.Regime.INVALID)]

    replies = probe.image.ask(requests, trace=True).reshape(-1, 3)
    assert_allclose(replies, expected, rtol=0, atol=TOLERANCE[real])
    assert_constant(probe, Call("setpoint"), len(expected))


@pytest.mark.parametrize("chart", ["box", "8 convex rows", "8 rows"])
def test_so_do_those_inside_a_chart(probe, chart):
    real, st = REAL[probe.image.board], STATIONS[chart]
    inputs = [*itertools.product([0.4, 0.95, 1.15], [-1.4, -0.5, 0.3, 0.9, 1.4]), (1.5, 1)]
    inputs += [(u_s, delta) for u_s, delta in odd_inputs(real) if delta == 1 or u_s == 1]
    requests = station_request(st) + [x for pair in inputs for x in (1, *pair)]
    replies = probe.image.ask(requests, trace=True).reshape(-1, 3)
    expected = np.transpose(vs.reference.setpoint(st, *np.transpose(inputs)))
    assert {vs.Regime.CHART, vs.Regime.CURRENT, vs.Regime.INFEASIBLE} < set(expected[:, 2])
    assert_allclose(replies, expected, rtol=0, atol=TOLERANCE[real])
    assert_constant(probe, Call("rated_setpoint", chart), len(inputs))


@pytest.mark.parametrize(("count", "with_powers"), [(1, False), (3, False), (3, True)])
def test_so_does_the_angle_between_phasors(probe, count, with_powers):
    rng = np.random.default_rng(1)
    turn = np.exp(1j * rng.uniform(-np.pi, np.pi, (40, 1)))
    z = turn * rng.uniform(0.5, 400, (40, 7)) * np.exp(1j * rng.uniform(-1, 1, (40, 7)))
    for k, missing in enumerate([0, np.nan, np.inf] * 3):
        z[k, k % 4] = missing
    z = z[:, : 1 + count * (1 + with_powers)].copy()
    requests = [x for row in z for x in (4, count, with_powers, *row.view(float))]
    power = z[:, 1 + count :] if with_powers else None
    expected = vs.delta_from_phasors(z[:, 0], z[:, 1 : 1 + count], power)
    replies = probe.image.ask(requests, trace=True)
    assert_allclose(replies, expected, rtol=0, atol=TOLERANCE[REAL[probe.image.board]])
    assert_constant(probe, Call("phasors", remotes=count, powers=with_powers), len(z))


@pytest.mark.parametrize("count", [1, 2, 3])
def test_so_does_a_vote(probe, count):
    rows = np.array([*itertools.product([np.nan, -np.inf, 0, 0.96875, 1], repeat=3)])
    replies = probe.image.ask([x for row in rows for x in (6, count, 0.05, *row)], trace=True)
    assert_array_equal(replies, vs.vote(rows[:, :count]))
    assert_constant(probe, Call("vote", remotes=count), len(rows))


@on_the_m4
@pytest.mark.parametrize(
    ("name", "instructions", "code", "stack"),
    [
        ("`setpoint`, no chart", 146, 1024, 96),
        ("`setpoint`, box", 500, 6144, 128),
        ("`setpoint`, 8 convex rows", 800, 6144, 128),
    ],
)
def test_the_limits_of_setpoint(probe, name, instructions, code, stack):
    bounds = probe.bounds(CALLS[name])
    assert bounds.most <= instructions
    assert bounds.stack <= stack
    assert probe.size(CALLS[name]) <= code


@on_the_m4
def test_the_size_of_step(probe):
    assert probe.size(CALLS["`step`, box"]) <= 20 * 1024
    assert probe.bounds(CALLS["`step`, box"]).stack <= 512


@pytest.mark.parametrize(("station", "most"), [("box", 2500), ("8 convex rows, no filter", 3000)])
def test_the_instructions_of_step(probes, station, most):
    assert probes(M4, "-O2").bounds(CALLS[f"`step`, {station}"]).most <= most


def test_the_whole_cycle_needs_no_heap_and_no_maths_library(probe):
    symbols = run("arm-none-eabi-nm", "-C", probe.image.path)
    assert not re.search("alloc|sbrk|operator new|sqrt|atan", symbols)
    reached = probe.bounds(CALLS["whole cycle, 1 remote, box"]).functions
    others = {name for name in reached if "vsc::" not in name} - {"memcpy", "memset"}
    assert others == {"cycle", "phasors", "step"}


def test_two_ways_to_the_stack_agree_without_optimisation(probes):
    probe = probes(M4, "-O0")
    assert deepest_stack(probe.code, "setpoint") == probe.bounds(Call("setpoint")).stack
    assert deepest_stack(probe.code, "cycle") <= 2048


def test_the_page_has_these_figures(probes):
    Image.need_tools()
    page = budget.PAGE.read_text("utf-8")
    if budget.compiler() not in page:
        pytest.skip(f"the page is not for {budget.compiler()}")
    measured = budget.with_tables(page, budget.tables(probes))
    assert page == measured, "run `python -m tests.firmware.budget --write`"


def test_the_analysis_counts_a_loop_and_finds_a_branch_on_a_measurement():
    listing = """vcmp.f32 s0, s1; vmrs APSR_nzcv, fpscr; bmi.n 8 <f>; vsqrt.f32 s0, s0;
        subs r0, #1; bne.n 0 <f>; bx lr"""
    parts = (line.strip().split(" ", 1) for line in listing.split(";"))
    code = {"f": [Instruction(2 * k, *part) for k, part in enumerate(parts)]}
    assert paths.bounds(code, "f", {}, [3])[:2] == (3 * 5 + 1, 3 * 6 + 1)


def dearest_cycles(station):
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
            yield vs.Controller.recommended(station, **settings | more), np.transpose(rows)


def recordings(seed, count, size, chart=None):
    rng = np.random.default_rng(seed)
    station = vs.Station(0.1643j, 0.1121j, u_max=1.1)  # P* is ill conditioned at no voltage here
    station = dataclasses.replace(station, chart=chart)
    for _ in range(count):
        yield vs.Controller(station, **random_settings(rng)), hostile(rng, size)


def replay(controller, columns):
    steps = np.column_stack([np.full(len(columns[0]), 3), *columns])
    return [*controller_request(controller), *steps.flat]


def test_the_controller_agrees_with_the_host(probe):
    real = REAL[probe.image.board]
    cases = [*recordings(1, 12, 400), *recordings(1, 4, 400, STATIONS["8 rows"].chart)]
    for controller, columns in cases:
        got = probe.image.ask(replay(controller, columns)).reshape(-1, 8).T
        *inputs, trigger, reset = (real(x) for x in columns)
        want = np.array(controller.run(*inputs, trigger=trigger, reset=reset))
        assert_array_equal(got[5:], want[5:])
        # A square root keeps half the digits where the reactive range ends, and in P* where an
        # edge of the chart grazes a circle.
        full, half = ([0, 1], [2, 3, 4]) if controller.station.chart else ([0, 1, 4], [2, 3])
        assert_allclose(got[full], want[full], rtol=0, atol=TOLERANCE[real])
        assert_allclose(got[half], want[half], rtol=0, atol=TOLERANCE[real] ** 0.5)


@pytest.mark.parametrize(("shape", "most"), [("box", 2500), ("8 convex rows", 3000)])
def test_no_traced_cycle_passes_the_bound(probes, shape, most, record_property):
    probe, station = probes(M4, "-O2"), STATIONS[shape]
    cases = [*dearest_cycles(station), *recordings(2, 3, 100, station.chart)]
    probe.image.ask([x for case in cases for x in replay(*case)], trace=True)
    counts, bounds = probe.image.counts("step"), probe.bounds(CALLS[f"`step`, {shape}"])
    record_property("instructions", max(counts))
    assert len(counts) == sum(len(columns[0]) for _, columns in cases)
    assert bounds.fewest <= min(counts) < max(counts) <= bounds.most
    assert max(counts) <= most


def test_a_tap_step_keeps_to_the_bound_of_retune(probe):
    station = STATIONS["8 rows"]
    controller = vs.Controller.recommended(station)
    requests = [*controller_request(controller), 3, 0.9, 1, 0.9, 1, 1, 0]
    controller.step(0.9, 1, 0.9, 1, trigger=True)
    controller.retune(stepped := dataclasses.replace(station, tap=1.0125))
    settings = controller_request(controller)[len(station_request(stepped)) + 1 :]
    requests += [*station_request(stepped), 7, *settings, 3, 0.9, 1, 0.9, 1, 0, 0]
    error, *command = probe.image.ask(requests, trace=True)[8:]
    assert error == 0
    assert_allclose(command, controller.step(0.9, 1, 0.9, 1), rtol=0, atol=1e-4)
    [count] = probe.image.counts("retune")
    assert count <= probe.bounds(CALLS["`retune`"]).most <= 2500


def test_save_and_restore_keep_to_their_bounds(probe):
    [case] = recordings(3, 1, 20, STATIONS["8 rows"].chart)
    assert probe.image.ask([*replay(*case), 8], trace=True)[8 * 20] == 0  # it was not refused
    for name in "save", "restore":
        [count], bounds = probe.image.counts(name), probe.bounds(Call(name, "8 rows"))
        assert bounds.fewest <= count <= bounds.most


def test_without_fused_arithmetic_a_board_saves_the_same_bytes_as_the_host(probes):
    def agreement(optimise):
        for controller, columns in recordings(4, 12, 400, STATIONS["8 rows"].chart):
            replies = probes(M7, optimise).image.ask([*replay(controller, columns), 8])
            controller.run(*columns[:4], trigger=columns[4], reset=columns[5])
            yield list(replies[8 * 400 + 1 :]) == list(controller.save())

    assert all(agreement("-O2 -ffp-contract=off"))
    assert not all(agreement("-O2"))


@pytest.mark.parametrize(("board", "optimise"), [*IMAGES, (M4, "-O0")])
def test_the_example_runs_from_its_timer(tmp_path, board, optimise):
    rows = [line.split() for line in Image.build(tmp_path, board, optimise).run().splitlines()[1:]]
    states = ["idle"] * 4 + ["active"] * 7 + ["hold"] * 2 + ["active"] * 3
    assert [row[3] for row in rows] == states
    # At 0.95 per unit, the current limit crosses the chart's Q_max of 0.4 at this P.
    assert [float(x) for x in rows[-1][:3]] == [16, round((0.95**2 - 0.4**2) ** 0.5, 3), 0.4]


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
    assert "T vsc_delta_from_phasors_f" in run("arm-none-eabi-nm", tmp_path / "float.o")


def test_a_board_measures_itself(tmp_path, probes):
    """QEMU's clock gives each instruction 0.8 counts, so the table must follow the budget."""
    text = Image.build(tmp_path, M4, "-O2", f"MAIN={EXAMPLE / 'latency.cpp'}").run()
    rows = {x[:24].strip(): np.array(x[24:].split(), float) / 0.8 for x in text.splitlines()[2:]}
    assert all(list(figures) == sorted(figures) for figures in rows.values())
    for row, name in [
        ("setpoint, no chart", "`setpoint`, no chart"),
        ("setpoint, with chart", "`setpoint`, box"),
    ]:
        assert np.ptp(rows[row]) < 2  # one count
        count = probes(M4, "-O2").bounds(CALLS[name]).most
        assert count <= rows[row][0] <= count + 80  # the chain's own instructions
    assert rows["setpoint, with chart"][-1] < rows["step"][0] < rows["whole cycle"][0]
    bound = probes(M4, "-O2").bounds(CALLS["whole cycle, 1 remote, box"]).most
    assert rows["whole cycle"][0] < rows["whole cycle"][-1] <= bound + 80


def test_a_board_says_so_if_its_measurement_never_made_the_controller_active(tmp_path):
    source = (EXAMPLE / "latency.cpp").read_text()
    source = source.replace("vsc::Settings<Real>::recommended(station)", "settings")
    for change, noted in ("dt_max = 0.001F", False), ("delta_min = 1", True):
        start = f"int run() {{ vsc::Settings<Real> settings(station); settings.{change};"
        (main := tmp_path / "main.cpp").write_text(source.replace("int run() {", start))
        assert ("never active" in Image.build(tmp_path, M4, "-O1", f"MAIN={main}").run()) == noted


def test_a_board_prints_any_number_from_a_folder_with_a_space(tmp_path):
    Image.need_tools()
    shutil.copytree(ROOT / "cpp", copy := tmp_path / "my project")
    (tmp_path / "main.cpp").write_text("""#include <initializer_list>
#include "board.hpp"
void on_timer() {}
int run() {
    for (Real x : {0.F, -1.F, 0.25F, 586.5F, -123456.F, 2e6F, __builtin_nanf("")}) board::print(x);
    return 0;
}""")
    makefile = copy / "examples" / "firmware" / "Makefile"
    run("make", "-f", makefile, "MAIN=main.cpp", "IMAGE=image.elf", cwd=tmp_path)
    printed = Image(M4, tmp_path / "image.elf").run()
    assert printed == "   0.000  -1.000   0.250 586.500 -123456.000 too large     nan"


def test_another_makefile_may_include_the_examples_and_name_several_sources(tmp_path):
    Image.need_tools()
    source = '#include "board.hpp"\nint run() { board::print("a"); return 0; }'
    (tmp_path / "a.cpp").write_text(source)
    (tmp_path / "b.cpp").write_text("void on_timer() {}")
    (tmp_path / "Makefile").write_text(f"MAIN = a.cpp b.cpp\ninclude {EXAMPLE}/Makefile\n")
    run("make", "IMAGE=image.elf", cwd=tmp_path)
    assert Image(M4, tmp_path / "image.elf").run() == "a"
