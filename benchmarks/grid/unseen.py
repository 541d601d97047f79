"""The tuned closed loop on outages that the tuning did not see, beside simpler angles."""

import math

import numpy as np
from tqdm import tqdm

import vsc_setpoint as vs
from benchmarks.grid import sites
from vsc_setpoint.grid.power_flow import _loading, _newton
from vsc_setpoint.grid.study import _loadability, _scheme, _screening, _site

SITES_PER_GRID = 2
OUTAGES = 15  # the tightest. The first, the fourth and so on are kept from the tuning
HARM = 0.02  # of the rating
MOST_HARMED = 0.01  # of the cases
TUNED = "what the study recommends"
ONE_WAY = "optimum that does not reverse P"


class Rei(_newton.Meter):
    """The REI equivalent of the generators outside the area. The weights only guide Newton."""

    def __init__(self, loading):
        super().__init__(np.flatnonzero(loading.sharing))
        self.weights, self.load = loading.sharing[self.buses], loading.network.load[self.buses]

    def read(self, u, theta, injected):
        v = u[self.buses] * np.exp(1j * theta[self.buses])
        return vs.delta_from_phasors(1 + 0j, v, injected[self.buses] + self.load)


def loads(scheme, outage, best, advice):
    """The limit with each angle, in station ratings, or None where there is no solution."""
    site, flow, peak = scheme.site, scheme.flow(outage), best.solution.point
    metered = scheme.flow(outage, _newton.Meter(advice.tuning.remote))
    measured = scheme.loop(metered, advice.tuning.settings, best)
    constant = scheme.loop(flow, advice.tuning.without_pmus, best)
    curves = {
        "schedule": scheme.scheduled[outage],
        TUNED: constant if "delta_fixed" in advice.settings else measured,
        "tuned PMU angle": measured,
        "tuned constant": constant,
        "untuned REI angle": scheme.loop(scheme.flow(outage, Rei(flow.loading)), {}, best),
        "constant 55 degrees": scheme.loop(flow, {"delta_fixed": math.radians(55)}, best),
    }
    found = {name: x and x.end.added / site.loading.rating for name, x in curves.items()}
    one_way = optimum = peak.added / site.loading.rating
    if peak.s.real < 0:  # the best of P = 0 and of all that was tried
        rest = _loadability.at_schedule(site, flow, 0.0, peak.added)
        tried = [rest and rest.end.added / site.loading.rating, *found.values()]
        one_way = max((x for x in tried if x is not None), default=None)
    return {ONE_WAY: one_way, "optimum": optimum} | found


def site_rows(grid, bus, station, area):
    """A row for each unseen outage."""
    site = _site.Site(sites.path(grid), bus, station, area)
    profile = vs.Controller.recommended(station, p_min=-1.0)  # as the command starts from it
    scheme = _scheme.Scheme(site, sites.SCHEDULE, profile.settings)
    tightest = [x.outage for x in _screening.screen(site, sites.SCHEDULE, OUTAGES).tightest]
    unseen = tightest[::3]
    optima = scheme.optima([_loading.INTACT, *tightest])
    solved = {outage: best for outage, best in optima.items() if not isinstance(best, str)}
    seen = {outage: best for outage, best in solved.items() if outage not in unseen}
    advice = scheme.recommend(seen, _scheme.pmu_candidates(site, None))
    for outage in unseen:
        best, nothing = solved.get(outage), {"optimum": None, "schedule": None}
        yield {
            "grid": grid,
            "bus": bus,
            "outage": scheme.name(outage),
            "tightest": outage == tightest[0],
            "pmus": 0 if "delta_fixed" in advice.settings else len(advice.tuning.remote),
            "confirmed": bool(best and best.confirmed),
            "loads": loads(scheme, outage, best, advice) if best else nothing,
        }


def rows(seed):
    drawn = tqdm(sites.drawn(SITES_PER_GRID, seed), unit="site")
    return [row for site in drawn for row in site_rows(*site)]


def score(rows, name, best="optimum"):
    """The share of the optimum's gain, the cases harmed, and those with no solution.

    A case that only this angle cannot solve counts as harmed, and as no gain.
    """
    loads = [row["loads"] for row in rows]
    gains = np.array([math.nan if x[name] is None else x[name] - x["schedule"] for x in loads])
    most = sum(x[best] - x["schedule"] for x in loads)
    return np.nansum(gains) / most, np.count_nonzero(~(gains >= -HARM)), np.isnan(gains).sum()


def report(rows):
    """Prints the table, and says whether the recommended loop seldom does harm."""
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
    tightest = [row for row in solved if row["tightest"]]
    print(f"{'recommended, tightest outage only':34}{score(tightest, TUNED)[0]:14.1%}")
    print(f"It recommends PMUs at {len({(x['grid'], x['bus']) for x in rows if x['pmus']})} sites.")
    print(f"\n{'site':34}{'mean gain of the optimum':>26}{'of the tuned loop':>20}  (% of rating)")
    for grid, bus in sorted(places):
        if own := [row for row in solved if (row["grid"], row["bus"]) == (grid, bus)]:
            most = np.mean([row["loads"]["optimum"] - row["loads"]["schedule"] for row in own])
            name, tuned = f"{grid}, bus {bus}", most * score(own, TUNED)[0]
            print(f"{name:34}{100 * most:26.1f}{100 * tuned:20.1f}")
    return score(solved, TUNED)[1] <= MOST_HARMED * len(solved)
