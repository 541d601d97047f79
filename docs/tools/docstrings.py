"""A Griffe extension that gives mkdocstrings what the Python source alone does not show."""

import importlib
import inspect
import re
from typing import Any

import griffe


def as_markdown(text: str) -> str:
    """Docstrings are written for `help`, where neither >>> nor the star of P* is markup."""
    paragraphs = text.split("\n\n")
    return "\n\n".join(
        f"```pycon\n{x}\n```" if x.startswith(">>>") else re.sub(r"\b([PQ])\*", r"\1\\*", x)
        for x in paragraphs
    )


def document(entry: Any, value: object) -> None:
    """Takes the docstring of the running object, which may be compiled or composed on import."""
    text = inspect.cleandoc(value.__doc__ or "")
    if type(value).__name__ == "ufunc":  # NumPy puts a signature with x1, x2... before ours
        signature, _, text = text.partition("\n\n")[2].partition("\n\n")
        text = f"```text\n{entry.name}{signature}\n```\n\n{text}"
    entry.docstring = griffe.Docstring(as_markdown(text), parent=entry) if text else None


def is_offered(module: griffe.Module) -> bool:
    return bool(module.exports) and not module.name.startswith("_")


def is_field(member: Any) -> bool:
    return bool(member.is_attribute) and "property" not in member.labels


def field_line(field: griffe.Attribute) -> str:
    annotation = f": {field.annotation}" if field.annotation else ""
    value = f" = {field.value}" if field.value else ""
    remark = field.docstring.value if field.docstring else field.source.partition("  # ")[2]
    if "\n" in remark or len(remark + annotation) > 60:
        comment = "".join(f"# {line}\n" for line in remark.splitlines())
        return f"{comment}{field.name}{annotation}{value}"
    return f"{field.name}{annotation}{value}" + f"  # {remark}" * bool(remark)


def document_class(entry: griffe.Class, value: type) -> None:
    """Adds the methods of a compiled base, and lists the fields in one block."""
    document(entry, value)
    inherited = {k: v.final_target for k, v in entry.inherited_members.items()}
    fields = []
    for name, member in (inherited | entry.members).items():
        if name.startswith("_"):
            continue
        if is_field(member):
            fields.append(field_line(member))
        else:
            document(member, getattr(value, name))
            entry.members.setdefault(name, griffe.Alias(name, member, parent=entry))
    if fields:
        text = entry.docstring.value if entry.docstring else ""
        block = "\n".join(["```python", *fields, "```"])
        entry.docstring = griffe.Docstring(f"{text}\n\n{block}", parent=entry)


class RunningDocstrings(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        offered: dict[str, tuple[Any, Any]] = {}
        modules = [pkg]
        for module in modules:
            running = importlib.import_module(module.path)
            modules += [x for x in module.modules.values() if not x.is_alias and is_offered(x)]
            for name in running.__all__:
                entry = module[name].final_target if module[name].is_alias else module[name]
                offered[entry.path] = entry, getattr(running, name)
        for entry, value in offered.values():
            if entry.is_class:
                document_class(entry, value)
            elif callable(value):
                document(entry, value)
        for entry, _value in offered.values():  # only now, since a subclass lists them too
            if entry.is_class:
                entry.members = {k: v for k, v in entry.members.items() if not is_field(v)}
