"""The steps of a study: the optima of its cases, a tuning from them, and what that carries."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from ..._shared.spelling import option
from ...controller import Controller
from .._progress import counted, log
from .._results import Outcome
from ..cases._network import Array
from ..power_flow._continuation import Curve, first_point, trace
from ..power_flow._loading import INTACT, NoSolutionError, Outage, Point
from ..power_flow._newton import NO_METER, Meter, PowerFlow
from ..power_flow._station_control import Control, at_power, closed_loop
from . import _outages, _trigger
from ._loadability import at_schedule, limit, needs_more_load
from ._optimal_power_flow import Program
from ._optimum import FIRST_GUESS, Best, as_optimum, no_worse_than, search
from ._site import Site, position
from ._tuning import Tuner, Tuning, response

LOWER_SCHEDULE = 0.9  # of the schedule
PMU_WORTHWHILE = 0.01  # a mean gain over the constant angle, as a share of the rating


class Recommendation(NamedTuple):
    """`settings` have `delta_fixed` if the PMUs' gains on unseen cases are too small."""

    tuning: Tuning
    settings: dict[str, float]
    pmu_gains: dict[Outage, float]


def pmu_candidates(site: Site, pmus: Iterable[int] | None) -> Array:
    """The buses to choose from, by position."""
    if pmus is None:
        buses = set(np.flatnonzero(site.network.numbered).tolist())
    else:
        buses = {position(site.network, bus, "the PMU's bus") for bus in pmus}
    if not (buses := buses - {site.loading.bus}):
        raise ValueError(f"{option('pmus')} must name a bus other than the station's")
    return np.array(sorted(buses))


def _gain(curve: Curve | None, other: Curve | None) -> float | None:
    """A run that stopped converging has found no limit, so it gives no figure."""
    if not (curve and other) or "no convergence" in (curve.stop, other.stop):
        return None
    return curve.end.added - other.end.added


