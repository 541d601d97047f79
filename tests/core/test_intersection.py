"""Where two circles cross, judged by the circles themselves."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.stations import TOLERANCE, loading, random_station

NONE = [[np.nan] * 2] * 2


@pytest.mark.parametrize(
    ("dtype", "scale"),
    [(np.float32, 1), (np.float64, 1), (np.float64, 1e-200), (np.float64, 1e200)],
)
def test_both_points_lie_on_both_circles(dtype, scale):
    circles = np.random.default_rng(1).uniform([-1, -1, 0.1], [1, 1, 2], (5000, 2, 3))
    a, b = (circles * scale).astype(dtype).transpose(1, 2, 0)
    crossings = vs.intersection(a, b)
    assert crossings.first.p.dtype == dtype
    a, b, points = (np.float64(x) / scale for x in (a, b, crossings))
    distance = np.hypot(*(a - b)[:2])
    cross = (abs(a[2] - b[2]) < distance) & (distance < a[2] + b[2])
    assert_array_equal(np.isfinite(points), np.broadcast_to(cross, points.shape))
    for p0, q0, r in a, b:
        error = np.hypot(points[:, 0] - p0, points[:, 1] - q0) - r
        assert np.nanmax(abs(error)) < TOLERANCE[dtype]
    assert np.all(points[0, 0, cross] >= points[1, 0, cross])
    assert np.nanmin(np.hypot(*(points[0] - points[1]))) > 0


def test_a_stations_crossing_has_both_limits_binding():
    rng = np.random.default_rng(2)
    u_s = rng.uniform(0.5, 1.5, 300)
    for st in (random_station(rng) for _ in range(30)):
        circles = st.limits(u_s)
        p, q = vs.intersection(*circles).first
        angles = [np.arctan2(p - c.p0, q - c.q0) for c in circles[::-1]]
        assert_allclose(angles, vs.reference.transition_angles(st, u_s), atol=1e-9)
        assert_allclose(np.array(loading(st, u_s, p, q))[:, np.isfinite(p)], 1, rtol=1e-12)


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        ((0, 0, 5), (6, 0, 5), [[3, 4], [3, -4]]),  # the same P: the upper one first
        ((0, 0, 1), (3, 0, 2), [[1, 0], [1, 0]]),
        ((0, 0, 1), (0, 2, 3), [[0, -1], [0, -1]]),
        ((0, 0, 1), (0, 1, 0), [[0, 1], [0, 1]]),
        ((0, 0, 1), (0, 3, 1), NONE),
        ((0, 0, 1), (0, 1, 3), NONE),
        ((0, 0, 1), (0, 1, 300), NONE),
        ((0, 0, 1), (0, 0, 1), NONE),
        ((0, 0, 1), (0, 1, math.inf), NONE),
        ((0, 0, 1), (0, 1, -1), NONE),
        ((0, 0, 1), (math.nan, 1, 1), NONE),
        ((0, 0, 1), (math.inf, 1, 1), NONE),
    ],
)
def test_special_cases_in_either_order(a, b, expected):
    assert_array_equal(vs.intersection(a, b), expected)
    assert_array_equal(vs.intersection(b, a), expected)
