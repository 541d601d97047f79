import inspect
import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import vsc_setpoint as vs

STATIONS = [
    vs.Station.preset("two-level"),
    vs.Station.generator(2.2, 2.6),
    vs.Station(0, u_max=math.inf),
]


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


def markers(ax):
    return [
        line.get_xydata()[0]
        for line in ax.lines
        if line.get_marker() == "o" and len(line.get_xdata())
    ]


@pytest.mark.parametrize("station", STATIONS)
@pytest.mark.parametrize("chart", [vs.plot.pq_chart, vs.plot.angle_sweep, vs.plot.loadability])
def test_axes_have_units_and_the_legend_is_clear_of_them(ax, chart, station):
    assert chart(station, [0.9, 1.05], ax=ax) is ax
    ax.figure.draw_without_rendering()
    assert all(
        label.endswith(("(p.u.)", "(degrees)")) for label in (ax.get_xlabel(), ax.get_ylabel())
    )
    assert not ax.get_legend().get_window_extent().overlaps(ax.get_window_extent())


def test_the_pq_chart_marks_the_papers_figures(ax, mmc):
    vs.plot.pq_chart(mmc, [0.95, 1.0], math.radians(50), ax)
    assert_allclose(markers(ax)[0] * 700, [509.42, 427.45], atol=0.01)
    assert "$δ_i$ = 49°" in ax.get_legend().get_texts()[1].get_text()


def test_the_load_chart_marks_the_papers_peak(ax):
    vs.plot.loadability(STATIONS[0], 1.05, ax=ax)
    assert_allclose(markers(ax), [[0.9722, 1.8475]], atol=5e-5)
    assert np.nanmax(ax.lines[0].get_ydata()) == pytest.approx(1.8475, abs=1e-3)


def test_the_load_chart_reaches_a_peak_at_negative_power(ax):
    vs.plot.loadability(vs.Station(0.02 + 0.02j, i_max=1.1, u_max=1.1), 1.1, ax=ax)
    [(p, p_d)] = markers(ax)
    assert p < 0
    assert np.nanmax(ax.lines[0].get_ydata()) == pytest.approx(p_d, abs=1e-3)


def test_the_pq_chart_takes_one_angle(ax, mmc):
    with pytest.raises(TypeError, match="delta must be a real number"):
        vs.plot.pq_chart(mmc, 1.0, [0.5, 0.9], ax=ax)


@pytest.mark.parametrize(("u_s", "words"), [(400, "per unit"), (2, "no feasible"), ([], "empty")])
def test_a_voltage_that_cannot_be_drawn(ax, mmc, u_s, words):
    with pytest.raises(ValueError, match=words):
        vs.plot.pq_chart(mmc, u_s, ax=ax)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("chart", [vs.plot.pq_chart, vs.plot.angle_sweep, vs.plot.loadability])
def test_two_stations_on_one_axes_can_be_told_apart(ax, chart, mmc):
    u_s = [0.9, 0.95, 1.0, 1.05]
    chart(STATIONS[0], u_s, ax=ax)
    keys = legend(ax)[4:]
    assert not any("station" in text for text in legend(ax))
    chart(mmc, u_s, ax=ax)
    chart(mmc, 1.0, ax=ax, label="_$5")
    names = [text.partition(",")[0] for text in legend(ax)[:9]]
    assert names == ["station 1"] * 4 + ["station 2"] * 4 + [r" _\$5"]
    assert legend(ax)[9:] == keys
    assert len({line.get_color() for line in ax.lines} - {"black"}) == 9
    ax.figure.draw_without_rendering()
    ax.clear()
    assert legend(chart(mmc, 1.0, ax=ax))[0].startswith("$U_s$")


def test_a_smaller_station_does_not_crop_a_larger_one(ax, mmc):
    view = vs.plot.pq_chart(vs.Station(0.1j, i_max=2), 1.0, ax=ax).axis()
    assert vs.plot.pq_chart(mmc, 1.0, ax=ax).axis() == view


@pytest.mark.parametrize("module", [vs.plot, vs.radial, vs.io.stations])
def test_signatures_are_short_enough_to_read(module):
    assert max(len(str(inspect.signature(getattr(module, x)))) for x in module.__all__) < 300
