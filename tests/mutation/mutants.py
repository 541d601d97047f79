"""Small deliberate faults in a source file, made by mutmut's operators."""

import ast
from collections.abc import Iterator
from typing import NamedTuple

import libcst as cst
import libcst.matchers as m
from libcst.metadata import MetadataWrapper, ParentNodeProvider, PositionProvider
from mutmut.mutation.mutators import mutation_operators

_NEVER_RUN = (
    m.Annotation()
    | m.Expr(m.SimpleString())
    | m.If(m.Name("TYPE_CHECKING") | m.Attribute(attr=m.Name("TYPE_CHECKING")))
    | m.AnnAssign(annotation=m.Annotation(m.Name("TypeAlias")))
)
# Tests look for the cause in a message, and leave its wording free.
_WORDING = m.Raise() | m.Call(m.Name("warn") | m.Attribute(attr=m.Name("warn")))


class Mutant(NamedTuple):
    file: str  # within the package
    line: int
    module: cst.Module
    old: cst.CSTNode
    new: cst.CSTNode

    def source(self) -> str:
        return self.module.deep_replace(self.old, self.new).code

    def lines(self) -> range | None:
        """A test that runs none of these cannot meet the fault. None outside any function."""
        around = [
            node
            for node in ast.walk(ast.parse(self.module.code))
            if isinstance(node, ast.stmt) and node.lineno <= self.line <= node.end_lineno
        ]
        if not any(isinstance(node, ast.FunctionDef) for node in around):
            return None
        return range(around[-1].lineno, around[-1].end_lineno + 1)

    def __str__(self) -> str:
        pairs = zip(self.module.code.splitlines(), self.source().splitlines(), strict=False)
        old, new = next((pair for pair in pairs if pair[0] != pair[1]), ("", ""))
        return f"{self.file}:{self.line}\n    - {old.strip()}\n    + {new.strip()}"


def mutants_of(file: str, source: str) -> Iterator[Mutant]:
    wrapper = MetadataWrapper(cst.parse_module(source))
    positions, parents = wrapper.resolve(PositionProvider), wrapper.resolve(ParentNodeProvider)

    def within(node: cst.CSTNode | None, pattern: m.BaseMatcherNode) -> bool:
        return node is not None and (m.matches(node, pattern) or within(parents.get(node), pattern))

    for node, position in positions.items():
        changes = [
            new
            for kind, _, operator in mutation_operators
            if isinstance(node, kind)
            for new in operator(node)
        ]
        if changes and not within(node, _NEVER_RUN):
            wording = isinstance(node, cst.BaseString) and within(node, _WORDING)
            for new in [] if wording else changes:
                yield Mutant(file, position.start.line, wrapper.module, node, new)
