"""The tuned closed loop on outages that the tuning did not see, beside simpler angles."""

import math
import warnings

import numpy as np
from tqdm import tqdm

import sites
import vsc_setpoint as vs
from vsc_setpoint.grid import _flow, _laws, _outages, _search, _site, _study, _tuning

SEEDS = 2026, 7  # a few sites hold most of the gain, so one draw says little
SITES_PER_GRID = 3
OUTAGES = 15  # the most heavily loaded, of which a third is drawn and kept from the tuning
SCHEDULE = 1.0
HARM = 0.02  # of the rating
LEAST_SHARE, MOST_HARMED = 0.97, 0.01
TUNED = "tuned PMU angle"
ONE_WAY = "optimum that does not reverse P"


class Rei(_flow.Meter):
    """The REI equivalent of the generators outside the area. The weights only guide Newton."""

    def __init__(self, site):
        super().__init__(np.flatnonzero(site.loading.sharing))
        self.weights, self.load = site.loading.sharing[self.buses], site.network.load[self.buses]

    def read(self, u, theta, injected):
        v = u[self.buses] * np.exp(1j * theta[self.buses])
        return vs.delta_from_phasors(1 + 0j, v, injected[self.buses] + self.load)


def site_rows(grid, bus, station, area, seed):
    """A row for each unseen outage, with loads in station ratings, and None for no solution."""
    site = _site.Site(sites.path(grid), bus, station, area, _site.FLOOR)
    heavy = np.random.default_rng([seed, bus]).permutation(_outages.heaviest(site, OUTAGES))
    unseen, seen = (x.tolist() for x in np.split(heavy, [math.ceil(len(heavy) / 3)]))
    found = _study.optima(site, [None, *seen, *unseen])
    training = [x.solution for x in found[: 1 + len(seen)] if not isinstance(x, str)]
    remote, tuned = _tuning.choose(site, training, None, vs.Controller(station).settings, SCHEDULE)
    controller = vs.Controller(station, **tuned)
    rivals = {
        "tuned constant (fallback_delta)": (
            _flow.NO_METER,
            {
                "delta_offset": tuned["fallback_delta"],
                "p_min": tuned["p_min"],
                "p_max": tuned["p_max"],
            },
        ),
        "untuned REI angle": (Rei(site), {}),
        "constant 55 degrees": (_flow.NO_METER, {"delta_offset": math.radians(55)}),
    }
    for branch, best in zip(unseen, found[1 + len(seen) :], strict=True):
        case = _study.judge(site, branch, best, _flow.Meter(remote), controller, SCHEDULE)
        limits = {"optimum": case.optimum, "schedule": case.schedule, TUNED: case.closed_loop}
        loads = {name: x and x.added_mw / station.base_mva for name, x in limits.items()}
        for name, (meter, settings) in rivals.items() if case.optimum else ():
            law = _laws.closed_loop(station, vs.Controller(station, **settings).settings, SCHEDULE)
            flow = _flow.Flow(site.loading, branch, meter)
            point = flow.climb(site.base, law, best.solution.point.added)
            loads[name] = point and point.added / site.loading.rating
        one_way = loads["optimum"]
        if case.optimum and case.optimum.p < 0:  # the best of P = 0 and of all that was tried
            rest = _search.left_at(site, _flow.Flow(site.loading, branch), 0.0, 0.0)
            tried = [rest and rest.added / site.loading.rating, *list(loads.values())[1:]]
            one_way = max((x for x in tried if x is not None), default=None)
        yield {
            "seed": seed,
            "grid": grid,
            "bus": bus,
            "outage": case.name,
            "pmus": len(remote),
            "confirmed": bool(case.optimum and case.optimum.confirmed),
            "loads": {ONE_WAY: one_way} | loads,
        }


def rows(seed):
    drawn = [(g, *site) for g in sites.GRIDS for site in sites.draw(g, SITES_PER_GRID, seed)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # the notes on DC lines
        return [row for site in tqdm(drawn, unit="site") for row in site_rows(*site, seed)]


def score(rows, name, best="optimum"):
    """The share of the optimum's gain, the cases harmed, and those with no solution.

    A case that only this angle cannot solve counts as harmed, and as no gain.
    """
    loads = [row["loads"] for row in rows]
    gains = np.array([math.nan if x[name] is None else x[name] - x["schedule"] for x in loads])
    most = sum(x[best] - x["schedule"] for x in loads)
    return np.nansum(gains) / most, np.count_nonzero(~(gains >= -HARM)), np.isnan(gains).sum()


def report(rows):
    """Prints the table, and says whether the tuned closed loop is good enough."""
    solved = [x for x in rows if None not in (x["loads"]["optimum"], x["loads"]["schedule"])]
    hopeless = sum(row["loads"]["optimum"] is None for row in rows)
    places = {(row["grid"], row["bus"]) for row in rows}
    print(
        f"{len(rows)} unseen outages at {len(places)} sites. {hopeless} have no solution at all, "
        f"and {len(rows) - hopeless - len(solved)} more have none at the schedule. "
        f"{sum(not row['confirmed'] for row in solved)} optima are not confirmed."
    )
    print(f"{'angle':34}{'share of gain':>14}{'not reversed':>14}{'harmed':>12}{'unsolved':>10}")
    for name in list(solved[0]["loads"])[3:]:
        share, harmed, unsolved = score(solved, name)
        shares = f"{share:14.1%}{score(solved, name, ONE_WAY)[0]:14.1%}"
        print(f"{name:34}{shares}{f'{harmed} of {len(solved)}':>12}{unsolved:10}")
    for seed in dict.fromkeys(row["seed"] for row in rows):
        own, name = [row for row in solved if row["seed"] == seed], f"{TUNED}, seed {seed}"
        print(f"{name:34}{score(own, TUNED)[0]:14.1%}{score(own, TUNED, ONE_WAY)[0]:14.1%}")
    print(f"\n{'site':34}{'mean gain of the optimum':>26}{'of the tuned loop':>20}  (% of rating)")
    for grid, bus in sorted(places):
        if own := [row for row in solved if (row["grid"], row["bus"]) == (grid, bus)]:
            most = np.mean([row["loads"]["optimum"] - row["loads"]["schedule"] for row in own])
            name, tuned = f"{grid}, bus {bus}", most * score(own, TUNED)[0]
            print(f"{name:34}{100 * most:26.1f}{100 * tuned:20.1f}")
    share, harmed, _ = score(solved, TUNED)
    return share >= LEAST_SHARE and harmed <= MOST_HARMED * len(solved)
