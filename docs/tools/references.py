"""A MkDocs hook that fills the reference pages from the code.

A page asks for its content with an HTML comment, which a reader of the repository does not see:

    <!-- generated: python -->       each name in the page's table, through mkdocstrings
    <!-- generated: c++ -->          the headers that vsc_setpoint.hpp includes, as declarations
    <!-- generated: header NAME -->  one header as it is
    <!-- generated: commands -->     the help of each command
"""

import contextlib
import importlib
import inspect
import io
import os
import re
from pathlib import Path
from unittest import mock

HEADERS = Path(__file__).parents[2] / "cpp" / "include" / "vsc_setpoint"
PACKAGE_ROW = re.compile(r"^\| `(vsc_setpoint[\w.]*)` \|(.*)\|(.*)\|$", re.MULTILINE)
NAME = re.compile(r"`(\w+)`")


def fenced(language: str, code: str) -> str:
    return f"```{language}\n{code.strip()}\n```\n"


def python(page: str) -> tuple[str, str]:
    """The page with a link on each name in its table, and the entries that they lead to."""
    anchors: dict[int, str] = {}  # by object, since some are offered by two packages
    entries = []

    def linked(row: re.Match[str]) -> str:
        package, purpose, names = row.groups()
        module = importlib.import_module(package)
        entries.append(f"## {package}\n")

        def link(name: re.Match[str]) -> str:
            value, path = getattr(module, name[1]), f"{package}.{name[1]}"
            if inspect.ismodule(value):
                return f"[{name[0]}](#{path.replace('.', '')})"
            if anchors.setdefault(id(value), path) == path:
                entries.append(f"::: {path}\n")
            else:
                entries.append(f"{name[0]} is [`{anchors[id(value)]}`](#{anchors[id(value)]}).\n")
            return f"[{name[0]}](#{anchors[id(value)]})"

        return f"| [`{package}`](#{package.replace('.', '')}) |{purpose}|{NAME.sub(link, names)}|"

    return PACKAGE_ROW.sub(linked, page), "\n".join(entries)


def without_bodies(code: str) -> str:
    """Replaces each function's initialiser list and body by a semicolon."""
    kept, depth, start = "", 0, 0
    for token in re.finditer(r"//.*|[{}]", code):
        if token[0] == "{" and depth:
            depth += 1
        elif token[0] == "{":
            head = code[start : token.start()]
            if end := re.search(r"\)( const)?( noexcept)?(\s*(//.*\s*)?: \w+\([^;]*\))? $", head):
                kept += f"{head[: end.start()]}){end[1] or ''}{end[2] or ''};"
                depth = 1
        elif token[0] == "}" and depth:
            depth, start = depth - 1, token.end()
    return kept + code[start:]


def declarations(header: str) -> str:
    """A header without what is private. It relies on the layout that clang-format gives."""
    for private in [
        r"^namespace detail \{\n(struct \w+;\n\}\n|.*?^\}  // namespace detail\n)",
        r"^(///[^\n]*\n)*struct detail::.*?^\};\n",
        r"\n^private:\n.*?(?=^\};)",
        r"^#(pragma|include)[^\n]*\n",
        r"VSC_DETAIL_INLINE |\[\[nodiscard\]\] ",
    ]:
        header = re.sub(private, "", header, flags=re.DOTALL | re.MULTILINE)
    return re.sub(r"\n{3,}", "\n\n", without_bodies(header))


def cpp() -> str:
    umbrella = (HEADERS / "vsc_setpoint.hpp").read_text(encoding="utf-8")
    sections = ["## The contract\n", fenced("cpp", umbrella.partition("#pragma")[0])]
    for name in re.findall(r'^#include "(\w+\.h(?:pp)?)"', umbrella, flags=re.MULTILINE):
        code = declarations((HEADERS / name).read_text(encoding="utf-8"))
        sections += [f"## {name}\n", fenced("cpp", code)]
    return "\n".join(sections)


def commands() -> str:
    from vsc_setpoint import cli

    sections = []
    for name in cli.COMMANDS:
        with (
            contextlib.redirect_stdout(io.StringIO()) as printed,
            contextlib.suppress(SystemExit),
            mock.patch.dict(os.environ, COLUMNS="96", NO_COLOR="1"),
        ):
            cli.main([name, "--help"])
        sections += [f"## {name}\n", fenced("text", printed.getvalue())]
    return "\n".join(sections)


def on_page_markdown(markdown: str, **_: object) -> str:
    for marker in re.finditer(r"^<!-- generated: (.*) -->$", markdown, flags=re.MULTILINE):
        match marker[1].split():
            case ["python"]:
                markdown, content = python(markdown)
            case ["c++"]:
                content = cpp()
            case ["header", name]:
                content = fenced("c", (HEADERS / name).read_text(encoding="utf-8"))
            case ["commands"]:
                content = commands()
            case _:
                raise ValueError(f"nothing generates {marker[0]}")
        markdown = markdown.replace(marker[0], content)
    return markdown
