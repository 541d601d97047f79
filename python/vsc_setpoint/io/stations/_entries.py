"""The tables of a TOML file that a person typed, and the values in them."""

import math
import re
import tomllib
from collections.abc import Container, Iterable
from typing import Any

from ..._checks import suggestion
from ..._shared.text import PADDING, QUOTES, FileError, quoted

_FORMS = "key = value, key = [0.5, 1] or [table]"
_ENTRY = re.compile(r"([^=#\[]*)=([^#\[{]*)(#.*)?")
# The keys that are nearest to these, such as q_f_mvar and p_max, mean something quite different.
_OF_A_CHART = re.compile(r"q(ac)?_?(min|max)|p(_mw)?$|chart$", re.IGNORECASE)
_PLAIN = str.maketrans(dict.fromkeys(PADDING, " ") | {"\u2212": "-"})
# tomllib's time and memory grow with the square of a dotted key's length.
_DEEP_KEY = re.compile(r"""(?:\.\s*+(?:[\w-]++|'[^']*+'|"(?:\\.|[^"\\])*+")\s*+){32}""")


def _plain_list(line: str, count: int) -> str:
    """A line that may hold a list. TOML would read [0,5, 1] as three numbers."""
    code = line.partition("#")[0]
    if re.search(r"\d,\d", code) and re.search(r"\d(,\s++|\s*+;\s*+)[-+\u2212\d]", code):
        raise FileError(
            "in a list, write decimals with a point, and a space after each comma", count
        )
    return line.translate(_PLAIN)


def load(text: str) -> dict[str, Any]:
    """Plain TOML, but for titles at the top, and for single values, which are taken as text."""
    lines = [line.strip(PADDING) for line in text.split("\n")]
    for k, line in enumerate(lines):
        if re.match(r"\[|[^\s=#]*\s*=", line) and not line.startswith("=="):
            break
        lines[k] = ""
    for k, line in enumerate(lines):
        if entry := _ENTRY.fullmatch(line):
            value = entry[2].strip(PADDING + QUOTES).replace("\\", "\\\\").replace('"', '\\"')
            lines[k] = f'{entry[1].strip(PADDING)} = "{value}"'
        else:
            lines[k] = _plain_list(line, k + 1)
        if not lines[k].startswith("#") and _DEEP_KEY.search(lines[k]):
            raise FileError("keys are nested too deeply", k + 1)
    try:
        return tomllib.loads("\n".join(lines))
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else ""
        twice = "overwrite" in str(error) or "twice" in str(error)
        cause = "is given twice" if twice else f"is not TOML: write {_FORMS}"
        raise FileError(f"{quoted(line.strip())} {cause}", int(at[1]) if at else None) from None
    except RecursionError:
        raise FileError("values are nested too deeply") from None


def number(key: str, value: object) -> float:
    """With a decimal point or comma."""
    text = str(value).replace("\u2212", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", text):
        choices = f"{text.replace(',', '.')} or {text.replace(',', '')}"
        raise FileError(f"{key} = {text} is ambiguous: write {choices}")
    try:
        result = float(text.replace(",", "."))
    except ValueError:
        result = math.nan
    if math.isnan(result):
        raise FileError(f"{key} must be a plain number, not {quoted(value)}")
    return result


def flag(key: str, value: object) -> bool:
    if str(value).lower() not in ("true", "false"):
        raise FileError(f"{key} must be true or false, not {quoted(value)}")
    return str(value).lower() == "true"


def table(name: str, content: object, valid: Iterable[str]) -> dict[str, Any]:
    """`content` with its keys in lower case, all of them known."""
    if not isinstance(content, dict):
        raise FileError(f"{name} must be a table")
    known, result = list(valid), {}
    for key, value in content.items():
        if key.lower() not in known:
            advice = suggestion(key[:100], known)
            if name != "[chart]" and _OF_A_CHART.match(key):
                advice = "the station's limits on P and Q belong under [chart] in its file"
            raise FileError(f"unknown key {quoted(key)} in {name}: {advice}")
        if key.lower() in result:
            raise FileError(f"{key.lower()} is given twice in {name}")
        result[key.lower()] = value
    return result


def one_of(given: Container[str], *keys: str) -> str | None:
    """The key under which a quantity that has several is given, if it is."""
    found = [key for key in keys if key in given]
    if len(found) > 1:
        raise FileError(f"{' and '.join(found)} give the same quantity: keep one")
    return found[0] if found else None
