"""Running compilers and other programs from the tests."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
INCLUDE = ROOT / "cpp" / "include"
STRICT = ["-Wall", "-Wextra", "-Wconversion", "-Wdouble-promotion", "-Werror"]
EMBEDDED = ["-fno-exceptions", "-fno-rtti"]

# cmake and ninja come with the test extra, and must be found even if its venv is not activated.
os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])


def need(*programs, packages):
    """Skips the test unless every program is installed."""
    if missing := [program for program in programs if not shutil.which(program)]:
        pytest.skip(f"{', '.join(missing)} not found: apt-get install {packages}")


def attempt(*command, env=None, **options):
    """The finished process, whatever its exit status. `env` adds to the environment."""
    options = {"capture_output": True, "text": True, "timeout": 600} | options
    environment = os.environ | {name: str(value) for name, value in (env or {}).items()}
    return subprocess.run([str(word) for word in command], env=environment, check=False, **options)


def run(*command, **options):
    """Standard output of a command that must succeed."""
    done = attempt(*command, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout
