"""What Thumb-2 instructions do to the integers of a machine whose state is only partly known.

None stands for an unknown value. Every floating-point result is unknown, so whatever follows from
the known values holds for every measurement. An instruction that is not listed here is an error.
"""

import functools
import operator
import re

WORD = 0xFFFFFFFF
N, Z, C, V = 8, 4, 2, 1
# The flags are the set of values that they may have.
ANY_FLAGS, FLOAT_FLAGS = frozenset(range(16)), frozenset([N, Z | C, C, C | V])
UNORDERED = frozenset([C | V])
_TESTS = {
    ("eq", "ne"): lambda f: f & Z,
    ("cs", "cc"): lambda f: f & C,
    ("mi", "pl"): lambda f: f & N,
    ("vs", "vc"): lambda f: f & V,
    ("hi", "ls"): lambda f: f & C and not f & Z,
    ("ge", "lt"): lambda f: bool(f & N) == bool(f & V),
    ("gt", "le"): lambda f: bool(f & N) == bool(f & V) and not f & Z,
}
HOLDS = {
    name: frozenset(f for f in ANY_FLAGS if bool(test(f)) == (name == names[0]))
    for names, test in _TESTS.items()
    for name in names
}
_match = functools.cache(re.fullmatch)  # each instruction is run many times


def _signed(x, bits=32):
    return (x & (1 << bits) - 1) - 2 * (x & 1 << bits - 1)


UNARY = {
    "mov": lambda a: a,
    "movw": lambda a: a,
    "mvn": operator.invert,
    "neg": operator.neg,
    "uxtb": lambda a: a & 0xFF,
    "uxth": lambda a: a & 0xFFFF,
    "clz": lambda a: 32 - a.bit_length(),
}
OTHERS = {
    **dict.fromkeys(["add", "addw", "cmn"], operator.add),
    **dict.fromkeys(["sub", "subw", "cmp"], operator.sub),
    **dict.fromkeys(["and", "tst"], operator.and_),
    **dict.fromkeys(["eor", "teq"], operator.xor),
    "orr": operator.or_,
    "mul": operator.mul,
    "lsl": operator.lshift,
    "lsr": operator.rshift,
    "asr": lambda a, b: _signed(a) >> b,
    "rsb": lambda a, b: b - a,
    "bic": lambda a, b: a & ~b,
    "orn": lambda a, b: a | ~b,
    "movt": lambda a, b: a & 0xFFFF | b << 16,
    "mla": lambda a, b, c: a * b + c,
    "smlabb": lambda a, b, c: _signed(a, 16) * _signed(b, 16) + c,
    "smulbb": lambda a, b: _signed(a, 16) * _signed(b, 16),
    "ubfx": lambda a, low, width: a >> low & (1 << width) - 1,
    **dict.fromkeys(["adc", "sbc", "bfi", "bfc", "sbfx"], lambda *_: None),
}


