"""The controller in closed loop with ANDES: the figures of docs/guides/dynamics.md."""

import argparse
import itertools
from functools import partial
from pathlib import Path

import vsc_setpoint as vs
from benchmarks.dynamics import scenarios
from benchmarks.dynamics.plot import write_plot
from benchmarks.dynamics.scenarios import RECEIVING, SENDING, Runs, defaults, frozen, recommended

longer_filter = partial(recommended, delta_filter=30)
PROFILES = {"recommended": recommended, "defaults": defaults}
DELAYS = 0.0, 0.1, 0.3, 0.5  # seconds
CEILINGS = 2.1, 2.2, 2.4  # per unit of field voltage, which starts at 1.85 to 2.03
RELAY_HZ = 59.5
SLOPING = vs.Chart(p=[-0.9, 0.3, 0.9], q_min=-0.3, q_max=[0.65, 0.65, 0.15])  # its normal is at 40°


def ring_downs() -> Runs:
    on_edge = scenarios.out_of_q(SLOPING, delta_deg=42)
    rows = [
        ("Q to spare", scenarios.in_control(0.9, room=0.3), {"recommended": recommended}),
        ("on the reserve", scenarios.in_control(0.8, room=0.05), {"recommended": recommended}),
        ("out of Q", scenarios.out_of_q(), PROFILES),
        ("on an edge", on_edge, {"recommended": recommended, "longer filter": longer_filter}),
    ]
    runs = {}
    for title, start, profiles in rows:
        runs[f"{title}, P frozen"] = scenarios.ring_down(frozen, start)
        for (name, profile), delay in itertools.product(profiles.items(), DELAYS):
            runs[f"{title}, {name}, {delay} s late"] = scenarios.ring_down(profile, start, delay)
    for name, trace in runs.items():
        hz, damping = scenarios.inter_area_mode(trace)
        print(f"ring-down, {name}: damping {damping:.2f}% at {hz:.3f} Hz")
    return runs


def short_circuits() -> None:
    for seconds in 0.1, 0.3:
        trace = scenarios.short_circuit(recommended, seconds)
        latched = (trace["state"] >= vs.State.ACTIVE).any()
        print(
            f"short circuit of {seconds} s: {'latched' if latched else 'not latched'}, "
            f"U_s down to {trace['u_s'].min():.2f}, current up to {trace['current'].max():.3f}"
        )


def load_ramps() -> Runs:
    runs = {}
    for area, machines in ("receiving", RECEIVING), ("sending", SENDING):
        for ceiling in CEILINGS:
            for name, profile in ("P frozen", frozen), ("recommended", recommended):
                trace = scenarios.load_ramp(profile, machines, ceiling)
                runs[key := f"{area} machines at {ceiling}, {name}"] = trace
                top = trace[trace["load"].argmax()]
                print(
                    f"load ramp, {key}: {top['load']:.0f} MW at U_s {top['u_s']:.2f}, station at "
                    f"{top['p']:.0f} MW, their field at {top['field'][list(machines)].max():.2f}"
                )
    return runs


def losses_of_infeed() -> Runs:
    runs = {"P frozen": scenarios.loss_of_infeed(frozen)}
    for name, profile in PROFILES.items():
        runs[name] = scenarios.loss_of_infeed(profile)
        runs[f"{name}, blocked"] = scenarios.loss_of_infeed(profile, RELAY_HZ)
    for name, trace in runs.items():
        end = trace[trace["time"] > trace["time"][-1] - 5]
        shortfall = (runs["P frozen"]["frequency"] - trace["frequency"]).max()
        print(
            f"loss of infeed, {name}: down to {trace['frequency'].min():.3f} Hz, and at most "
            f"{shortfall:.3f} Hz under P frozen; in the last 5 s {end['frequency'].mean():.3f} Hz, "
            f"U_s {end['u_s'].mean():.3f} and {end['p'].mean():.0f} MW"
        )
    return runs


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.dynamics", description=__doc__)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="write the plot here, as PNG")
    plot = parser.parse_args().plot
    if plot and not plot.parent.is_dir():
        parser.error(f"cannot write {plot}: {plot.parent} is not a folder")
    rings = ring_downs()
    short_circuits()
    ramps, losses = load_ramps(), losses_of_infeed()
    if plot:
        write_plot(plot, rings, ramps, losses)


if __name__ == "__main__":
    main()
