"""`vsc-setpoint header`: what it writes, and what its self-test catches on a host and a board."""

import dataclasses
import functools
import re
from pathlib import Path

import numpy as np
import pytest

import vsc_setpoint as vs
from tests.firmware.budget import M4, M7, STATIONS
from tests.support.emulator import Image
from tests.support.recordings import random_settings
from tests.support.stations import random_chart, random_station
from tests.support.tools import EMBEDDED, INCLUDE, ROOT, STRICT, attempt, need, run
from vsc_setpoint.cli._header_text import PARAMETERS, header
from vsc_setpoint.io.stations import dumps, read_station

pytestmark = pytest.mark.native
EXAMPLE = ROOT / "docs" / "examples" / "station.toml"
LANGUAGES = {"c": ["-xc", "-std=c99"], "c++": ["-xc++", "-std=c++17"]}
SELF_TEST = """
#include <fenv.h>
#include <stdio.h>
#include <stdlib.h>
#include "settings.h"
int main(int count, char** words) {
    const int modes[] = {FE_TONEAREST, FE_TOWARDZERO, FE_UPWARD, FE_DOWNWARD};
    if (count > 1) fesetround(modes[atoi(words[1])]);
    printf("%d", epc_self_test());
    return 0;
}
"""


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """The C API as an object file, by its precision, its compiler and its flags."""

    @functools.cache
    def build(real, compiler, *flags):
        path = tmp_path_factory.mktemp("c_api") / "c_api.o"
        source = ROOT / "cpp" / "c_api" / f"{real}.cpp"
        run(compiler, "-std=c++17", *EMBEDDED, *flags, "-I", INCLUDE, "-c", source, "-o", path)
        return path

    return build


@pytest.fixture
def program(library, tmp_path):
    def build(source, language, real="float", compiler="g++", flags=("-O0",)):
        need(compiler, packages="g++ clang")
        words = [*LANGUAGES[language], *flags, *STRICT, "-Wpedantic", "-I", INCLUDE, "-I", tmp_path]
        objects = ["-xnone", library(real, compiler, *flags)] if language == "c" else []
        run(compiler, *words, "-", *objects, "-lm", "-o", tmp_path / "program", input=source)
        return tmp_path / "program"

    return build


def verdicts(program, headers, real="float"):
    """Of the self-tests in headers whose prefixes are s0, s1 and so on, compiled as C."""
    headers = list(headers)
    calls = "".join(f'printf("%d ", s{k}_self_test());' for k in range(len(headers)))
    source = f"#include <stdio.h>\n{''.join(headers)}int main(void) {{ {calls} }}\n"
    return [int(word) for word in run(program(source, "c", real)).split()]


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("real", ["float", "double"])
def test_every_value_arrives(cli, program, language, real):
    extra = "--set delta_offset=0.123456789 --set allow_reversal=true --set p_min=-inf"
    done = cli(
        f"header --station {EXAMPLE} {extra} -o settings.h" + " --double" * (real != "float")
    )
    assert done.status == 0, done.err
    station, stored = read_station(EXAMPLE)
    changed = {"delta_offset": 0.123456789, "allow_reversal": True, "p_min": None}
    want = dict(vs.Controller(station, **stored | changed).settings)
    want["mode"] = vs.controller.MODES.index(want["mode"])

    f = real[0]
    start, setpoint = {
        "c": (
            f"vsc_station_{f} st; vsc_settings_{f} s; if (epc_init(&st, &s)) return 1;",
            f"vsc_station_setpoint_{f}(&st, 1, ({real})0.5)",
        ),
        "c++": ("constexpr auto s = epc_settings();", f"epc_station.setpoint(1, {real}(0.5))"),
    }[language]
    shown = [f"s.{name}" for name in want] + [f"{setpoint}.p", f"{setpoint}.q", "epc_self_test()"]
    body = "".join(f'printf("%.17g ", (double){x});' for x in shown)
    source = f'#include <stdio.h>\n#include "settings.h"\nint main(void) {{ {start} {body} }}\n'
    *settings, p, q, verdict = map(float, run(program(source, language, real)).split())
    assert settings == np.array(list(want.values()), "f4" if f == "f" else "f8").tolist()
    assert (best := station.setpoint(1, 0.5)).regime == vs.Regime.CHART
    assert [p, q] == pytest.approx(best[:2], abs=2e-5 if f == "f" else 1e-12)
    assert verdict == 0


def test_the_parameters_are_named_in_the_order_of_the_struct():
    text = (INCLUDE / "vsc_setpoint" / "vsc_setpoint.h").read_text()
    fields = re.search(r"{([^{]*)} vsc_parameters_f", text)[1]
    assert tuple(re.findall(r"(\w+)[,;]", re.sub(r"/\*.*", "", fields))) == PARAMETERS


