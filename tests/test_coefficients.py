"""The sine and cosine coefficients come from their script, and keep their stated errors."""

import re
from decimal import Decimal, localcontext
from math import factorial, pi

import pytest

from tools import INCLUDE, ROOT, need, run

HEADER = (INCLUDE / "vsc_setpoint" / "detail" / "coefficients.hpp").read_text()
pytestmark = pytest.mark.native


def test_the_script_writes_the_header():
    need("sollya", packages="sollya")
    assert run("sollya", ROOT / "cpp" / "tools" / "coefficients.sollya") == HEADER


@pytest.mark.parametrize("name", ["sine_float", "cosine_float", "sine_double", "cosine_double"])
def test_the_stated_error_is_that_against_the_taylor_series(name):
    stated, table = re.search(rf"at most (\S+)\.\n.* {name}\[\] = {{([^}}]*)", HEADER).groups()
    fit = [Decimal(float.fromhex(x.rstrip("F,"))) for x in table.split()]
    lowest = int(name.startswith("sine"))
    with localcontext(prec=40):
        series = [Decimal(-1) ** k / factorial(2 * k + lowest) for k in range(18)]
        gap = [a - b for a, b in zip(series, fit + [0] * (18 - len(fit)), strict=True)]
        points = (Decimal(pi / 2 * k / 300) for k in range(1, 301))
        worst = max(abs(sum(c * x ** (2 * k + lowest) for k, c in enumerate(gap))) for x in points)
    assert 0.8 < worst / Decimal(stated) <= 1
