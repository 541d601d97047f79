"""`vote` against its definition."""

import itertools
import math
import statistics

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import vsc_setpoint as vs

READINGS = [np.nan, np.inf, -np.inf, -1e308, -0.01, 0, 0.96, 1, 1.03, 1.0625, 1e308]


def by_definition(readings, tolerance):
    left = [x for x in readings if math.isfinite(x)]
    if not left or (len(left) == 2 and abs(left[0] - left[1]) > tolerance):
        return np.nan
    return statistics.mean(left) if len(left) == 2 else statistics.median(left)


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("tolerance", [0, 0.05, 0.0625, np.inf])
def test_every_combination(count, tolerance):
    rows = list(itertools.product(READINGS, repeat=count))
    assert_array_equal(vs.vote(rows, tolerance), [by_definition(x, tolerance) for x in rows])


def test_the_default_tolerance():
    assert_array_equal(vs.vote([[1, 1.049], [1, 1.051]]), [1.0245, np.nan])


def test_shapes_and_kinds_of_array():
    readings = np.random.default_rng(1).uniform(0, 2, (3, 4, 5)).astype("f4").T
    assert_array_equal(vs.vote(readings), np.median(readings, axis=-1))
    assert vs.vote(np.empty((0, 2))).shape == (0,)
    for one in 1, [1], (0, 1, 2), np.ma.array([1, 9, 9], mask=[0, 1, 1]):
        assert (type(vs.vote(one)), vs.vote(one)) == (float, 1)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ([np.ones((3, 100))], ValueError, "not 100: .*column_stack"),
        ([[]], ValueError, "1 to 3 channels"),
        ([[1j, 1]], TypeError, "abs"),
        ([[1, 1], -0.05], ValueError, "tolerance must be at least 0"),
        ([[1, 1], np.nan], ValueError, "tolerance must be at least 0"),
        ([[1, 1], "5%"], TypeError, "tolerance must be a real number"),
    ],
)
def test_refusals(arguments, error, words):
    with pytest.raises(error, match=words):
        vs.vote(*arguments)
