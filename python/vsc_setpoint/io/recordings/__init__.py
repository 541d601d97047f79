"""Recordings: from a file's named columns to the signals that `Controller.run` takes.

The names in `__all__` are public. The modules are internal, and each does one stage:

    _sources/               each format, as a `Table` of named columns
    _columns, _names        which column holds which signal
    _numbers, _status       from cells to numbers
    _clock, _stamps         from cells to time
    _order, _join, _steps   rows in the order of time, from all the files, with the step to each
    _signals, _units        from numbers to per unit and radians
    _reader                 these stages, one after the other
"""

from ._options import CHOICES, Options
from ._reading import read_recording, read_recording_chunks
from .recording import Recording

__all__ = ["CHOICES", "Options", "Recording", "read_recording", "read_recording_chunks"]
