"""Recordings: from a file's named columns to the signals that `Controller.run` takes.

sources/             each format, as a `table.Table` of named columns
columns, names       which column holds which signal
numbers, status      cells -> numbers
clock, stamps        cells -> time
order, join, steps   rows in the order of time, from all the files, with the step to each
signals, units       numbers -> per unit and radians
reader               these stages, one after the other
"""

from .options import CHOICES, Options
from .reading import read_recording, read_recording_chunks
from .recording import Recording

__all__ = ["CHOICES", "Options", "Recording", "read_recording", "read_recording_chunks"]