@pytest.mark.slow
@pytest.mark.parametrize("real", ["float", "double"])
def test_no_false_alarm_for_random_stations_and_settings(program, real):
    rng, texts = np.random.default_rng(1), []
    for k in range(100):
        station = random_station(rng)
        if k % 2:
            station = dataclasses.replace(station, chart=random_chart(rng, station.i_max))
        settings = random_settings(rng) if k % 3 else {}
        for name in "rate_limit", "p_min", "p_max", "p_above_schedule", "q_reserve":
            if settings.get(name):
                settings[name] *= station.i_max
        build = vs.Controller.recommended if k % 5 else vs.Controller
        texts.append(header(build(station, **settings), real, f"s{k}", "", []))
    assert verdicts(program, texts, real) == [0] * len(texts)


def test_the_cycles_pass_through_the_states_and_regimes():
    controller = vs.Controller.recommended(STATIONS["8 rows"], fallback_delta=1)
    text = header(controller, "float", "x", "", [])
    regimes, states, faults = np.array(re.findall(r", (\d), (\d), (\d)},", text), int).T
    assert set(regimes) == set(vs.Regime) - {vs.Regime.INTERSECTION}  # which this chart hides
    assert set(states) == set(vs.State)
    assert set(faults) == set(vs.Fault)


@pytest.mark.slow
@pytest.mark.parametrize("language", LANGUAGES)
def test_it_catches_a_flag_that_the_build_cannot_see(cli, program, language):
    cli(f"header --station {EXAMPLE} -o settings.h")
    build = functools.partial(program, SELF_TEST, language, compiler="clang++")
    assert int(run(build(flags=["-O1"]))) == 0
    assert int(run(build(flags=["-O1", "-fno-honor-nans"]))) == -3


@pytest.mark.parametrize("language", LANGUAGES)
def test_it_catches_a_rounding_mode(cli, program, language):
    cli(f"header --station {EXAMPLE} -o settings.h")
    built = program(SELF_TEST, language)
    assert [int(run(built, mode)) for mode in range(4)] == [0, -1, -1, -1]


def test_it_catches_an_edit_to_any_number(cli, program):
    """Each is changed by one unit in its last place, in a copy of its own."""
    text, copies = cli(f"header --station {EXAMPLE}").out, []
    data = slice(text.index("#define EPC_BASE_MVA"), text.index("(s).allow_reversal"))
    for found in re.compile(r"\d+\.\d+(?=F)").finditer(text, data.start, data.stop):
        edited = np.nextafter(np.float32(found[0]), np.float32(99))
        copies.append(f"{text[: found.start()]}{edited!s}{text[found.end() :]}")
    assert len(copies) > 35
    for edit in (
        ("MODE_DIRECT", "MODE_PI"),
        ("reversal = 0", "reversal = 1"),
        ("= EPC_INF", "= -EPC_INF"),
    ):
        copies.append(text.replace(*edit))
    renamed = (x.replace("epc_", f"s{k}_").replace("EPC_", f"S{k}_") for k, x in enumerate(copies))
    assert verdicts(program, renamed) == [-5] * len(copies)


def test_it_catches_a_wrong_angle_or_vote(cli, program):
    edits = ("12 * one", "12.01F * one"), ("2 * one, unordered", "2 * one, one")
    texts = [
        cli(f"header --station mmc --prefix s{k}").out.replace(*x) for k, x in enumerate(edits)
    ]
    assert verdicts(program, texts) == [-4, -4]


@pytest.mark.parametrize("language", LANGUAGES)
def test_it_names_a_library_of_another_version(cli, program, tmp_path, language):
    cli(f"header --station {EXAMPLE} -o settings.h")
    library = f"#include <vsc_setpoint/vsc_setpoint.{'h' if language == 'c' else 'hpp'}>\n"
    library += "#undef VSC_SETPOINT_VERSION\n"
    newer = f"{library}#define VSC_SETPOINT_VERSION 990000\n{SELF_TEST}"
    words = ["g++", *LANGUAGES[language], "-fsyntax-only", "-I", INCLUDE, "-I", tmp_path, "-"]
    for older in library, f"{library}#define VSC_SETPOINT_VERSION 399\n":
        [error] = re.findall(
            "error: .*", attempt(*words, input=f'{older}#include "settings.h"').stderr
        )
        assert "the library is older" in error
    assert "the library is newer" in attempt(*words, input=newer).stderr
    assert run(program(newer, language)) == "0"  # nothing stops it while the commands are the same
    Path("settings.h").write_text(Path("settings.h").read_text().replace(" 8, ", " 9, "))
    assert run(program(newer, language)) == "-6"


