"""The best setpoint of the paper's 700 MVA station as its voltage sags."""

import math

import vsc_setpoint as vs

station = vs.Station(z_c=0.1643j, z_tf=0.1121j, i_max=1.0, u_max=1.2)
for u_s in 1.05, 1.0, 0.95, 0.9:
    p, q, regime = station.setpoint(u_s, math.radians(55))
    print(f"U_s {u_s:.2f}: {700 * p:.0f} MW, {700 * q:.0f} Mvar, regime {regime:d}")
