"""Prints a pin of each dependency in pyproject.toml at the lowest version that it declares.

With the argument `build` it prints those of the build requirements instead.
"""

import re
import sys
import tomllib
from pathlib import Path

table = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())
project = table["project"]
extras = [line for extra in project["optional-dependencies"].values() for line in extra]


def pins(requirements: list[str]) -> list[str]:
    """Two floors for one package give two pins, which no installer accepts."""
    found = set()
    for line in requirements:
        if line.startswith(project["name"] + "["):
            continue
        floor = re.fullmatch(r"([\w-]+)(?:\[.*\])?[>=]=([\d.]+)(?:[,;].*)?", line)
        if not floor:
            raise SystemExit(f"pyproject.toml: {line!r} declares no lowest version")
        found.add(f"{floor[1]}=={floor[2]}")
    return sorted(found)


running = project["dependencies"] + extras
print(*pins(table["build-system"]["requires"] if sys.argv[1:] == ["build"] else running), sep="\n")
