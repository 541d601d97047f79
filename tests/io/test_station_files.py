"""TOML station files."""

import dataclasses
import json
import math
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

import vsc_setpoint as vs
from tests.support.tools import ROOT
from vsc_setpoint.io.stations import dumps

V1 = Path(__file__).parents[1] / "data" / "station-v1.toml"
BASES = "base_mva = 1000\nbase_kv = 400\nfrequency_hz = 50\n"  # 160 ohm, 1.443 kA
PLAIN = {"x_c": "x_c = 0.2", "i_max": "i_max = 1", "u_max": "u_max = 1.2"}


@pytest.fixture
def write(tmp_path):
    def file(content):
        path = tmp_path / "station.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return file


def sheet(bases=BASES, **entries):
    return f"format_version = 1\n[station]\n{bases}" + "\n".join((PLAIN | entries).values())


def test_format_version_1_opens_whole():
    expected = [119.5e-3j * 100 * math.pi * 700 / 400**2, 0.1121j, 0, 1.0104 * 3**0.5 * 400 / 700]
    expected += [680 / 2**0.5 / 400, 1, 700]
    assert dataclasses.astuple(vs.load_station(V1))[:7] == pytest.approx(expected)
    settings = vs.load_controller(V1, margin=0.1).settings
    chosen = [settings[name] for name in ("mode", "p_min", "rate_limit", "margin")]
    assert chosen == ["pi", 200 / 700, 0.1, 0.1]


@pytest.mark.parametrize(
    ("key", "entry", "field", "expected"),
    [
        ("x_c", "x_c_ohm = 32\nr_c_ohm = 1.6", "z_c", 0.01 + 0.2j),
        ("x_c", "l_c_mh = 100", "z_c", 10j * math.pi / 160),
        ("x_c", "x_c_percent = 15\nr_c_percent = 0.5", "z_c", 0.005 + 0.15j),
        ("tf", "x_tf_percent = 15\nr_tf = 0.005\ntransformer_mva = 500", "z_tf", 0.01 + 0.3j),
        (
            "tf",
            "l_tf_mh = 50\nr_tf_ohm = 0.8\ntransformer_mva = 500",
            "z_tf",
            0.005 + 5j * math.pi / 160,
        ),
        ("x_c", "l_arm_mh = 100\nr_arm_ohm = 1.6", "z_c", 0.005 + 5j * math.pi / 160),
        ("x_c", "x_arm_ohm = 32\nr_arm = 0.01\nr_c = 0.01", "z_c", 0.015 + 0.1j),
        ("x_c", "x_c = 0\nx_arm_percent = 15\ntransformer_mva = 500", "z_c", 0.075j),
        ("b_f", "c_f_uf = 2", "b_f", 2e-6 * 100 * math.pi * 160),
        ("b_f", "q_f_mvar = 80", "b_f", 0.08),
        ("i_max", "i_max_ka = 2", "i_max", 2 / 1.443375673),
        ("i_max", "i_max_percent = 110", "i_max", 1.1),
        ("u_max", "u_max_kv = 460", "u_max", 1.15),
        ("u_max", "u_max = inf", "u_max", math.inf),
        ("u_max", "u_dc_kv = 800\nmodulation_index = 0.9", "u_max", 0.9 * 400 * 1.5**0.5 / 400),
        ("tap", "tap = 1.05", "tap", 1.05),
    ],
)
def test_data_sheet_units(write, key, entry, field, expected):
    assert getattr(vs.load_station(write(sheet(**{key: entry}))), field) == pytest.approx(expected)


def test_settings_in_degrees_and_switched_off(write):
    text = (
        sheet()
        + '\n[controller]\nfallback_delta_deg = 45\nrate_limit = "off"\nallow_reversal = true'
    )
    settings = vs.load_controller(write(text)).settings
    chosen = [settings[name] for name in ("fallback_delta", "rate_limit", "allow_reversal")]
    assert chosen == [math.pi / 4, math.inf, True]


