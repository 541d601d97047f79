"""Facts about Cortex-M code that hold for every input, read from its disassembly."""

import functools
import re
from typing import NamedTuple

from tools import run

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


def longest_path(code, entry, cost=lambda instruction: 1):
    """The dearest way from `entry` to its return, calls included, whether or not any input takes
    it. A loop ends in a RecursionError."""
    listing = [instruction for body in code.values() for instruction in body]
    position = {instruction.address: k for k, instruction in enumerate(listing)}

    @functools.cache
    def walk(k):
        total = 0
        while True:
            _, name, operands = listing[k]
            total += cost(listing[k])
            k += 1
            assert not re.match("blx|tb[bh]", name), "an indirect jump cannot be bounded"
            if jump := re.fullmatch(rf"(bl|b|cbn?z){CONDITION}?(\.[nw])?", name):
                there = walk(position[int(re.search(r"([0-9a-f]+) <", operands)[1], 16)])
                if jump[1] == "bl":
                    total += there
                    continue
                return total + (there if jump[1] == "b" and not jump[2] else max(there, walk(k)))
            returns = name.startswith("bx") or re.search(r"^pc\b|\bpc}", operands)
            if returns and not re.search(rf"{CONDITION}(\.[nw])?$", name):
                return total

    return walk(position[code[entry][0].address])


def m4_cycles(instruction):
    """At most this many cycles on a Cortex-M4F whose memory has no wait states."""
    _, name, operands = instruction
    words = 0
    for kind, first, last in re.findall(
        r"([a-z]+)(\d*)(?:-[a-z](\d+))?", operands.partition("{")[2]
    ):
        words += (int(last) - int(first) + 1 if last else 1) * (2 if kind == "d" else 1)
    refill = 3 * bool(re.fullmatch(rf"(bl|bx|b|cbn?z){CONDITION}?(\.[nw])?", name))
    refill += 3 * bool(re.search(r"^pc\b|\bpc}", operands))
    # A load relative to the PC may have to wait a cycle for the fetch unit, which shares its bus.
    contention = bool(re.match("v?ldr", name)) and "[pc" in operands
    for pattern, cycles in [
        ("v(sqrt|div)", 14 + 1),  # arithmetic is charged the stall of a result used at once
        ("v(fn?m|n?ml)[as]", 3 + 1),
        ("v(add|sub|n?mul|cvt)", 1 + 1),
        ("v?(push|pop|ldm|stm)", 1 + words),
        ("(ldr|str)d", 3),
        ("v(ldr|str)", 3 if operands.startswith("d") else 2),
        ("ldr|str", 2),
        ("vmov", operands.count(",")),
    ]:
        if re.match(pattern, name):
            return cycles + refill + contention
    return 1 + refill
