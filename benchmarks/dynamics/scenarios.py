"""Four disturbances in Kundur's two-area system, on the loop of `docs/examples/andes_loop.py`."""

import cmath
import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import vsc_setpoint as vs
from docs.examples.andes_loop import Converter, closed_loop, phasor, two_areas

STATION, RATING_MW, SCHEDULE = vs.Station.preset("mmc"), 300.0, 0.9
BUS, REMOTE = 8, 1
LOAD = 1  # the position of the case's own load at that bus
SENDING, RECEIVING = (0, 1), (2, 3)  # the positions of each area's machines
BASE_MVA, NOMINAL_HZ = 100.0, 60.0

SAMPLE = np.dtype(
    [(name, float) for name in ("time", "u_s", "p", "q", "current", "state", "load", "swing")]
    + [("frequency", float), ("field", float, 4)]
)
"""In seconds, per unit, MW, Mvar and Hz. `swing` is the difference in speed between the areas."""

Trace = NDArray[np.void]
Runs = dict[str, Trace]
Profile = Callable[..., vs.Controller]
"""Makes the controller from the station, and the settings that a scenario needs."""

recommended: Profile = vs.Controller.recommended
defaults: Profile = vs.Controller


def frozen(station: vs.Station, **_: Any) -> vs.Controller:
    """Never triggers, so that P stays on the schedule."""
    return vs.Controller(station, u_trigger=None)


def solve(system: Any) -> float:
    """Solves the power flow, and returns U_s."""
    system.setup()
    if not system.PFlow.run():
        raise RuntimeError("the power flow does not converge")
    return float(abs(phasor(system, BUS)))


def frequency(system: Any) -> float:
    """That of the centre of inertia, in Hz."""
    return float(NOMINAL_HZ * np.average(system.GENROU.omega.v, weights=system.GENROU.M.v))


def record(
    converter: Converter, loop: Iterable[Any], goes_on: Callable[[float, float], bool]
) -> Trace:
    """`goes_on` gets the time and the load after each step, and may disturb the system."""
    system, rows = converter.system, []
    for time, u_s, _, command in loop:
        p, q, speed = command.i_d_ref * u_s, converter.q, system.GENROU.omega.v
        station = p * RATING_MW, q * RATING_MW, math.hypot(p, q) / u_s, command.state
        load = system.PQ.Ipeq.v[LOAD] * u_s * BASE_MVA
        swing = NOMINAL_HZ * (np.take(speed, SENDING).mean() - np.take(speed, RECEIVING).mean())
        field = system.GENROU.vf.v.copy()
        rows.append((time, u_s, *station, load, swing, frequency(system), field))
        if not goes_on(time, load):
            break
    return np.array(rows, SAMPLE)


def on_schedule(converter: Converter, profile: Profile, **options: Any) -> Iterable[Any]:
    """The station holds the voltage of the power flow, and triggers 0.02 under it."""
    u_ref = solve(converter.system)
    controller = profile(STATION, u_trigger=u_ref - 0.02)
    return closed_loop(converter, controller, [REMOTE], u_ref, SCHEDULE, **options)


@cache
def undisturbed() -> complex:
    """U_s at the angle δ. The station and its load cancel, so their power has no bearing on it."""
    system, _ = two_areas(0.0)
    return cmath.rect(solve(system), cmath.phase(phasor(system, REMOTE) / phasor(system, BUS)))


class Start(NamedTuple):
    """A steady state of the latched station."""

    p: float
    q: float
    u_ref: float
    station: vs.Station = STATION
    delta: float = math.radians(50)


def out_of_q(chart: vs.Chart | None = None, delta_deg: float = 50) -> Start:
    """Its voltage control is saturated, so P is where the controller settles with no Q."""
    station, delta = dataclasses.replace(STATION, chart=chart), math.radians(delta_deg)
    commands = recommended(station).run(abs(undisturbed()), [delta] * 999, SCHEDULE, 0.02)
    return Start(commands.p_ref[-1], commands.q_max[-1], 1.0, station, delta)


def in_control(p: float, room: float) -> Start:
    """It holds its voltage, with `room` for more Q."""
    u_s = abs(undisturbed())
    return Start(p, STATION.q_range(u_s, p).q_max - room, u_s)


