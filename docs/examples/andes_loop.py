"""The controller in closed loop with the simulator ANDES: `pip install andes`, then run this file.

`Converter` and `closed_loop` work in any ANDES case. Put yours in the place of `two_areas`.
"""

import cmath
import math
from collections import deque

import andes

import vsc_setpoint as vs

VOLTAGE_GAIN = 5.0  # per unit of Q a second, for each per unit of voltage error


class Converter:
    """A current source that controls its bus voltage. Powers are per unit on its rating.

    Add it before `system.setup()`. In the power flow it delivers `p` and `q`.
    """

    def __init__(self, system, bus, rating_mva, p, q=0.0):
        self.system, self.bus, self.q = system, bus, q
        self.scale = -rating_mva / system.config.mva  # to ANDES it is a negative load
        kv = system.Bus.get("Vn", bus)
        load = system.add("PQ", bus=bus, Vn=kv, p0=p * self.scale, q0=q * self.scale, vmin=0.5)
        self.zip = system.add("ZIP", pq=load, kpp=0, kpi=100, kpz=0, kqp=0, kqi=100, kqz=0)

    def measured_q(self, u_s):
        """What its reactive current delivers at this voltage."""
        return self.system.ZIP.qi0.v[self.system.ZIP.idx2uid(self.zip)] * u_s / self.scale

    def follow(self, command, tap, u_s, u_ref, dt):
        """Takes the commanded active current, and controls the voltage within the range of Q."""
        k = self.system.ZIP.idx2uid(self.zip)
        self.system.ZIP.pi0.v[k] = self.scale * command.i_d_ref / tap
        if u_s < 0.1:  # the range is that of the pre-fault voltage, so the reactive current stays
            return
        self.q += VOLTAGE_GAIN * (u_ref - u_s) * dt
        self.q = min(max(self.q, command.q_min), command.q_max)
        self.system.ZIP.qi0.v[k] = self.scale * self.q / u_s


def phasor(system, bus):
    return cmath.rect(system.Bus.get("v", bus), system.Bus.get("a", bus))


def closed_loop(converter, controller, remote, u_ref, schedule, *, dt=0.02, delay=0.0, block=None):
    """Steps a system whose power flow is solved, and yields the time, U_s, δ and the command.

    δ is measured to the `remote` buses, and arrives `delay` seconds late. `block` is a function
    that says whether the scheme is blocked now. The loop goes on until you leave it.
    """
    system, in_transit = converter.system, deque(maxlen=1 + round(delay / dt))
    # With a step of exactly dt, rounding can leave a sliver of a cycle, on which ANDES may fail.
    system.TDS.config.update(tstep=1.001 * dt, no_tqdm=1, save_every=0)
    system.TDS.init()
    while True:
        time, local = float(system.dae.t), phasor(system, converter.bus)
        u_s, delta = abs(local), vs.delta_from_phasors(local, [phasor(system, k) for k in remote])
        in_transit.append(delta)
        q, blocked = converter.measured_q(u_s), bool(block and block())
        command = controller.step(u_s, in_transit[0], schedule, dt, q=q, block=blocked)
        converter.follow(command, controller.station.tap, u_s, u_ref, dt)
        yield time, u_s, delta, command
        system.TDS.config.tf = round(time + dt, 9)
        if not system.TDS.run(no_summary=True):
            raise RuntimeError(f"ANDES stopped after {time:g} s: {system.TDS.err_msg}")


def two_areas(p, q=0.0):
    """Kundur's system, with a station of 300 MVA at bus 8 and a new load that takes its power."""
    system = andes.load(andes.get_case("kundur/kundur_full.json"), setup=False, no_output=True)
    system.Toggle.u.v[0] = 0  # the case comes with a line trip
    system.PQ.config.update(p2z=0, p2i=1)  # a load's P follows U, and its Q follows U²
    system.add("PQ", bus=8, Vn=230, p0=3 * p, q0=3 * q)
    return system, Converter(system, bus=8, rating_mva=300, p=p, q=q)


def main():
    """400 MW of load are switched in beside the station after 1 s."""
    system, converter = two_areas(p=0.9)
    load = system.add("PQ", bus=8, Vn=230, p0=0, q0=0)
    system.setup()
    system.PFlow.run()
    u_ref = abs(phasor(system, 8))
    controller = vs.Controller.recommended(vs.Station.preset("mmc"), u_trigger=u_ref - 0.02)
    for time, u_s, delta, command in closed_loop(converter, controller, [1], u_ref, 0.9, dt=0.05):
        if time == 1:
            system.PQ.Ipeq.v[system.PQ.idx2uid(load)] = 4 / u_ref
        if time % 3 == 0:
            print(
                f"{time:2.0f} s: U_s {u_s:.2f}, delta {math.degrees(delta):.0f} deg, "
                f"{300 * command.p_ref:.0f} MW, {300 * converter.q:.0f} Mvar, {command.state.name}"
            )
        if time == 12:
            break


if __name__ == "__main__":
    main()
