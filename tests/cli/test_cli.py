"""solve, demo and plot, and what every command shares."""

import json
import math
import sys
from pathlib import Path

import pytest

from tests.support.tools import attempt, run


def test_solve_prints_the_papers_setpoint(cli):
    status, out, err = cli("solve --station mmc --us 1 --delta 60")
    assert (status, err) == (0, "")
    assert all(x in out for x in ["0.8660 p.u.", "606.2 MW", "350.0 Mvar", "current", "48.87 deg"])
    assert "MW" not in cli("solve --station two-level --us 1 --delta 60").out


def test_json_has_null_for_no_value(cli):
    def solve(u_s):
        return json.loads(
            cli(f"solve --station mmc --us {u_s} --delta -30 --json").out,
            parse_constant=pytest.fail,
        )

    assert solve(0.9) == pytest.approx(
        {"p": -0.45, "q": 0.9 * math.sqrt(0.75), "regime": "current", "p_mw": -315}
        | {"q_mvar": 630 * math.sqrt(0.75), "delta_v_deg": None, "delta_i_deg": None}
    )
    assert (solve(2)["p"], solve(2)["regime"]) == (None, "infeasible")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "required"),
        ("solve --station mmc --us 400 --delta 55", "kV"),
        ("solve --station mmc --us nan --delta 55", "--us"),
        ("solve --station mmc --us 1 --delta 400", "degrees"),
        ("solve --station mmc --us 1 --delta x", "not a number"),
        ("solve --station 'm\nmc' --us 1 --delta 5", "two-level"),
        ("solve --station . --us 1 --delta 5", "directory"),
        ("solve --station mmc --converter 1 --us 1 --delta 5", "--converter"),
        ("demo --set margin=2", "margin must"),
        ("demo --set margin", "KEY=VALUE"),
        ("demo --set margni=0", "did you mean 'margin'"),
        ("plot -o chart.bmp", ".png"),
        ("plot -o nowhere/chart.png", "nowhere/chart.png: No such file"),
        ("plot --us 3 -o chart.png", "no feasible"),
    ],
)
def test_an_error_is_one_line_and_leaves_no_file(cli, line, words):
    assert cli(line).refused(words)
    assert not any(Path().iterdir())


@pytest.mark.parametrize(
    ("chart", "kind", "mark"),
    [("", "png", b"PNG"), ("angle", "svg", b"<svg"), ("load", "pdf", b"PDF")],
)
def test_plot_writes_each_format(cli, chart, kind, mark):
    assert cli(f"plot {chart} --station mmc --us 0.95 1.05 -o chart.{kind}") == (0, "", "")
    assert mark in Path(f"chart.{kind}").read_bytes()[:300]


@pytest.mark.slow
def test_the_demo_prints_the_load_gained(cli):
    gain = 700 * math.sqrt(3) * (1 - 0.75)  # both peaks are derived in test_radial.py
    out = cli("demo --plot demo.png").out
    assert f"Load gained: {gain:.0f} MW" in out
    assert f"a search on this grid, gains {gain:.0f} MW" in out
    assert Path("demo.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("module", "line", "extra"),
    [
        ("matplotlib", "plot -o a.png", "plot"),
        ("polars", "replay a.csv --station mmc", "io"),
        ("fmpy", "fmu --station mmc", "fmu"),
    ],
)
def test_a_missing_extra_gives_the_install_command(tmp_path, module, line, extra):
    code = f"import sys; sys.modules[{module!r}] = None; import vsc_setpoint.__main__"
    done = attempt(sys.executable, "-c", code, *line.split(), cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert f'pip install ".[{extra}]"' in done.stderr


def test_the_command_line_imports_no_extra():
    loaded = run(sys.executable, "-c", "import sys, vsc_setpoint.cli; print(*sys.modules)").split()
    assert not {"matplotlib", "polars", "tqdm", "fmpy", "scipy", "pandas"} & set(loaded)
