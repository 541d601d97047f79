"""Recordings: from a file's named columns to the signals that `Controller.run` takes."""

from .columns import Options
from .recording import Recording, read_recording, read_recording_chunks

__all__ = ["Options", "Recording", "read_recording", "read_recording_chunks"]
