"""The effective angle of a meshed grid, and the controller's settings from it."""
from ._search import optimum
