"""Measures the table of docs/evidence/budget.md: `python -m tests.firmware.budget [--write]`."""

import argparse
import dataclasses
import functools
import itertools
import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

import vsc_setpoint as vs
from tests.support import paths
from tests.support.disassembly import deepest_stack, functions
from tests.support.emulator import REAL, Image, controller_request
from tests.support.stations import CONVEX_ROWS, EIGHT_ROWS
from tests.support.tools import ROOT, run

PAGE = ROOT / "docs" / "evidence" / "budget.md"
M4, M7 = REAL
MMC = vs.Station.preset("mmc")
FILTERED = dataclasses.replace(MMC, b_f=0.05)  # its chart takes the controller longer
STATIONS = {
    "no chart": MMC,
    "box": dataclasses.replace(FILTERED, chart=vs.Chart([-0.95, 0.95], -0.3, 0.3)),
    "8 convex rows, no filter": dataclasses.replace(MMC, chart=CONVEX_ROWS),
    "8 convex rows": dataclasses.replace(FILTERED, chart=CONVEX_ROWS),
    "8 rows": dataclasses.replace(FILTERED, chart=EIGHT_ROWS),
}
# Made-up addresses for the arguments.
RESULT, OBJECT, REMOTES, POWERS = range(0x2100_0000, 0x2500_0000, 0x100_0000)


class Call(NamedTuple):
    function: str  # of probe.cpp
    station: str = "no chart"
    remotes: int = 1  # or readings
    powers: bool = False


CALLS = {
    "`setpoint`, no chart": Call("setpoint"),
    "`setpoint`, box": Call("rated_setpoint", "box"),
    "`setpoint`, 8 convex rows": Call("rated_setpoint", "8 convex rows"),
    "`setpoint`, 8 rows": Call("rated_setpoint", "8 rows"),
    "`delta_from_phasors`, 1 remote": Call("phasors"),
    "`delta_from_phasors`, 3 remotes": Call("phasors", remotes=3),
    "`delta_from_phasors`, 3 with powers": Call("phasors", remotes=3, powers=True),
    **{f"`step`, {name}": Call("step", name) for name in STATIONS},
    "whole cycle, 1 remote, box": Call("cycle", "box"),
    "`vote`, 2 readings": Call("vote", remotes=2),
    "`vote`, 3 readings": Call("vote", remotes=3),
    "`retune`": Call("retune", "8 rows"),
    "`save`, 8 rows": Call("save", "8 rows"),
    "`restore`, 8 rows": Call("restore", "8 rows"),
}
OTHER_BUILDS = {
    "Cortex-M4F, float, `-Os`": (M4, "-Os"),
    "Cortex-M7, double, `-O2`": (M7, "-O2"),
}
IN_OTHER_BUILDS = ["`setpoint`, no chart", "`setpoint`, box", "whole cycle, 1 remote, box"]


class Probe:
    """An image of probe.cpp, and the bounds on its functions."""

    def __init__(self, folder, board, optimise):
        main = Path(__file__).with_name("probe.cpp")
        self.image = Image.build(folder, board, optimise, f"MAIN={main}")
        self.code = functions(self.image.path)
        run("arm-none-eabi-objcopy", "-O", "binary", self.image.path, folder / "flash")
        self._flash = dict(enumerate((folder / "flash").read_bytes()))
        symbols = run("arm-none-eabi-nm", "-SC", self.image.path)
        self._sizes = {n: int(x, 16) for x, n in re.findall(r"^\w+ (\w+) \w (.*)", symbols, re.M)}
        self._bounds = {}

    def bounds(self, call):
        """Of a controller only the station is known, so they hold in any state and any settings."""
        if call not in self._bounds:
            station, controller = self._memory(STATIONS[call.station])
            in_controller = call.function in ("step", "cycle", "save", "restore")
            start = OBJECT + (controller.index(station) if in_controller else 0)
            arguments = {
                "phasors": [REMOTES, call.remotes, POWERS * call.powers],
                "vote": [REMOTES, call.remotes],
                "retune": [RESULT, OBJECT, REMOTES],
                "cycle": [RESULT, OBJECT, REMOTES, call.remotes],
            }.get(call.function, [RESULT, OBJECT])
            constants = self._flash | dict(enumerate(station, start))
            self._bounds[call] = paths.bounds(self.code, call.function, constants, arguments)
        return self._bounds[call]

    def size(self, call):
        """The bytes of every function that the call can reach."""
        return sum(self._sizes[name] for name in self.bounds(call).functions)

    def _memory(self, station):
        replies = self.image.ask([*controller_request(vs.Controller(station)), 5])
        first, second = np.split(replies, [1 + int(replies[0]) // replies.itemsize])
        return first[1:].tobytes(), second[1:].tobytes()


def compiler():
    return f"arm-none-eabi-g++ {run('arm-none-eabi-g++', '-dumpversion').strip()}"


def tables(probe):
    """The measured part of the page. `probe(board, optimise)` gives a Probe."""
    lines = [f"The compiler is {compiler()}, with no flags but those of the processor."]
    lines += ["", "| Cortex-M4F, float, `-O2` | instructions | cycles | code | stack |"]
    lines += ["|---|---|---|---|---|"]
    for name, call in CALLS.items():
        found, code = probe(M4, "-O2").bounds(call), probe(M4, "-O2").size(call)
        lines += [f"| {name} | {_count(found)} | {found.cycles} | {code} | {found.stack} |"]
    lines += ["", "| other builds | function | instructions | code | stack |"]
    lines += ["|---|---|---|---|---|"]
    for (build, image), name in itertools.product(OTHER_BUILDS.items(), IN_OTHER_BUILDS):
        found, code = probe(*image).bounds(CALLS[name]), probe(*image).size(CALLS[name])
        lines += [f"| {build} | {name} | {_count(found)} | {code} | {found.stack} |"]
    plain, rated, cycle = (
        deepest_stack(probe(M4, "-O0").code, name)
        for name in ("setpoint", "rated_setpoint", "cycle")
    )
    lines += [
        "",
        f"At `-O0` on the Cortex-M4F, `setpoint` needs {plain} bytes of stack, or {rated} with a",
        f"chart, and the whole cycle needs {cycle}.",
    ]
    return "\n".join(lines)


def _count(bounds):
    return f"{'at most ' * (bounds.fewest < bounds.most)}{bounds.most}"


def with_tables(page, text):
    head, _, tail = re.split(r"(?<=<!-- measured -->\n)(.*)(?=<!-- end -->)", page, flags=re.S)
    return f"{head}\n{text}\n\n{tail}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="put the figures into the page")
    write = parser.parse_args().write
    with tempfile.TemporaryDirectory() as folder:
        build = functools.cache(lambda *image: Probe(Path(folder, "".join(image)), *image))
        print(text := tables(build))
    if write:
        PAGE.write_text(with_tables(PAGE.read_text("utf-8"), text), "utf-8")
