"""The paper's charts, with matplotlib (the `plot` extra). Each takes an Axes, or makes one, and
returns it. Legends stand to the right, so make your own figure with `layout="constrained"`.
`Timeline` plots a replay.

The names in `__all__` are public, and the modules under this package are internal.
"""

from ._charts import angle_sweep, loadability, pq_chart, ramps
from .timeline import Timeline

__all__ = ["Timeline", "angle_sweep", "loadability", "pq_chart", "ramps"]
