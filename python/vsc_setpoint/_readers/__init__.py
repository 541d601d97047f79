"""Station files and recordings. A fault in a file is a ValueError that names the file."""

from .recording import Recording, read_recording, read_recording_chunks
from .station import load_controller, load_station

__all__ = [
    "Recording",
    "load_controller",
    "load_station",
    "read_recording",
    "read_recording_chunks",
]
