"""RAMSES data files, as lists of records."""

import re
from pathlib import Path

from vsc_setpoint._shared.text import as_text

Record = list[str]
"""A keyword and its fields."""

SOURCE = "github.com/SPS-L/stepss-IEEE-Nordic-Test-system"


class StudyError(Exception):
    """The study cannot run. The message is one line that names the cause."""


def read(path: Path) -> list[Record]:
    """A record may span lines and ends at a semicolon; the rest of that line is a comment."""
    if not path.is_file():
        raise StudyError(f"{path} is missing: --data must be a clone of {SOURCE}")
    with as_text(path.open("rb")) as stream:
        lines = stream.read().removeprefix("\ufeff").splitlines()
    records: list[Record] = []
    fields: Record = []
    for line in lines:
        if line.lstrip().startswith(("#", "!", "%")):
            continue
        text, end, _ = line.partition(";")
        fields += re.findall(r"""'[^']*'|"[^"]*"|\S+""", text)
        if end and fields:
            records.append(fields)
            fields = []
    if fields:
        raise StudyError(f"{path} ends inside a record: {' '.join(fields[:3])} has no semicolon")
    return records


def select(records: list[Record], keyword: str, size: int) -> list[Record]:
    """The records of one kind, each of which must have `size` fields after the keyword."""
    found = [record for record in records if record[0] == keyword]
    if not found:
        raise StudyError(f"the data has no {keyword} record")
    for record in found:
        if len(record) != size + 1:
            raise StudyError(f"{' '.join(record[:2])} has {len(record) - 1} fields, not {size}")
    return found


def numbers(record: Record, *positions: int) -> list[float]:
    """Fields by position, the keyword being 0. Fortran's exponent D is allowed."""
    try:
        return [float(record[k].upper().replace("D", "E")) for k in positions]
    except ValueError:
        raise StudyError(f"a field is not a number in: {' '.join(record)}") from None


def write(path: Path, records: list[Record]) -> None:
    # One field a line, so that no record can pass the solver's limit on the length of a line.
    path.write_text("".join("\n".join(record) + " ;\n" for record in records), encoding="utf-8")