@pytest.mark.parametrize(
    "save",
    [
        *(
            lambda t, e=e: t.encode(e)
            for e in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
        ),
        lambda t: t.replace("\n", "\r\n"),
        lambda t: t.replace("\n", "\r"),
        lambda t: t.replace("\n", " \t\n\n\u00a0 ").replace(" = ", "\t=\u00a0"),
        lambda t: re.sub(r"(\d)\.(\d)", r"\1,\2", t),
        lambda t: re.sub(r"= (\w.*)", r'= "\1"', t),
        lambda t: re.sub(r'"(.*)"', "\u201c\\1\u201d", t),
        lambda t: "Data sheet, rev. 2\n" + t,
        lambda t: "Station X, S = 700 MVA\n=====\n" + t,
        lambda t: t + "# " + "a." * 40 + "a\n",
        str.upper,
    ],
)
def test_as_people_save_it(write, save):
    saved = write(save(V1.read_text() + "# Malmö, 20 °C\n"))
    assert repr(vs.load_controller(saved)) == repr(vs.load_controller(V1))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "format_version = 1"),
        (sheet().replace("version = 1", "version = 2"), "upgrade"),
        (sheet(x_c="x_c_ohms = 3"), "unknown key 'x_c_ohms'.*'x_c_ohm'"),
        (sheet() + "\n[controler]", "did you mean 'controller'"),
        (sheet(x_c='name = "Fjord"'), "unknown key 'name' .*or another of .*x_c"),
        (sheet().replace("[station]", ""), "under \\[station\\]"),
        (sheet(more="l_c_mh = 3"), "x_c and l_c_mh give the same"),
        (sheet(x_c="l_arm_mh = 3\nx_arm = 0.1"), "x_arm and l_arm_mh give the same"),
        (sheet(more="x_arm = -0.1"), "must not be negative"),
        (sheet(x_c="arm_inductance_mh = 50"), "did you mean 'l_arm_mh'"),
        (sheet(more="a." * 5000 + "a = 1"), "line 9: keys are nested"),
        (sheet(more="u_dc_kv = 640"), "u_max and u_dc_kv give the same"),
        (sheet(more="x_c = 0.3"), "line 9: 'x_c = 0.3' is given twice"),
        (sheet(more="X_C = 0.3"), "x_c is given twice"),
        (sheet(more="x_tf 0.1"), "line 9: 'x_tf 0.1' is not TOML"),
        (sheet(i_max=""), "needs one of i_max"),
        (sheet("", x_c="x_c_ohm = 3"), "x_c_ohm needs base_mva"),
        (sheet(u_max="u_dc_kv = 640"), "u_dc_kv needs modulation_index"),
        (sheet(more="third_harmonic = true"), "only to u_dc_kv"),
        (sheet(u_max="u_dc_kv=640\nmodulation_index=1.15\nthird_harmonic=true"), "adds its 15%"),
        (sheet(u_max="u_max = 1,200"), "write 1.200 or 1200"),
        (sheet(u_max="u_max = 480"), "u_max_kv"),
        (sheet(x_c="x_c = 16.4"), "_percent"),
        (sheet(x_c="x_c = 2\nx_tf = 2\nr_c = 1\nr_tf = 2", i_max="i_max = 2"), "comes to 10 per"),
        (sheet(more="tap = 12"), "not the position"),
        (sheet(u_max="u_dc_kv = 340\nmodulation_index = 1"), "nominal voltage: .*pole to pole"),
        (sheet(more="x_tf = 0.1\nb_f = 8.87"), "nominal voltage: .*b_f \\(8.87"),
        (sheet(x_c="x_c = nan"), "x_c must be a plain number"),
        (sheet(x_c="x_c = [1]"), "x_c must be a plain number"),
        (sheet(x_c="x_c = true"), "x_c must be a plain number"),
        (sheet(i_max="i_max = -1"), "i_max must be positive"),
        (sheet("base_kv = 0\n"), "base_kv must be positive"),
        (sheet() + "\n[controller]\nmargin = 2", "margin must"),
        (sheet() + "\n[controller]\nmargin = off", "margin must be a plain number"),
        (sheet() + "\n[controller]\nallow_reversal = 1", "allow_reversal must be true or false"),
        (sheet() + "\n[controller]\nkp_deg = 1", "unknown key 'kp_deg'"),
        ("p = [0, 1]\n" + sheet(), "'p' must stand under"),
        ("chart = [0, 1]\n" + sheet(), "\\[chart\\] must be a table"),
        (sheet() + "\n[controller]\np_min = 0\np_min_mw = 0", "the same quantity"),
        (sheet("") + "\n[controller]\np_min_mw = 0", "needs the station's base_mva"),
        (sheet(more="tap = " + "[" * 5000), "nested"),
        ("PK\3\4\0\0", "binary"),
        ("#" * (2**20 + 1), "limit of 1 MiB"),
    ],
    ids=lambda x: x[-24:].strip("\0"),
)
def test_a_fault_is_named_with_its_file(write, text, words):
    with pytest.raises(ValueError, match=rf"station\.toml.*{words}"):
        vs.load_station(write(text))


def test_init_writes_the_papers_station_and_the_recommended_settings(cli, write, mmc):
    assert cli("init new.toml") == (0, "", "")
    assert vs.load_station("new.toml") == mmc
    assert json.loads(cli("solve --station new.toml --us 1 --delta 60 --json").out)[
        "q"
    ] == pytest.approx(0.5)
    head, table, rest = cli("init").out.partition("[controller]")
    uncommented = re.sub(r"^# (\w+ = \S+ +#)", r"\1", rest, flags=re.MULTILINE)
    assert set(tomllib.loads(head + table + uncommented)["controller"]) >= {"kp", "delta_fixed_deg"}
    recommended = vs.Controller.recommended(mmc).settings
    for path in "new.toml", write(head + table + uncommented):
        assert vs.load_controller(path).settings == recommended
    assert cli("init new.toml").refused("exists")


