"""What users pass becomes the right number, or an error that begins with the argument's name."""

import dataclasses
import math
from fractions import Fraction

import numpy as np
import pytest

import vsc_setpoint as vs
from vsc_setpoint._checks import import_extra, suggestion
from vsc_setpoint.controller import warn_of_risky_settings

MMC = vs.Station.preset("mmc")
SAMPLE = {"u_s": 1.0, "delta": 0.9, "p_schedule": 0.5, "dt": 0.02}
FLAGS = dict.fromkeys(["trigger", "reset", "block"], False)
CALLS = {
    "Station": (vs.Station, {f.name: getattr(MMC, f.name) for f in dataclasses.fields(MMC)}),
    "Chart": (vs.Chart, {"p": [-1, 1], "q_min": -0.3, "q_max": 0.3}),
    "setpoint": (MMC.setpoint, {"u_s": 1.0, "delta": 0.9}),
    "q_range": (MMC.q_range, {"u_s": 1.0, "p": 0.9}),
    "limits": (MMC.limits, {"u_s": 1.0}),
    "transition_angles": (MMC.transition_angles, {"u_s": 1.0}),
    "step": (lambda **given: vs.Controller(MMC).step(**given), SAMPLE | FLAGS),
    "run": (lambda **given: vs.Controller(MMC).run(**given), SAMPLE | FLAGS | {"u_s": [1.0]}),
    "resume": (lambda **given: vs.Controller(MMC).resume(**given), {"p_ref": 0.5}),
}


@pytest.mark.parametrize(
    ("call", "name"), [(call, name) for call, (_, given) in CALLS.items() for name in given]
)
def test_text_is_refused_by_the_name_of_its_argument(call, name):
    function, given = CALLS[call]
    function(**given)
    with pytest.raises(TypeError, match=rf"^{name}\b"):
        function(**given | {name: "0.5"})


def test_dates_are_not_called_text():
    with pytest.raises(TypeError, match="not datetime64"):
        MMC.setpoint(np.array(["2020-01-01"], "M8[D]"), 0.9)


def test_any_real_number_will_do():
    station = vs.Station(0.1j, i_max=np.array(0.5), base_mva=Fraction(7, 2))
    assert (station.i_max, station.base_mva) == (0.5, 3.5)
    p = MMC.setpoint([[Fraction(9, 10)], [Fraction(4, 5)]], math.pi / 2).p
    assert p == pytest.approx(np.array([[0.9], [0.8]]))


def test_a_masked_array_cannot_be_an_output():
    out = np.ma.zeros(2), np.zeros(2), np.zeros(2, np.uint8)
    with pytest.raises(TypeError, match=r"out\[0\] must be a plain NumPy array"):
        MMC.setpoint([1.0, 0.9], 0.9, out=out)


def test_percent_is_a_share():
    units = pytest.importorskip("pint").UnitRegistry()
    assert MMC.setpoint(90 * units.percent, math.pi / 2).p == pytest.approx(0.9)


def test_tables_are_compared_axis_by_axis_from_the_last():
    pd = pytest.importorskip("pandas")
    table = pd.DataFrame(1.0, index=[10, 20], columns=["a", "b"])
    MMC.setpoint(table, pd.Series(0.9, index=["a", "b"]))  # a warning would fail the test
    with pytest.warns(UserWarning, match="different indexes"):
        MMC.setpoint(table, table.set_axis([20, 10]))


def test_a_station_has_the_field_chart_only_with_a_chart():
    charted = dataclasses.replace(MMC, chart=vs.Chart([-1, 1], -0.3, 0.3))
    assert [len(dataclasses.fields(x)) for x in (MMC, charted)] == [7, 8]


def test_a_name_that_is_like_none_lists_them_all():
    names = ["tap", "l_arm_mh", "x_c"]
    assert suggestion("TAPS", names) == "did you mean 'tap'?"
    hint = suggestion("ARM_INDUCTANCE_MH", names)
    assert hint == "did you mean 'l_arm_mh', or another of tap, l_arm_mh, x_c?"


def test_a_missing_library_names_its_extra():
    assert import_extra("math", "io") is math
    with pytest.raises(ModuleNotFoundError, match=r'needs no_such: run pip install "\.\[io\]"'):
        import_extra("no_such", "io")


def test_the_note_on_an_unfiltered_angle_gives_the_recommended_filter():
    with pytest.warns(UserWarning, match=r"delta_filter ?= ?10\b"):
        warn_of_risky_settings(vs.Controller(MMC, p_above_schedule=0))
