"""The controller through a sag from 2 s on, with the remote PMUs lost at 7 s."""

import cmath
import math

import vsc_setpoint as vs

controller = vs.Controller.recommended(vs.Station.preset("mmc"), p_min=0.4)
for second in range(1, 9):
    u_s = 1.0 if second < 2 else 0.95
    size = math.nan if second == 7 else 1.0
    delta = vs.delta_from_phasors(u_s, [cmath.rect(size, 0.85), cmath.rect(size, 0.9)])
    command = controller.step(u_s, delta, p_schedule=0.9, dt=1.0)
    print(
        f"{second} s: p_ref {command.p_ref:.3f}, q_max {command.q_max:.3f}, state {command.state:d}"
    )
