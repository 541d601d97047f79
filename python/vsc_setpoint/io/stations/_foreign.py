"""What a file is that could not be read as a station, and what to do instead."""

import re
from pathlib import Path
from typing import NamedTuple

from ..._shared.text import FilePath, as_text

_DATA_SHEET = (
    "run `vsc-setpoint init station.toml`, and fill in the converter's rating, reactances and "
    "voltage limit from its data sheet"
)
_SAMPLE = 1 << 16  # characters


class _Kind(NamedTuple):
    name: str
    suffixes: str
    mark: str  # a pattern, for the start of the file
    advice: str = _DATA_SHEET


_MATLAB = _Kind(
    "a MATLAB case",
    "",
    r"(?m)^[ \t]*+(function\b|mpc\.\w++ *=|convdc *=|baseMVA(ac)? *=)",
    "give it a name that ends in .m",
)
# The first that fits counts. Those with no name are ours, and keep their own error.
_KINDS = [
    _Kind("a PSS/E case in JSON", ".rawx", r'\A\{\s*"network"\s*:\s*\{\s*"caseid"'),
    _Kind("a JSON file", ".json", r'\A(\[\s*+)?\{\s*+["}]'),
    _Kind("a CGMES (CIM) model", ".rdf .cim", r"\A<.*(iec\.ch/TC57|xmlns:cim)"),
    _Kind("an XML file (CGMES or another grid model)", ".xml .xiidm .iidm", r"\A<[?!\w]"),
    _Kind("a CGMES archive", "", r"\APK\x03\x04.*_(EQ|SSH|TP|SV)[_.]"),
    _Kind("a ZIP archive (of CGMES or other files)", ".zip", ""),
    _Kind("", "", r"(?im)^[ \t]*+(format_version|\[station\])"),
    _MATLAB,
    _Kind(
        "a PSS/E file",
        ".raw .sav .dyr .seq",
        r"\A[01] *[, ] *+[\d.]++ *+(, *+[23]\d\b|/)|PSS\(R\)E|PSS/E-\d|@!IC,|END OF BUS DATA",
    ),
    _Kind("a PowerFactory export", ".pfd .dgs", r"\$\$General;"),
    _Kind(
        "a binary MATLAB file",
        ".mat",
        r"\AMATLAB \d\.\d MAT-file",
        f"take the case's .m file, or {_DATA_SHEET}",
    ),
    _Kind("a spreadsheet or a recording", ".xlsx .xls .ods .csv .parquet .cfg .cff", ""),
]


def diagnosis(path: FilePath) -> str | None:
    """By content first, and then by suffix. None if nothing better can be said than the error."""
    if not (file := Path(path)).is_file():  # a pipe cannot be read again
        return None
    with as_text(file.open("rb")) as stream:
        text, suffix = stream.read(_SAMPLE).lstrip("\ufeff \t\n"), file.suffix.lower()
    kinds = [x for x in _KINDS if x.mark and re.search(x.mark, text, re.DOTALL)]
    kinds += [x for x in _KINDS if suffix in x.suffixes.split()]
    if not kinds or not kinds[0].name or (suffix == ".m" and kinds[0] is _MATLAB):
        return None
    return f"this is {kinds[0].name}, and a station is read from TOML or .m: {kinds[0].advice}"
