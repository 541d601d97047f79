"""What is installed: its version, its vector path and its headers."""

from pathlib import Path

from . import _core

VERSION: str = _core.version


def backend() -> str:
    """The vector path in use: "avx512", "avx2", "baseline" or "plain".

    VSC_SETPOINT_BACKEND forces one.
    """
    return _core.backend()


def get_include() -> str:
    """The folder with the C and C++ headers, for a compiler's -I."""
    return str(Path(_core.__file__).with_name("include"))
