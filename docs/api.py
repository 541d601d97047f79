"""Writes docs/api.md from the docstrings of the installed package, which needs its grid extra.

With --check it writes nothing, and fails if the page is out of date.
"""

import enum
import inspect
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, is_typeddict

import numpy as np

import vsc_setpoint as vs

PAGE = Path(__file__).with_suffix(".md")
HEAD = """# Python API

`python docs/api.py` writes this page from the docstrings. `vs` stands for `vsc_setpoint`. The
C++ and C interfaces are described in [their headers](../cpp/include/vsc_setpoint).
"""


def prose(name: str, thing: Any) -> str:
    """A docstring as Markdown, with its examples in fences."""
    paragraphs = inspect.cleandoc(thing.__doc__ or "").split("\n\n")
    if paragraphs[0].startswith(name.rpartition(".")[2] + "("):
        del paragraphs[0]  # a signature, put there by NumPy, pybind11 or a tuple
    if not any(paragraphs):
        raise SystemExit(f"{name} has no docstring")
    return "\n\n".join(f"```pycon\n{p}\n```" if p.startswith(">>>") else p for p in paragraphs)


def arguments(thing: Any) -> str:
    """Names and defaults. The types are left to an editor: written out they fill a screen."""
    if isinstance(thing, property | np.ufunc):
        return ""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:
        return ""
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return str(inspect.Signature(bare))


def entry(name: str, thing: Any, level: str = "###") -> Iterator[str]:
    yield f"{level} `{name}`"
    if isinstance(thing, enum.EnumType):
        yield ", ".join(f"`{key}` = {code.value}" for key, code in thing.__members__.items())
    elif is_typeddict(thing):
        yield "Keys: " + ", ".join(f"`{key}`" for key in thing.__annotations__)
    elif signature := arguments(thing):
        yield f"`{name.rpartition('.')[2]}{signature}`"
    yield prose(name, thing)
    if inspect.isclass(thing):
        ours = [c for c in thing.__mro__ if c.__module__.startswith(vs.__name__)]
        for key in dict.fromkeys(key for c in ours for key in vars(c) if key[0] != "_"):
            member = getattr(thing, key, None)
            is_field = key in getattr(thing, "_fields", ())
            if not is_field and (inspect.isroutine(member) or isinstance(member, property)):
                yield from entry(f"{name}.{key}", member, "####")


def section(name: str, module: ModuleType) -> Iterator[str]:
    yield f"## `{name}`"
    yield prose(name, module)
    on_demand = ["grid"] if module is vs else []
    keys = sorted({*module.__all__, *on_demand}, key=lambda key: (key.lower(), key))
    public = {key: getattr(module, key) for key in keys}
    for key, thing in public.items():
        if callable(thing):
            yield from entry(f"{name}.{key}", thing)
        elif not inspect.ismodule(thing):
            yield f"### `{name}.{key}`\n\n`{thing!r}`"
    for key, thing in public.items():
        if inspect.ismodule(thing):
            yield from section(f"{name}.{key}", thing)


if __name__ == "__main__":
    page = "\n\n".join([HEAD.rstrip(), *section("vs", vs)]) + "\n"
    if sys.argv[1:] != ["--check"]:
        PAGE.write_text(page, encoding="utf-8")
    elif PAGE.read_text(encoding="utf-8") != page:
        raise SystemExit("docs/api.md is out of date: run python docs/api.py")
