"""The kernel as NumPy ufuncs, for labelled, masked or lazy arrays and for stations that vary.

    setpoint(u_s, delta, *station.parameters) -> p, q, regime
    q_range(u_s, p, *station.parameters) -> q_min, q_max
    station_setpoint(u_s, delta, station) -> p, q, regime
    station_q_range(u_s, p, station) -> q_min, q_max
    optimum(*circle_a, *circle_b, delta) -> p, q, regime

Every argument broadcasts. A bad measurement or station spoils its own element, with no warning.

>>> import vsc_setpoint as vs
>>> *circuit, i_max, u_max, tap = vs.Station.preset("mmc").parameters
>>> vs.ufuncs.setpoint(1.0, 1.0, *circuit, [0.5, 1, -1], u_max, tap)[0].round(3)
array([0.421, 0.841,   nan])
"""

from ._core import optimum, q_range, setpoint, station_q_range, station_setpoint

__all__ = ["optimum", "q_range", "setpoint", "station_q_range", "station_setpoint"]