class Scheme:
    """A site with its schedule, and the keywords of `Controller` that the user has given."""

    def __init__(self, site: Site, schedule: float, given: Mapping[str, Any]) -> None:
        self.site, self.schedule, self.given = site, schedule, dict(given)
        self.limits = dict(Controller(site.station, **given).settings)  # with the defaults
        control = at_power(site.station, schedule, site.u_ref)
        # The intact grid at its own load, with the station at its schedule.
        self.normal_day = first_point(PowerFlow(site.loading), control, site.base, 0.0)
        self.present_u_s = self.normal_u_s = None
        if self.normal_day and math.isfinite(site.u_ref):
            self.present_u_s = float(self.normal_day.u[site.loading.bus])
            # A station that has no Q to absorb at its schedule would hold `u_ref` at a lower one.
            self.normal_u_s = min(self.present_u_s, site.u_ref)
        # Each case's curve at the schedule, from when it is traced until the case is judged.
        self.scheduled: dict[Outage, Curve | None] = {}
        # The points of each judged case, at the schedule and in the closed loop, for its plot.
        self.pv_points: dict[Outage, list[list[Point]]] = {}

    def name(self, outage: Outage) -> str:
        return _outages.name(self.site.network, outage)

    def flow(self, outage: Outage, meter: Meter = NO_METER) -> PowerFlow:
        if _outages.splits(self.site.network, outage):
            raise NoSolutionError("the outage splits the grid")
        return PowerFlow(self.site.loading.after(outage), meter)

    def optima(self, outages: Sequence[Outage], progress: bool = False) -> dict[Outage, Best | str]:
        """The optimum of each case, or why it has none."""
        program, guess = Program(self.site.loading, self.site.station), FIRST_GUESS
        found: dict[Outage, Best | str] = {}
        for outage in counted(outages, "optima", progress):
            log.info("%s: the optimum", self.name(outage))
            try:
                best = search(self.site, program, self.flow(outage), guess)
                rival = self._trace_schedule(outage, best)
                found[outage] = best = no_worse_than(self.site, program, best, rival)
            except NoSolutionError as error:
                found[outage] = str(error)
            else:
                if outage == INTACT and abs(best.solution.delta) <= math.pi / 2:
                    guess = best.solution.delta
        return found

    def _trace_schedule(self, outage: Outage, best: Best) -> Curve | None:
        if not self.scheduled.get(outage):
            log.info("%s: the schedule", self.name(outage))
            flow, expected = self.flow(outage), best.solution.point.added
            self.scheduled[outage] = at_schedule(self.site, flow, self.schedule, expected)
        return self.scheduled[outage]

    def control(self, tuned: Mapping[str, Any], schedule: float | None = None) -> Control:
        """The triggered controller."""
        p = self.schedule if schedule is None else schedule
        return closed_loop(self.site.station, {**self.limits, **tuned}, p, self.site.u_ref)

    def loop(
        self, flow: PowerFlow, tuned: Mapping[str, Any], best: Best, schedule: float | None = None
    ) -> Curve | None:
        """The PV curve under the triggered controller."""
        return trace(flow, self.control(tuned, schedule), self.site.base, best.solution.point.added)

    def gain(
        self, left: Curve | None, loop: Curve | None, tuned: Mapping[str, Any]
    ) -> tuple[float | None, float | None]:
        """The load at which it triggers, and what it adds to the limit of `left`, the schedule.

        With no threshold, a trigger from outside is taken to come in time.
        """
        u_trigger, gain = {**self.limits, **tuned}["u_trigger"], _gain(loop, left)
        if not (left and u_trigger):
            return None, gain
        trigger = _trigger.trigger_load(self.site, left, u_trigger)
        if gain is None:
            return trigger, None
        # Even a loop that does harm carries the load at which it triggers.
        return trigger, 0.0 if trigger is None else max(gain, trigger - left.end.added)

    def armed(self, tuned: Mapping[str, Any]) -> dict[str, Any]:
        return {**tuned, **_trigger.armed(self.limits, self.site.station.i_max)}

    def reserve_cost_mw(self, advice: Recommendation) -> float:
        """The P that the station gives up on a normal day, if it is armed for good."""
        flow = self.flow(INTACT, Meter(advice.tuning.remote))
        point = first_point(flow, self.control(self.armed(advice.settings)), self.site.base, 0.0)
        if not (point and self.normal_day):
            return 0.0
        return self.site.base_mva * (abs(self.normal_day.s.real) - abs(point.s.real))

    def recommend(
        self, optima: Mapping[Outage, Best], candidates: Array, progress: bool = False
    ) -> Recommendation:
        """Tunes on all cases. To judge the PMUs, it leaves out each in turn and tries it there."""
        site, limits, p = self.site, self.limits, self.schedule
        early = np.array([point.theta for point in (site.base, self.normal_day) if point])
        bounds = limits["p_min"], limits["p_max"]
        if chart := site.station.chart:
            bounds = tuple(np.clip([chart.p[0], chart.p[-1]], *bounds).tolist())
        tuner = Tuner(candidates, early, bounds, p, site.station.i_max)
        responses = {
            outage: response(site.station, site.loading.bus, best.solution, limits, p)
            for outage, best in optima.items()
        }
        gains = {}
        for outage in counted(list(optima) if len(optima) > 1 else [], "PMUs", progress):
            log.info("%s: PMUs, then a constant angle, tuned on the others", self.name(outage))
            others = tuner.fit([x for case, x in responses.items() if case != outage])
            if (gain := self._pmu_gain(outage, optima[outage], others)) is not None:
                gains[outage] = gain
        tuning = tuner.fit(list(responses.values()))
        needless = gains and fmean(gains.values()) < PMU_WORTHWHILE * site.loading.rating
        angles = tuning.without_pmus if needless else tuning.settings
        return Recommendation(tuning, angles | self._threshold(optima), gains)

    def _threshold(self, outages: Iterable[Outage]) -> dict[str, float]:
        """`u_trigger`, if it is ours to choose and the default will not do."""
        if "u_trigger" in self.given or self.normal_u_s is None:
            return {}
        at_limits = [x.end.u[self.site.loading.bus] for x in map(self.scheduled.get, outages) if x]
        u_trigger = _trigger.threshold(self.normal_u_s, at_limits, self.limits)
        return {} if u_trigger == self.limits["u_trigger"] else {"u_trigger": u_trigger}

    def _pmu_gain(self, outage: Outage, best: Best, tuning: Tuning) -> float | None:
        """An angle with which the case has no solution is credited with the schedule's limit."""
        flow = self.flow(outage, Meter(tuning.remote))
        measured = self.loop(flow, tuning.settings, best)
        constant = self.loop(flow, tuning.without_pmus, best)
        if not (measured and constant):
            left = at_schedule(self.site, flow, self.schedule)
            measured, constant = measured or left, constant or left
        return _gain(measured, constant)

    def judge(self, outage: Outage, best: Best | str, advice: Recommendation) -> Outcome:
        """One case under the closed loop and at the schedule."""
        site, name = self.site, self.name(outage)
        left = self.scheduled.pop(outage, None)  # a curve cannot be pickled with the study
        if isinstance(best, str):
            return Outcome(name, None, None, None, math.nan, best)
        unsolved = "the schedule"
        if left and needs_more_load(site, left, self.schedule):
            left = None
            unsolved += " until the load has risen (too much P for the bus, or too high a voltage)"
        flow, peak = self.flow(outage, Meter(advice.tuning.remote)), best.solution.point
        log.info("%s: the closed loop", name)
        loop = self.loop(flow, advice.settings, best)
        log.info("%s: the trigger", name)
        trigger, gain = self.gain(left, loop, advice.settings)
        armed_gain = None
        if trigger is None and gain == 0:
            armed_gain = _gain(self.loop(flow, self.armed(advice.settings), best), left)
        log.info("%s: the lower schedule", name)
        lower_gain = self._lower_gain(flow, advice.settings, best)
        self.pv_points[outage] = [curve.points if curve else [] for curve in (left, loop)]

        def mw(load: float | None) -> float | None:
            return None if load is None else site.mw(load)

        lost = [what for what, x in (("the closed loop", loop), (unsolved, left)) if not x]
        return Outcome(
            name,
            as_optimum(site, best),
            limit(site, loop, flow.measured_angle(loop.end)) if loop else None,
            limit(site, left) if left else None,
            flow.measured_angle(peak),
            f"the power flow has no solution with {' or '.join(lost)}" if lost else None,
            trigger_mw=mw(trigger),
            gain_mw=mw(gain),
            armed_gain_mw=mw(armed_gain),
            lower_gain_mw=mw(lower_gain),
            pmu_gain_mw=mw(advice.pmu_gains.get(outage)),
        )

    def _lower_gain(self, flow: PowerFlow, tuned: Mapping[str, Any], best: Best) -> float | None:
        if not (p := LOWER_SCHEDULE * self.schedule):
            return None
        left = at_schedule(self.site, flow, p, best.solution.point.added)
        return self.gain(left, self.loop(flow, tuned, best, p), tuned)[1]