def ring_down(profile: Profile, start: Start, delay: float = 0, seconds: float = 10) -> Trace:
    """50 MW of load come for 0.2 s."""
    u_s, delta = cmath.polar(undisturbed())
    system, converter = two_areas(start.p, start.q)
    solve(system)
    controller, schedule = profile(start.station, delta_offset=start.delta - delta), start.p
    if profile is not frozen:
        controller.resume(start.p)
        schedule = SCHEDULE

    def goes_on(time: float, _: float) -> bool:
        system.PQ.Ipeq.v[LOAD] += {0.2: 50, 0.4: -50}.get(time, 0) / BASE_MVA / u_s
        return time < seconds

    loop = closed_loop(converter, controller, [REMOTE], start.u_ref, schedule, delay=delay)
    return record(converter, loop, goes_on)


def short_circuit(
    profile: Profile, cleared_after: float, seconds: float = 10.0, reactance: float = 0.03
) -> Trace:
    """At the station's bus. The default reactance halves its voltage."""
    system, converter = two_areas(SCHEDULE)
    system.add("Fault", bus=BUS, tf=0.21, tc=0.21 + cleared_after, xf=reactance)
    return record(converter, on_schedule(converter, profile), lambda time, _: time < seconds)


class FieldLimiter:
    """Lowers the voltage reference of a machine whose regulator asks for more than `ceiling`.

    A low VRMAX would be simpler, but on a slow ramp ANDES lets the regulator creep through it.
    """

    def __init__(self, exciters: Any, machines: Sequence[int], ceiling: float) -> None:
        self.exciters, self.machines, self.ceiling = exciters, list(machines), ceiling
        self.cut = np.zeros(len(machines))

    def step(self) -> None:
        error = self.exciters.vi.v[self.machines] + self.cut
        cut = np.maximum(error - self.ceiling / self.exciters.KA.v[self.machines], 0)
        self.exciters.vref0.v[self.machines] -= cut - self.cut
        self.cut = cut


def load_ramp(profile: Profile, limited: Sequence[int], ceiling: float, dt: float = 0.25) -> Trace:
    """The load at the station's bus rises by 8 MW/s, until it has passed its peak by 40 MW.

    The field voltage of the `limited` machines stops at `ceiling`.
    """
    system, converter = two_areas(SCHEDULE)
    system.TDS.config.method = "backeuler"  # the trapezoidal rule rings on such long steps
    loop, peak = on_schedule(converter, profile, dt=dt), 0.0
    limiter = FieldLimiter(system.EXDC2, limited, ceiling)

    def goes_on(_: float, load: float) -> bool:
        nonlocal peak
        peak = max(peak, load)
        limiter.step()
        system.PQ.Ipeq.v[LOAD] += 8 * dt / BASE_MVA / abs(undisturbed())
        return load > peak - 40

    return record(converter, loop, goes_on)


def loss_of_infeed(profile: Profile, relay_hz: float = 0.0, seconds: float = 25.0) -> Trace:
    """400 MW are lost at the station's bus. Under `relay_hz`, a relay blocks and seals in."""
    system, converter = two_areas(SCHEDULE)
    infeed = system.add("PQ", bus=BUS, Vn=230, p0=-400 / BASE_MVA, q0=0)
    system.add("PQ", bus=BUS, Vn=230, p0=400 / BASE_MVA, q0=0)
    lowest = NOMINAL_HZ

    def block() -> bool:
        nonlocal lowest
        lowest = min(lowest, frequency(system))
        return lowest < relay_hz

    def goes_on(time: float, _: float) -> bool:
        if time == 1:
            system.PQ.Ipeq.v[system.PQ.idx2uid(infeed)] = 0
        return time < seconds

    return record(converter, on_schedule(converter, profile, dt=0.05, block=block), goes_on)


def inter_area_mode(trace: Trace) -> tuple[float, float]:
    """Its frequency in Hz and its damping in percent, by the matrix pencil method.

    The signal is a sum of terms c·zᵏ, so a window that starts one sample later has each term
    multiplied by its z. The inter-area mode is the one nearest to 0.66 Hz.
    """
    free = trace[trace["time"] >= 1][::5]
    windows = np.lib.stride_tricks.sliding_window_view(free["swing"], len(free) // 2)
    basis = np.linalg.svd(windows)[2][:8].T  # room for the local modes and the governors too
    z = np.linalg.eigvals(np.linalg.pinv(basis[:-1]) @ basis[1:])
    poles = np.log(z.astype(complex)) / (free["time"][1] - free["time"][0])
    pole = poles[abs(poles.imag / math.tau - 0.66).argmin()]
    return float(pole.imag / math.tau), float(-100 * pole.real / abs(pole))
