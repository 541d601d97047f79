"""When the scheme acts: the threshold to choose, and the load at which U_s passes it."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from ..power_flow._continuation import Curve, trace
from ._site import Site

NORMAL_MARGIN = 0.02  # per unit: how far a threshold must stay under the U_s of a normal day
LEAD = 0.005  # per unit: how far it must lie over the U_s at a limit, to act before it
ALWAYS = 1.5  # per unit: a threshold that U_s is always under
RESERVE = 0.05  # of the rating


def in_time(u_trigger: float, u_s: float) -> bool:
    """Whether the scheme acts before a limit at which the station's voltage is `u_s`."""
    return u_s + LEAD <= u_trigger


def trigger_load(site: Site, schedule: Curve, u_trigger: float) -> float | None:
    """The added load at which U_s falls under `u_trigger`, or None if that comes too late."""
    at = schedule.flow.loading
    if not in_time(u_trigger, schedule.end.u[at.bus]):
        return None
    over = trace(schedule.flow, schedule.control, site.base, lowest_u_s=u_trigger)
    return min(over.end.added, schedule.end.added) if over else -at.area_load


def highest_threshold(normal_u_s: float, settings: Mapping[str, Any]) -> float:
    """It stays clear of the voltage of a normal day, and of the one that releases the scheme."""
    return round(float(min(normal_u_s, settings["u_release"])) - NORMAL_MARGIN, 3)


def threshold(normal_u_s: float, at_limits: Iterable[float], settings: Mapping[str, Any]) -> float:
    """That of `settings`, unless it is too high, or the highest is in time for more of the limits.

    One that was only just in time would leave none for the trigger's delay, or for other outages.
    """
    present, highest = float(settings["u_trigger"]), highest_threshold(normal_u_s, settings)
    helps = any(in_time(highest, u_s) and not in_time(present, u_s) for u_s in at_limits)
    return highest if helps or settings["u_dip"] < highest < present else present


def armed(settings: Mapping[str, Any], i_max: float) -> dict[str, float]:
    """The settings that arm the scheme for good, with the user's reserve if there is one."""
    reserve = RESERVE * i_max if math.isinf(settings["q_reserve"]) else settings["q_reserve"]
    no_release = {"u_release": math.inf} if math.isfinite(settings["u_release"]) else {}
    return {"u_trigger": ALWAYS, "q_reserve": reserve} | no_release