ON_A_BOARD = """
#include "board.hpp"
#include "settings.h"
void on_timer() {}
int run() {
    // As after reset; with subnormals flushed to zero and the default NaN; rounding toward zero.
    for (const std::uint32_t mode : {0U, 3U << 24U, 3U << 22U}) {
        asm volatile("vmsr fpscr, %0" : : "r"(mode) : "memory");
        const int verdict = epc_self_test();
        board::print(verdict == 0 ? "good " : verdict < 0 ? "rounding " : "wrong ");
    }
    return 0;
}
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "flags"), [(M4, "-O2 -fsingle-precision-constant"), (M4, "-O0"), (M7, "-Os")]
)
def test_on_a_board(cli, tmp_path, board, flags):
    cli(f"header --station {EXAMPLE} -o settings.h" + " --double" * (board == M7))
    (tmp_path / "main.cpp").write_text(ON_A_BOARD)
    image = Image.build(tmp_path, board, flags, f"MAIN={tmp_path / 'main.cpp'}")
    assert image.run().split() == ["good", "good", "rounding"]


@pytest.mark.parametrize("language", LANGUAGES)
def test_text_stays_in_comments_and_strings(cli, program, language):
    name = 'a"; x *\\\n#error ??) %s $epc δ\u202e\\.toml'
    notes = [
        'PMUs at "Ångermanälven", ±2',
        "*/ #error one /*",
        "ends in \\",
        "??/",
        "*\\",
        "/ int x = y;",
        "\u2028é",
    ]
    Path(name).write_text("".join(f"# {x}\n" for x in notes) + EXAMPLE.read_text(), "utf-8")
    assert cli(f"header --station '{name}' -o settings.h").status == 0
    text = Path("settings.h").read_text("utf-8")
    assert ' * PMUs at "Ångermanälven", ±2\n' in text
    assert not {"\u202e", "\u2028"} & set(text)
    source = '#include <stdio.h>\n#include "settings.h"\n'
    source += "int main(void) { fputs(EPC_SOURCE, stdout); return epc_self_test(); }\n"
    built = program(source, language)  # -Wall -Werror refuses a trigraph and a nested comment
    assert run(built, text=False) == name.encode()


def test_it_may_be_included_as_a_c_header_is(cli, program):
    cli(f"header --station {EXAMPLE} -o settings.h")
    source = 'extern "C" {\n#include "settings.h"\n}\nint main() { return epc_self_test(); }\n'
    assert run(program(source, "c++")) == ""


def test_the_base_is_there_if_the_station_has_one(mmc):
    def written(base):
        controller = vs.Controller(dataclasses.replace(mmc, base_mva=base))
        return re.findall(r"#define X_BASE_MVA (.*)", header(controller, "float", "x", "", []))

    assert written(1050) == ["1050.0F"]
    assert written(None) == []


def test_the_tap_turns_the_current_into_power(cli, program, tmp_path, mmc):
    (tmp_path / "tapped.toml").write_text(dumps(dataclasses.replace(mmc, tap=1.05)))
    assert cli("header --station tapped.toml -o settings.h").status == 0
    source = """#include <cstdio>
#include "settings.h"
int main() {
    vsc::Controller<float> controller(epc_station, epc_settings());
    const float i_d = controller.step(0.99F, 1.0F, 0.6F, 0.02F).i_d_ref;
    std::printf("%f", double(i_d * 0.99F / EPC_TAP));
}
"""
    assert float(run(program(source, "c++", "float"))) == pytest.approx(0.6, abs=1e-5)


def test_it_records_the_options_that_override_the_file(cli):
    assert "override" not in cli(f"header --station {EXAMPLE}").out
    done = cli(f"header --station {EXAMPLE} --set p_max=0.9 --no-chart")
    assert done.out.splitlines()[1].endswith("its comments: --set p_max=0.9 --no-chart")


def test_without_a_file_it_prints_and_warns_of_risky_settings(cli):
    done = cli("header --station mmc --prefix north")
    assert "north_self_test" in done.out
    assert "epc" not in done.out.lower()
    assert "no cap" in done.err


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--prefix 'a b'", "C identifier"),
        ("--prefix vsc", "other than vsc"),
        ("--set rate_limit=1e300", "rate_limit of 1e+300 is beyond"),
        ("--set margin=2", "margin must"),
        ("-o station.toml", "also an input"),
    ],
)
def test_refusals_leave_the_files_alone(cli, options, words):
    Path("station.toml").write_bytes(EXAMPLE.read_bytes())
    assert cli(f"header --station station.toml -o settings.h {options}").refused(words)
    assert [path.name for path in Path().iterdir()] == ["station.toml"]
    assert Path("station.toml").read_bytes() == EXAMPLE.read_bytes()
