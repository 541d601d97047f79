"""The kernel as NumPy ufuncs, for labelled, masked or lazy arrays and for stations that vary.

    setpoint(u_s, delta, *station.parameters) -> p, q, regime
    q_range(u_s, p, *station.parameters) -> q_min, q_max
    optimum(*circle_a, *circle_b, delta) -> p, q, regime

Every argument broadcasts. A bad measurement or station spoils its own element, with no warning.

>>> import vsc_setpoint as vs
>>> *circuit, i_max, u_max, tap = vs.Station.preset("mmc").parameters
>>> vs.ufuncs.setpoint(1.0, 1.0, *circuit, [0.5, 1, -1], u_max, tap)[0].round(3)
array([0.421, 0.841,   nan])
"""

import functools
import sys

import numpy as np

from . import _core

setpoint: np.ufunc
q_range: np.ufunc
optimum: np.ufunc
__all__ = ["optimum", "q_range", "setpoint"]


def _introduce_to_dask() -> None:
    """Dask takes a ufunc with several outputs only if it finds its name among its own."""
    known = sys.modules.get("dask.array.ufunc")
    for name in __all__:
        if known and not hasattr(known, name):
            ufunc = getattr(_core, name)
            scalars = "->".join(",".join(["()"] * count) for count in (ufunc.nin, ufunc.nout))
            lazily = sys.modules["dask.array"].apply_gufunc
            setattr(known, name, functools.partial(lazily, ufunc, scalars, allow_rechunk=True))


def __getattr__(name: str) -> np.ufunc:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    _introduce_to_dask()  # at each use, since dask may have been imported after this module
    ufunc: np.ufunc = getattr(_core, name)
    return ufunc


def __dir__() -> list[str]:
    return __all__
