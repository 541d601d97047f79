"""The coefficients come from their script, and keep their stated errors."""

import re
from decimal import Decimal, localcontext
from math import factorial, pi

import pytest

from tests.support.tools import INCLUDE, ROOT, need, run

HEADER = (INCLUDE / "vsc_setpoint" / "detail" / "math" / "coefficients.hpp").read_text()
pytestmark = pytest.mark.native


def test_the_script_writes_the_header():
    need("sollya", packages="sollya")
    assert run("sollya", ROOT / "cpp" / "tools" / "coefficients.sollya") == HEADER


@pytest.mark.parametrize("precision", ["float", "double"])
@pytest.mark.parametrize(
    ("function", "lowest", "divisor", "end"),
    [
        ("sine", 1, factorial, pi / 2),
        ("cosine", 0, factorial, pi / 2),
        ("arctangent", 1, int, 0.4143),
    ],
)
def test_the_stated_error_is_that_against_the_taylor_series(
    function, lowest, divisor, end, precision
):
    name = f"{function}_{precision}"
    stated, table = re.search(rf"at most (\S+)\.\n.* {name}\[\] = {{([^}}]*)", HEADER).groups()
    fit = [Decimal(float.fromhex(x.rstrip("F,"))) for x in table.split()]
    with localcontext(prec=40):
        series = [Decimal(-1) ** k / divisor(2 * k + lowest) for k in range(30)]
        gap = [a - b for a, b in zip(series, fit + [0] * (30 - len(fit)), strict=True)]
        points = (Decimal(end * k / 300) for k in range(1, 301))
        worst = max(abs(sum(c * x ** (2 * k + lowest) for k, c in enumerate(gap))) for x in points)
    assert 0.8 < worst / Decimal(stated) <= 1
