"""Stations and inputs to test with, and the circuit that judges a result."""

import csv
import itertools
from pathlib import Path

import numpy as np

import vsc_setpoint as vs

TOLERANCE = {np.float64: 1e-12, np.float32: 2e-5}
BAD_U_S = [np.nan, np.inf, -np.inf, -1e-30, -1, 10.001, 400]
BAD_DELTA = [np.nan, np.inf, -np.inf, 6.284, -6.284, 55]
EIGHT_ROWS = vs.Chart(  # its top is not convex
    p=[-1, -0.8, -0.5, -0.2, 0.2, 0.5, 0.8, 1],
    q_min=[-0.2, -0.35, -0.45, -0.5, -0.5, -0.45, -0.35, -0.2],
    q_max=[0.15, 0.35, 0.42, 0.5, 0.5, 0.42, 0.35, 0.15],
)
CONVEX_ROWS = vs.Chart(
    EIGHT_ROWS.p, EIGHT_ROWS.q_min, [0.15, 0.35, 0.46, 0.5, 0.5, 0.46, 0.35, 0.15]
)


def vectors(name):
    """Each station of a file in tests/data, with its columns."""

    def station(row):
        x = {
            key: float(row.get(key, 1))
            for key in ["r_c", "x_c", "r_tf", "x_tf", "b_f", "i_max", "u_max", "tap"]
        }
        return vs.Station(
            complex(x.pop("r_c"), x.pop("x_c")), complex(x.pop("r_tf"), x.pop("x_tf")), **x
        )

    def number(key, text):
        return vs.Regime[text.upper()] if key == "regime" else float(text)

    with (Path(__file__).parents[1] / "data" / name).open() as file:
        for st, group in itertools.groupby(csv.DictReader(file), station):
            rows = list(group)
            keys = rows[0].keys() - {"station"}
            yield st, {key: np.array([number(key, row[key]) for row in rows]) for key in keys}


def random_station(rng):
    """A series reactance from 0.05 to 2.5 per unit on the station's rating."""
    rating = rng.choice([1, 10 ** rng.uniform(-2, 2)])
    x, share = np.exp(rng.uniform(np.log(0.05), np.log(2.5))), rng.random()
    r_c, r_tf, b_f = rng.uniform(0, 0.2, 3) * (rng.random(3) < 0.7)
    return vs.Station(
        z_c=(r_c + 1j) * x * share / rating,
        z_tf=(r_tf + 1j) * x * (1 - share) / rating,
        b_f=b_f * rating / max(x, 1),
        i_max=rating,
        u_max=rng.uniform(1, 1.3) + (x > 1) * rng.uniform(0, x),
        tap=rng.choice([1, rng.uniform(0.9, 1.1)]),
    )


def random_chart(rng, rating=1):
    """A box, a line, any 8 rows at most, or mostly convex ones; one in four has P of one sign."""
    rows, kind = rng.integers(2, 9), rng.integers(12)
    p = np.cumsum(rng.uniform(0.1, 1, rows))
    ends = np.sort(rng.uniform(0, 1.2, 2)) * rng.choice([-1, 1])
    ends = np.sort(ends) if rng.random() < 0.25 else rng.uniform(0.3, 1.3, 2) * [-1, 1]
    low, high = rng.uniform([-0.8, 0.1], [0.1, 0.9], (1 if kind < 2 else rows, 2)).T
    if kind >= 5:  # rows on two parabolas that open toward each other, tilted and shifted
        x = np.interp(p, p[[0, -1]], [-1, 1])
        axis = rng.uniform(-0.4, 0.4) + rng.uniform(-0.4, 0.4) * x
        low, high = (
            axis + side * rng.uniform(0.1, 0.7) * (1 - rng.random() * x**2) for side in (-1, 1)
        )
    low, high = (np.broadcast_to(q, rows) * rating for q in (high if kind == 2 else low, high))
    return vs.Chart(np.interp(p, p[[0, -1]], ends) * rating, low, high)


def beyond_chart(chart, p, q):
    """How far a point lies outside a chart in P or in Q; not positive inside."""
    low, high = (np.interp(p, chart.p, column) for column in (chart.q_min, chart.q_max))
    return np.max([chart.p[0] - np.float64(p), np.float64(p) - chart.p[-1], low - q, q - high], 0)


def converter(st, u_s, p, q):
    """The converter's current and voltage phasors, by Kirchhoff's laws."""
    u = np.float64(u_s) / st.tap
    injected = (np.float64(p) - 1j * np.float64(q)) / u
    u_filter = u + st.z_tf * injected
    current = injected + 1j * st.b_f * u_filter
    return current, u_filter + st.z_c * current


def loading(st, u_s, p, q):
    """Current and voltage as shares of their limits."""
    current, voltage = converter(st, u_s, p, q)
    return abs(current) / st.i_max, abs(voltage) / st.u_max


def score(point, delta):
    """What the rule maximises."""
    held = np.clip(np.angle(np.exp(1j * np.float64(delta))), -np.pi / 2, np.pi / 2)
    return point[0] * np.sin(held) + point[1] * np.cos(held)
