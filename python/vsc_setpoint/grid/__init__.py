"""The effective angle of a meshed grid, and the controller's settings from it.

It needs the `grid` extra. `__all__` lists what is offered, and the modules are internal.
docs/guides/grid.md shows its use, and docs/reference/effective-angle.md has the model.
"""

from ._results import Limit, Optimum, Outcome
from ._study import Study, tune
from .study._optimum import optimum

__all__ = ["Limit", "Optimum", "Outcome", "Study", "optimum", "tune"]
