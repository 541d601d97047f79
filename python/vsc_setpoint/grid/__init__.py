"""The effective angle of a meshed grid, and the controller's settings from it.

Needs the `grid` extra. docs/grid.md has the model and its limits.
"""

from ._results import Limit, Optimum, Outcome
from ._search import optimum
from ._study import Study, tune

__all__ = ["Limit", "Optimum", "Outcome", "Study", "optimum", "tune"]
