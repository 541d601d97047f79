"""Reads the examples in the manual, and compares the values that they show with real output."""

import ast
import io
import re
import sys
import tokenize
from decimal import Decimal
from typing import NamedTuple

import vsc_setpoint as vs

NAMES = [name for kind in (vs.Regime, vs.State, vs.Fault) for name in kind.__members__]
WORD = re.compile(rf"\b(?:{'|'.join(NAMES)}|True|False|None|nan|inf)\b")
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d*)?(?:e[-+]?\d+)?")


class Block(NamedTuple):
    language: str
    code: str
    shown: str  # the text block that follows at once, if there is one


def blocks(page):
    pattern = r"^```(\w+)\n(.*?)^```\n(?=(?:\s*```text\n(.*?)^```)?)"
    return [Block(*found) for found in re.findall(pattern, page, re.DOTALL | re.MULTILINE)]


def numbers(text):
    return [Decimal(number) for number in NUMBER.findall(text.replace("−", "-"))]


def rounds_to(value, shown):
    return abs(value - shown) <= Decimal("0.5").scaleb(shown.as_tuple().exponent)


def agrees(comment, printed):
    """Whether a comment holds the printed numbers, in order, and only names that are printed.

    `...` ends the comparison. A comment without numbers is a name, or a piece of the output.
    """
    comment, more, _ = comment.partition("...")
    shown, values, words = numbers(comment), numbers(printed), WORD.findall(comment)
    if not shown and not words:
        return comment.strip() in printed
    enough = len(values) >= len(shown) if more or not shown else len(values) == len(shown)
    named = set(words) <= set(WORD.findall(printed))
    return enough and named and all(map(rounds_to, values, shown))


def is_among(comment, printed):
    """Whether the comment's numbers, after any label and its colon, are printed in that order."""
    values = iter(numbers(printed))
    wanted = numbers(comment.split(":", 1)[-1])
    return all(any(rounds_to(value, shown) for value in values) for shown in wanted)


def is_excerpt(shown, printed):
    """Whether the lines are the output, but for spacing and for what `...` stands for."""
    pieces = (re.escape(" ".join(piece.split())) for piece in shown.split("..."))
    return bool(re.fullmatch(".*".join(pieces), " ".join(printed.split())))


def run_python(code):
    """Runs a block. Returns each comment after a `print`, with what was printed there."""
    tokens = tokenize.generate_tokens(io.StringIO(code).readline)
    comments = {t.start[0]: t.string[1:] for t in tokens if t.type == tokenize.COMMENT}
    calls = [
        node
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "print"
    ]
    printed = {call.lineno: io.StringIO() for call in calls}

    def record(*values, **options):
        print(*values, **options)
        print(*values, **options | {"file": printed[sys._getframe(1).f_lineno]})

    exec(code, {"__name__": "__main__", "print": record})
    return [
        (comments[call.end_lineno], printed[call.lineno].getvalue())
        for call in calls
        if call.end_lineno in comments
    ]


def commands(code):
    """Each `vsc-setpoint` command of a shell block, with the comment at the end of its line."""
    for line in code.replace("\\\n", " ").splitlines():
        line, _, comment = line.partition(" # ")
        ours = [part for part in line.split("&&") if part.split()[:1] == ["vsc-setpoint"]]
        if ours:
            yield "&&".join(ours), comment