def test_the_example_has_the_recommended_settings():
    controller = vs.load_controller(ROOT / "docs" / "examples" / "station.toml")
    recommended = vs.Controller.recommended(controller.station).settings
    # 1.0104 kA is a little over 700 MVA.
    powers = {"p_min": 0.3, "q_reserve": 0.05}
    assert dict(controller.settings) == pytest.approx(recommended | powers, abs=1e-9)
    assert {name: recommended[name] for name in powers} == pytest.approx(powers, abs=1e-4)


@pytest.mark.parametrize(
    ("entry", "name", "value"),
    [
        ("delta_fixed_deg = 60", "delta_fixed", math.pi / 3),
        ("delta_fixed = 1", "delta_fixed", 1),
        ("delta_jump_deg = OFF", "delta_jump", math.inf),
        ("p_max_mw = 900", "p_max", 0.9),
        ("step_size_mw = 30", "step_size", 0.03),
        ("p_above_schedule_mw = 50", "p_above_schedule", 0.05),
        ("release_rate_mw_per_s = 20", "release_rate", 0.02),
        ("q_reserve_mvar = 40", "q_reserve", 0.04),
        ('q_reserve = "off"', "q_reserve", math.inf),
        ("allow_reversal = False", "allow_reversal", False),
    ],
)
def test_each_form_of_a_setting(write, entry, name, value):
    controller = vs.load_controller(write(f"{sheet()}\n[controller]\n{entry}"))
    assert controller.settings[name] == pytest.approx(value)


def test_what_is_dumped_loads_back_exactly(write):
    rng = np.random.default_rng(2)
    for k in range(30):
        r_c, x_c, r_tf, x_tf, b_f, more = rng.uniform(0, 0.1, 6)
        u_max, base = (math.inf, None) if k % 3 else (1.2 + more, 7000 * more)
        station = vs.Station(r_c + 1j * x_c, r_tf + 1j * x_tf, b_f, 1 + more, u_max, 1 - more, base)
        given = {"mode": "pi", "allow_reversal": np.True_, "rate_limit": None, "margin": more}
        given |= {"fallback_delta": 10 * more, "p_max": 1}
        settings = [
            {},
            given,
            vs.Controller(station).settings,
            vs.Controller(station, **given).settings,
        ][k % 4]
        text = dumps(station, settings)
        assert tomllib.loads(text).get("controller", {}).keys() == settings.keys()
        loaded = vs.load_controller(write(text))
        assert loaded.station == station
        assert loaded.settings == vs.Controller(station, **settings).settings


def test_what_would_not_load_is_not_dumped(mmc):
    with pytest.raises(ValueError, match=r"cannot hold.*tap"):
        dumps(vs.Station(0.1j, tap=3), {})
    with pytest.raises(ValueError, match=r"cannot hold.*no point of its chart"):
        dumps(vs.Station(0.1j, chart=vs.Chart([2, 3], 0, 1)))
    with pytest.raises(TypeError, match="unknown setting"):
        dumps(mmc, {"margin = 0\nkp": 1})


def test_henries_under_a_key_for_millihenries_are_noted(write):
    with pytest.warns(UserWarning, match="l_arm_mh comes to only 0.0002 per unit.*henries"):
        vs.load_station(write(sheet(x_c="l_arm_mh = 0.1")))


def test_an_arm_beside_a_phase_reactor_is_added_with_a_note(write):
    with pytest.warns(UserWarning, match="added to the phase reactor"):
        assert vs.load_station(write(sheet(more="x_arm = 0.1"))).z_c == pytest.approx(0.25j)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("grid.RAW", "0,   100.00, 33, 0, 1, 50.00     / a case\n\n\n1,'A', 400.0,3\n"),
        ("grid_EQ.xml", '<?xml version="1.0"?>\n<rdf:RDF xmlns:cim="http://iec.ch/TC57/CIM100#">'),
        ("grid.json", '{"network": {"caseid": {}}}'),
        ("sheet.xlsx", "PK\3\4\0\0"),
        ("case.txt", "mpc.baseMVA = 100;"),
        ("grid", ""),
    ],
    ids=lambda x: repr(x[:12]),
)
def test_a_file_of_another_kind_is_told_what_to_do(cli, name, content):
    Path(name).write_text(content)
    for more in "", "--converter 1":
        outcome = cli(f"solve --us 1 --delta 50 --station {name} {more}")
        assert outcome.refused("ends in .m") and outcome.refused("vsc-setpoint init")


def test_a_station_file_of_any_name_keeps_its_values_and_its_errors(tmp_path):
    path = tmp_path / "station.json"
    path.write_text("From PSS(R)E\n" + sheet())
    assert vs.load_station(path).z_c == 0.2j
    path.write_text("From PSS(R)E\n" + sheet(i_max=""))
    with pytest.raises(ValueError, match="needs one of i_max"):
        vs.load_station(path)
