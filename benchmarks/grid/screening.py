"""The outages that the screening picks, against a continuation power flow for every outage."""

import math
import time

from tqdm import tqdm

from benchmarks.grid import sites
from vsc_setpoint.grid import _study
from vsc_setpoint.grid.power_flow import _loading, _newton
from vsc_setpoint.grid.study import _outages, _screening, _site

SITES_PER_GRID = 1
LEAST_MEAN = 9  # of the ten tightest


def limit(site, flow, outage):
    try:
        curve = _screening.ranked_curve(site, flow.after(outage), sites.SCHEDULE)
    except _loading.NoSolutionError:
        return -math.inf
    return curve.end.added if curve else -math.inf


def site_row(grid, bus, station, area):
    site = _site.Site(sites.path(grid), bus, station, area)
    flow, start = _newton.PowerFlow(site.loading), time.process_time()
    screening = _screening.screen(site, sites.SCHEDULE, _study.OUTAGES)
    screened = time.process_time()
    limits = {outage: limit(site, flow, outage) for outage in _outages.every(site.network)}
    tried = time.process_time()

    truth, apart = [], []
    for outage in sorted(limits, key=limits.get):
        if len(truth) < _study.OUTAGES:
            beyond_help = _screening.examine(site, flow, outage, sites.SCHEDULE).reason
            (apart if beyond_help else truth).append(outage)
    picked = [x.outage for x in screening.tightest]
    # Where outages tie to within the tolerance, any of them will do.
    first, last = (limits[truth[k]] + site.loading.tolerance for k in (0, -1))
    return {
        "grid": grid,
        "bus": bus,
        "outages": len(limits),
        "tightest": any(limits[x] <= first for x in picked),
        "wanted": len(truth),
        "found": sum(limits[x] <= last for x in picked),
        "the same": len(set(picked) & set(truth)),
        "to set apart": len(apart),
        "set apart": len(set(apart) & {x.outage for x in screening.set_apart}),
        "screening, s": round(screened - start, 1),
        "all, s": round(tried - screened, 1),
    }


def rows(seed):
    drawn = sites.drawn(SITES_PER_GRID, seed)
    return [site_row(*site) for site in tqdm(drawn, unit="site")]


def report(rows):
    """Prints the table, and says whether the screening is good enough."""
    for row in [dict(zip(rows[0], rows[0], strict=True)), *rows]:
        print("".join(f"{x!s:>{16 if k == 'grid' else len(k) + 2}}" for k, x in row.items()))
    mean = sum(row["found"] for row in rows) / len(rows)
    print(f"On average it finds {mean:.1f} of the {_study.OUTAGES} tightest.")
    return mean >= LEAST_MEAN and all(row["tightest"] for row in rows)