class Machine:
    """`known` holds the registers by name and the bytes of RAM by address.

    It traces each value back to the places that were known at the start. `needs` are those that
    have decided a condition or an address since.
    """

    def __init__(self, constants, known):
        self.constants, self.known = constants, known
        self.needs = set()
        self.if_equal = {}  # the register of the last comparison, and what it was compared with
        self._origins = {}  # of each place that was written
        self._inputs = frozenset()  # the origins of what the present operation has read

    def origins(self, places):
        places = self.known.keys() & places
        written = self._origins.keys() & places
        return (places - written).union(*map(self._origins.get, written))

    def decisive(self, place):
        """A value on which the path depends."""
        if (value := self.known.get(place)) is not None:
            self.needs.update(self._origins.get(place, (place,)))
        return value

    def get(self, place):
        if (value := self.known.get(place)) is not None:
            self._inputs = self._inputs.union(self._origins.get(place, (place,)))
        return value

    def set(self, place, value):
        self._origins[place] = self._inputs
        if place == "flags" or place in self.if_equal:
            self.if_equal = {}
        if value is None:
            self.known.pop(place, None)
        else:
            self.known[place] = value

    def load(self, address, size):
        if address is None:
            return None
        fixed = self.constants
        data = [fixed[k] if k in fixed else self.get(k) for k in range(address, address + size)]
        return None if None in data else int.from_bytes(data, "little")

    def store(self, address, size, value):
        assert address is not None, "a store to an unknown address could change anything"
        assert address not in self.constants
        for k in range(size):
            self.set(address + k, None if value is None else value >> 8 * k & 0xFF)

    def values(self, words, here):
        """Of operands such as `r1, r2, lsl #2`."""
        found = []
        for word in words:
            if word.startswith(("lsl #", "lsr #", "asr #")):
                found.append(_apply(OTHERS[word[:3]], found.pop(), int(word[5:])))
            elif word == "pc":
                found.append(here + 4 & ~3)
            else:
                found.append(int(word[1:]) & WORD if word[0] == "#" else self.get(word))
        return found

    def execute(self, name, operands, here):
        """`name` has no condition and no suffix. A jump leaves its destination in `pc`."""
        words, self._inputs = _words(operands), frozenset()
        if "{" in operands:
            self._move_several(name, operands)
        elif "[" in operands:
            self._move_one(name, operands, here)
        elif name[0] == "v":
            self._in_the_fpu(name, words)
        elif not _match("nop|it[te]*", name):
            self._compute(name, words, here)

    def _in_the_fpu(self, name, words):
        if name == "vmrs":
            self.set("flags", self.get("fpscr"))
        elif name.startswith("vcmp"):
            self.set("fpscr", UNORDERED if any(map(self._is_nan, words)) else FLOAT_FLAGS)
        elif name == "vmov" and words[-1][0] != "#":  # a compiler may park an integer there
            registers = _registers(words)
            half = len(registers) // 2
            for to, source in zip(registers[:half], registers[half:], strict=True):
                self.set(to, self.get(source))
        else:
            for register in _registers(words[:1]):
                self.set(register, None)

    def _is_nan(self, word):
        """The controller passes on a constant NaN for `none`, and asks for it later."""
        high = _registers((word,))[-1]
        quiet = 0x7FF8_0000 if word[0] == "d" else 0x7FC0_0000
        return self.known.get(high, 0) & quiet == quiet and bool(self.get(high))

    def _compute(self, name, words, here):
        compares = name in ("cmp", "cmn", "tst", "teq")
        sets_flags = compares or name.endswith("s")
        name = name.removesuffix("s")
        inputs = self.values(words if compares else words[1:], here)
        if name not in UNARY and len(inputs) == 1:
            inputs.insert(0, self.get(words[0]))
        result = _apply(UNARY.get(name) or OTHERS[name], *inputs)
        if not compares:
            self.set(words[0], result)
        if sets_flags:
            self.set("flags", None if result is None else _flags(name, tuple(inputs), result))
        if name == "cmp" and inputs[1] is not None:
            self.needs |= self._inputs
            self.if_equal = {words[0]: inputs[1]}

    def _move_one(self, name, operands, here):
        listed, inside, back, after = _match(r"(.*), \[(.*)\](!?),? ?(.*)", operands).groups()
        kind, width = _match("v?(ldr|str)([bhd]?)", name).groups()
        base = _words(inside)[0]
        address = _apply(lambda *terms: sum(terms), *self.values(_words(inside), here))
        self._transfer(kind == "ldr", _words(listed), address, {"b": 1, "h": 2}.get(width, 4))
        if back or after:
            self.set(base, _apply(operator.add, address, int(after[1:] or 0)))

    def _move_several(self, name, operands):
        base, listed = _match(r"(?:(.*), )?{(.*)}", operands).groups()
        name = {"push": "stmdb", "pop": "ldmia"}.get(name.lstrip("v"), name.lstrip("v"))
        base, registers = base or "sp!", _registers(_words(listed))
        step = 4 * len(registers) * (-1 if name.endswith("db") else 1)
        start = self.get(base.rstrip("!"))
        self._transfer(name[0] == "l", registers, _apply(operator.add, start, min(step, 0)), 4)
        if base.endswith("!"):
            self.set(base[:-1], _apply(operator.add, start, step))

    def _transfer(self, loads, registers, address, size):
        self.needs |= self._inputs  # of the address
        for register in _registers(registers):
            self._inputs = frozenset()
            if loads:
                self.set(register, self.load(address, size))
            else:
                self.store(address, size, self.get(register))
            address = _apply(operator.add, address, size)


@functools.cache
def float_results(name, condition, operands):
    """The registers that an instruction makes unknown, if it does nothing else that matters."""
    if name[0] != "v" or name == "vstr":
        return frozenset()
    either_way = condition and re.match(r"s\d+(?!.*!)", operands)  # whether or not it runs
    moves = re.search(r"[{[]", operands) or (name == "vmov" and "#" not in operands)
    computes = not (condition or moves or name.startswith(("vmrs", "vcmp")))
    return frozenset(_registers(_words(operands)[:1]) if either_way or computes else ())


def _apply(function, *inputs):
    result = None if None in inputs else function(*inputs)
    return None if result is None else result & WORD


@functools.cache
def _words(operands):
    return tuple(operands.split(", "))


@functools.cache
def _registers(words):
    """With ranges written out, and each double register as its two halves."""
    found = []
    for word in words:
        if span := re.fullmatch(r"([sd])(\d+)(?:-[sd](\d+))?", word):
            halves = 1 + (span[1] == "d")
            first, last = int(span[2]), int(span[3] or span[2])
            found += [f"s{k}" for k in range(first * halves, (last + 1) * halves)]
        else:
            found.append(word)
    return tuple(found)


@functools.cache
def _flags(name, inputs, result):
    sign_and_zero = N * (result >> 31) | Z * (result == 0)
    if name not in ("sub", "cmp", "add", "cmn"):
        return frozenset(sign_and_zero | rest for rest in (0, C, V, C | V))
    a, b = inputs
    carry = a >= b if name in ("sub", "cmp") else a + b > WORD
    overflow = OTHERS[name](_signed(a), _signed(b)) != _signed(result)
    return frozenset([sign_and_zero | C * carry | V * overflow])
