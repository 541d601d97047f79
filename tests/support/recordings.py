"""Seeded settings and hostile recordings for the controller."""

import numpy as np


def random_settings(rng):
    def maybe(value):
        return value if rng.random() < 0.6 else None

    return {
        "mode": str(rng.choice(["direct", "pi", "steps"])),
        "allow_reversal": bool(rng.random() < 0.3),
        "trigger_delay": rng.choice([0, 0.33]),
        "u_release": maybe(0.99),
        "release_delay": 0.77,
        "rate_limit": maybe(rng.uniform(0.02, 1)),
        "p_min": maybe(rng.uniform(-1, 0.5)),
        "p_max": maybe(rng.uniform(0.6, 1.1)),
        "kp": rng.uniform(0, 3),
        "step_interval": 0.29,
        "fallback_delta": maybe(0.9),
        "fallback_delay": 0.21,
        "u_filter": maybe(0.1),
        "delta_filter": maybe(0.2),
        "delta_offset": rng.choice([0, rng.uniform(-0.3, 0.3)]),
        "p_above_schedule": maybe(rng.choice([0, 0.2])),
        "dip_max": maybe(rng.choice([0, 0.13])),
        "delta_stale": maybe(0.17),
        "delta_fixed": 0.8 if rng.random() < 0.1 else None,
        "delta_jump": maybe(0.6),
        "delta_settle": 0.31,
        "swing_period": maybe(1.3),
        "q_reserve": maybe(0.05),
    }


def hostile(rng, size):
    """Columns u_s, delta, p_schedule, dt, trigger and reset, with spells of every kind of fault."""

    def spells(values, length):
        return np.repeat(values, rng.integers(1, 2 * length, len(values)))[:size]

    def spoilt(values, *bad):
        junk = rng.choice([np.nan, np.inf, -np.inf, 1e30, -1e30, *bad], size)
        return np.where(spells(rng.random(size) < 0.06, 5), spells(junk, 5), values)

    u_s = spells(rng.uniform(0.85, 1.1, size), 15) + rng.normal(0, 0.003, size)
    delta = spells(rng.uniform(-0.7, 1.5, size), 15) + rng.normal(0, 0.01, size)
    delta -= np.sign(delta) * 2 * np.pi * (rng.random(size) < 0.5)
    delta = np.where(spells(rng.random(size) < 0.1, 8), 0.4, delta)  # frozen
    u_s = np.where(spells(rng.random(size) < 0.1, 8), u_s - 0.4, u_s)  # a dip
    return (
        spoilt(u_s, 0, 0.3, -1, 400, 1.6, 5e-324),
        spoilt(delta, 55, 3, -2.5),
        spoilt(spells(rng.uniform(-1, 1.2, size), 40), 700, 5, -3),
        spoilt(rng.uniform(0.005, 0.1, size), 0, -0.1, 60),
        rng.random(size) < 0.01,
        rng.random(size) < 0.02,
    )
