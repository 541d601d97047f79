"""Recordings: from a file's named columns to the signals that `Controller.run` takes.

The names in `__all__` are public. `_pipeline` takes a file through three internal folders:
`_formats` gives its cells, `_columns` makes signals of them, and `_time` puts the rows in order.
"""

from ._options import CHOICES, Options
from .recording import Recording, read_recording, read_recording_chunks

__all__ = ["CHOICES", "Options", "Recording", "read_recording", "read_recording_chunks"]
