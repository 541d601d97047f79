"""The study's settings on outages that the tuning did not see, beside other settings."""

import math

import numpy as np
from tqdm import tqdm

import vsc_setpoint as vs
from benchmarks.grid import sites
from vsc_setpoint.grid.power_flow import _loading, _newton
from vsc_setpoint.grid.study import _scheme, _screening, _site

SITES_PER_GRID = 2
OUTAGES = 15  # the tightest. The first, the fourth and so on are kept from the tuning
HARM = 0.02  # of the rating
TUNED = "what the study writes"


class Rei(_newton.Meter):
    """The REI equivalent of the generators outside the area. The weights only guide Newton."""

    def __init__(self, loading):
        super().__init__(np.flatnonzero(loading.sharing))
        self.weights, self.load = loading.sharing[self.buses], loading.network.load[self.buses]

    def read(self, u, theta, injected):
        v = u[self.buses] * np.exp(1j * theta[self.buses])
        return vs.delta_from_phasors(1 + 0j, v, injected[self.buses] + self.load)


def gains(scheme, outage, best, advice):
    """Over the schedule, in station ratings, or None where a run finds no limit."""
    tuning, left, rating = advice.tuning, scheme.scheduled[outage], scheme.site.loading.rating
    pmus, tuned = scheme.flow(outage, _newton.Meter(tuning.remote)), advice.settings
    threshold = {name: x for name, x in tuned.items() if name == "u_trigger"}
    runs = {
        TUNED: (pmus, tuned),
        "armed for good with a reserve": (pmus, scheme.armed(tuned)),
        "with no measured Q": (pmus, tuned | {"q_reserve": math.inf}),
        "u_trigger of 0.98": (pmus, tuned | {"u_trigger": 0.98}),
        "tuned PMU angle": (pmus, tuning.settings | threshold),
        "tuned constant": (pmus, tuning.without_pmus | threshold),
        "untuned REI angle": (scheme.flow(outage, Rei(pmus.loading)), threshold),
        "constant 55 degrees": (pmus, {"delta_fixed": math.radians(55)} | threshold),
    }
    found = {"optimum": {"gain": (best.solution.point.added - left.end.added) / rating}}
    for name, (flow, settings) in runs.items():
        trigger, gain = scheme.gain(left, scheme.loop(flow, settings, best), settings)
        found[name] = {"gain": gain and gain / rating, "late": trigger is None}
    return found


def site_rows(grid, bus, station, area):
    """A row for each unseen outage. The station holds the voltage that its bus has without it."""
    site = _site.Site(sites.path(grid), bus, station, area)
    site.u_ref = float(site.base.u[site.loading.bus])
    given = dict(vs.Controller.recommended(station, p_min=-1.0).settings)  # as the command's
    del given["u_trigger"]
    scheme = _scheme.Scheme(site, sites.SCHEDULE, given)
    tightest = [x.outage for x in _screening.screen(site, sites.SCHEDULE, OUTAGES).tightest]
    unseen = tightest[::3]
    optima = scheme.optima([_loading.INTACT, *tightest])
    solved = {outage: best for outage, best in optima.items() if not isinstance(best, str)}
    seen = {outage: best for outage, best in solved.items() if outage not in unseen}
    advice = scheme.recommend(seen, _scheme.pmu_candidates(site, None))
    for outage in unseen:
        best, left = solved.get(outage), scheme.scheduled.get(outage)
        has_limit = best and left and left.stop != "no convergence"
        yield {
            "site": f"{grid}, bus {bus}",
            "outage": scheme.name(outage),
            "tightest": outage == tightest[0],
            "pmus": "delta_fixed" not in advice.settings,
            "confirmed": bool(best and best.confirmed),
            "runs": gains(scheme, outage, best, advice) if has_limit else None,
        }


def rows(seed):
    drawn = tqdm(sites.drawn(SITES_PER_GRID, seed), unit="site")
    return [row for site in drawn for row in site_rows(*site)]


def print_score(label, rows, name=TUNED):
    """A case that only these settings cannot solve counts as harmed, and as no gain."""
    gain, best = (np.array([x["runs"][k]["gain"] for x in rows], float) for k in (name, "optimum"))
    late, harmed = sum(x["runs"][name]["late"] for x in rows), np.sum(~(gain >= -HARM))
    print(
        f"{label:32}{best.mean():9.1%}{np.nansum(gain) / best.sum():9.1%}{late:9}{harmed:9}"
        f"{np.isnan(gain).sum():9}{np.nanmin(gain):9.1%}"
    )


def report(rows):
    solved, places = [row for row in rows if row["runs"]], {row["site"] for row in rows}
    print(
        f"{len(rows)} unseen outages at {len(places)} sites, of which {len(solved)} have a limit "
        f"at the schedule. {sum(not row['confirmed'] for row in solved)} optima are not confirmed. "
        f"It recommends PMUs at {len({row['site'] for row in rows if row['pmus']})} sites."
    )
    print(f"{'':32}  optimum    share     late   harmed unsolved    worst")
    for name in list(solved[0]["runs"])[1:]:
        print_score(name, solved, name)
    print_score("the tightest outages alone", [row for row in solved if row["tightest"]])
    for site in sorted({row["site"] for row in solved}):
        print_score(site, [row for row in solved if row["site"] == site])
    return True  # it has no bound to keep
