"""Bounds on a Cortex-M function that hold for every input, from all the paths through it.

The code is run on what is known: pointers, counts, and a station's bytes. That is what ends the
loops over a chart's rows. Where a condition is not known, both ways are followed.
"""

import re
import sys
from collections import defaultdict
from typing import NamedTuple

from tests.support.disassembly import CONDITION, m4_cycles
from tests.support.thumb import ANY_FLAGS, HOLDS, Machine, float_results

STACK, RETURN = 0x3000_0000, 0xFFFF_FFFE
ENDLESS = 100_000  # instructions


class Bounds(NamedTuple):
    fewest: int  # instructions
    most: int
    cycles: int  # at most, on a Cortex-M4F
    stack: int  # bytes
    functions: frozenset  # the names of those that it can reach

    def then(self, *ways):
        """This stretch, followed by any one of these."""
        fewest, most, cycles, stack, functions = zip(*ways, strict=True)
        return Bounds(
            self.fewest + min(fewest),
            self.most + max(most),
            self.cycles + max(cycles),
            max(self.stack, *stack),
            self.functions.union(*functions),
        )


class Step(NamedTuple):
    name: str
    condition: str | None
    operands: str
    following: int | None
    cycles: int
    function: str
    forgets: frozenset  # the registers that it makes unknown, if that is all that it does
    count: int = 1


def decode(code):
    """Each instruction by its address, with its name apart from its condition.

    A run of floating-point arithmetic is one step.
    """
    steps = {}
    for function, body in code.items():
        conditional = 0  # instructions that are left of an IT block
        for instruction, following in zip(
            body, [*(x.address for x in body[1:]), None], strict=False
        ):
            name, condition = instruction.name.split(".")[0], None
            if conditional or re.fullmatch(f"b{CONDITION}", name):
                name, condition = name[:-2], name[-2:]
            conditional = (
                len(name) - 1 if re.fullmatch("it[te]*", name) else max(conditional - 1, 0)
            )
            operands, cycles = instruction.operands, m4_cycles(instruction)
            forgets = float_results(name, condition, operands)
            steps[instruction.address] = Step(
                name, condition, operands, following, cycles, function, forgets
            )
    for address, step in reversed(steps.items()):
        if step.forgets and (rest := steps.get(step.following)) and rest.forgets:
            steps[address] = rest._replace(
                cycles=step.cycles + rest.cycles,
                forgets=step.forgets | rest.forgets,
                count=1 + rest.count,
            )
    return steps


def bounds(code, entry, constants, arguments):
    """`constants` maps addresses to bytes that never change, and `arguments` fill r0 and on."""
    steps = decode(code)
    seen = defaultdict(dict)  # address -> the places that bounds rest on -> their values -> bounds

    def explore(here, known):
        """The bounds from `here` to the return, and the known places on which they rest.

        They also hold for any other way to `here` that has the same values there.
        """
        for places, (order, results) in seen[here].items():
            if found := results.get(tuple(map(known.get, order))):
                return found, places
        machine = Machine(constants, known.copy())
        stretch, ways = _run_to_a_fork(steps, machine, here)
        later, places = [], machine.needs
        for there, learnt in ways:
            found, needs = explore(there, machine.known | learnt)
            later.append(found)
            places |= machine.origins(needs.difference(learnt))
        found, places = stretch.then(*later) if later else stretch, frozenset(places)
        order, results = seen[here].setdefault(places, (tuple(places), {}))
        results[tuple(map(known.get, order))] = found
        return found, places

    registers = {f"r{k}": value for k, value in enumerate(arguments)}
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 5000))  # a level for each fork of a path
    return explore(code[entry][0].address, registers | {"sp": STACK, "lr": RETURN})[0]


def _run_to_a_fork(steps, machine, here):
    """The bounds of that stretch, and where each way goes on, with what is then known."""
    count = cycles = stack = 0
    functions, ways = set(), []
    while here != RETURN and not ways:
        name, condition, operands, following, cost, function, forgets, length = steps[here]
        runs = True
        if forgets:
            for register in machine.known.keys() & forgets:
                machine.set(register, None)
            runs = False
        elif condition:
            flags = machine.decisive("flags") or ANY_FLAGS
            runs, skips = flags & HOLDS[condition], flags - HOLDS[condition]
            if runs and skips:
                ways = [
                    (here, {"flags": flags} | (machine.if_equal if flags <= HOLDS["eq"] else {}))
                    for flags in (runs, skips)
                ]
                break
        count, cycles = count + length, cycles + cost
        assert count < ENDLESS, f"a loop in {function} does not end"
        functions.add(function)
        if runs and name in ("b", "bl", "cbz", "cbnz"):
            there = int(re.search(r"([0-9a-f]+) <", operands)[1], 16)
            if name == "bl":
                machine.set("lr", following)
            if name.startswith("cb"):
                value = machine.decisive(register := operands.split(",")[0])
                if_zero, otherwise = (there, following) if name == "cbz" else (following, there)
                ways = [(if_zero, {register: 0}), (otherwise, {})] * (value is None)
                there = otherwise if value else if_zero
            following = there
        elif runs and name == "bx":
            following = machine.decisive(operands)
        elif runs:
            machine.execute(name, operands, here)
            if "pc" in machine.known:
                following = machine.decisive("pc") or following
                machine.set("pc", None)
            stack = max(stack, STACK - machine.decisive("sp"))
        here = following
    return Bounds(count, count, cycles, stack, frozenset(functions)), ways
