"""The instructions of a Cortex-M image, and the cycles that each may take."""

import re
from typing import NamedTuple

from tests.support.tools import run

CONDITION = "(eq|ne|cs|cc|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)"


class Instruction(NamedTuple):
    address: int
    name: str
    operands: str


def functions(image):
    """The instructions of each function, by its demangled name."""
    found = {}
    for line in run("arm-none-eabi-objdump", "-dC", "--no-show-raw-insn", image).splitlines():
        if head := re.fullmatch(r"[0-9a-f]+ <(.*)>:", line):
            body = found[head[1]] = []
        elif row := re.match(r" *([0-9a-f]+):\t([a-z]\S*)\t?([^@]*)", line):
            body.append(Instruction(int(row[1], 16), row[2], row[3].strip()))
    return found


def _words(operands):
    """In a list of registers."""
    words = 0
    for kind, first, last in re.findall(
        r"([a-z]+)(\d*)(?:-[a-z](\d+))?", operands.partition("{")[2]
    ):
        words += (int(last) - int(first) + 1 if last else 1) * (2 if kind == "d" else 1)
    return words


def deepest_stack(code, function):
    """In bytes, over every chain of calls. It suits unoptimised code, which has no tail calls."""
    frame, callees = 0, set()
    for _, name, operands in code[function]:
        assert not name.startswith("blx"), "an indirect call cannot be followed"
        if re.match("v?push", name) or (name.startswith("stmdb") and operands.startswith("sp!")):
            frame += 4 * _words(operands)
        elif name.startswith("sub") and operands.startswith("sp,"):
            frame += int(operands.rpartition("#")[2])
        elif name == "bl":
            callees.add(re.search("<(.*)>", operands)[1])
    return frame + max((deepest_stack(code, callee) for callee in callees), default=0)


def m4_cycles(instruction):
    """At most this many cycles on a Cortex-M4F whose memory has no wait states."""
    _, name, operands = instruction
    refill = 3 * bool(re.fullmatch(rf"(bl|bx|b|cbn?z){CONDITION}?(\.[nw])?", name))
    refill += 3 * bool(re.search(r"^pc\b|\bpc}", operands))
    # A load relative to the PC may have to wait a cycle for the fetch unit, which shares its bus.
    contention = bool(re.match("v?ldr", name)) and "[pc" in operands
    for pattern, cycles in [
        ("v(sqrt|div)", 14 + 1),  # arithmetic is charged the stall of a result used at once
        ("v(fn?m|n?ml)[as]", 3 + 1),
        ("v(add|sub|n?mul|cvt)", 1 + 1),
        ("v?(push|pop|ldm|stm)", 1 + _words(operands)),
        ("(ldr|str)d", 3),
        ("v(ldr|str)", 3 if operands.startswith("d") else 2),
        ("ldr|str", 2),
        ("vmov", operands.count(",")),
    ]:
        if re.match(pattern, name):
            return cycles + refill + contention
    return 1 + refill
