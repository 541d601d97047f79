import inspect
import math
import pickle

import numpy as np
import polars as pl
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import vsc_setpoint as vs

STATIONS = [
    vs.Station.preset("two-level"),
    vs.Station.generator(2.2, 2.6),
    vs.Station(0, u_max=math.inf),
    vs.Station(0.2j, chart=vs.Chart([-0.5, 0.613, 0.8], -0.2, [0.3, 0.45, 0.1])),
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


def test_the_plots_keep_a_stations_chart(ax):
    vs.plot.pq_chart(STATIONS[3], 0.95, 0.5, ax)
    corners = [(-0.5, 0.3), (0.613, 0.45), (0.8, 0.1), (0.8, -0.2), (0.613, -0.2), (-0.5, -0.2)]
    [outline] = (x.get_xydata() for x in ax.lines if x.get_ls() == "-." and len(x.get_xdata()))
    assert_allclose(outline, [*corners, corners[0]])
    assert "PQ chart" in legend(ax)
    assert_allclose(markers(ax), [(0.613, 0.45)])
    filled = ax.collections[0].get_paths()[0].vertices
    assert_allclose([filled.min(axis=0), filled.max(axis=0)], [(-0.5, -0.2), (0.8, 0.45)])

    ax.clear()
    vs.plot.loadability(STATIONS[3], 1.0, ax=ax)
    peak = 0.613 + math.sqrt(1 - 0.55**2)
    assert_allclose(markers(ax), [(0.613, peak)])
    assert np.nanmax(ax.lines[0].get_ydata()) == pytest.approx(peak)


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


@pytest.mark.parametrize("measured", [{}, {"delta_deg": [20, 21, 22]}])
def test_a_timeline_shows_the_fixed_angle_that_is_in_use(mmc, measured):
    rows = pl.DataFrame({"time": [0, 1, 2], "u_s": [1.0, 0.95, 0.9]} | measured)
    timeline = vs.plot.Timeline()
    vs.replay.run(rows, vs.Controller(mmc, delta_fixed=math.pi / 3), watch=timeline.add)
    [angle] = timeline.draw(mmc, Figure()).axes[1].lines
    assert_allclose(angle.get_xydata(), [[0, 60], [1, 60], [2, 60]])


def test_a_timeline_that_version_0_2_pickled(mmc):
    """As protocol 2 stores an object: its class, then its attributes."""
    rows = np.array([[t, 0.9, 50, 1, 0.7, 0.8, 0.4, 1, 0] for t in (0, 1)])
    state = pickle.dumps({"_rows": rows, "_origin": 0}, 2)[2:-1]
    timeline = pickle.loads(b"\x80\2cvsc_setpoint.plot.timeline\nTimeline\n)\x81" + state + b"b.")
    drawn = [line.get_ydata()[1] for ax in timeline.draw(mmc, Figure()).axes for line in ax.lines]
    assert_allclose(drawn, [0.9, 50, 700, 490, 560, 280])
