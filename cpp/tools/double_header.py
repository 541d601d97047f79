"""Writes the C declarations in double from those in float: `python cpp/tools/double_header.py`.

Including one file twice would need a macro around every name, which neither a reader nor a search
for `vsc_station_init_f` could follow. The result is committed, so that a clone needs no build.
"""

import re
from pathlib import Path

HEADERS = Path(__file__).parents[1] / "include" / "vsc_setpoint"
TARGET = HEADERS / "detail" / "double.h"
OPENING = """\
/* The part of vsc_setpoint.h in double. Do not edit it: cpp/tools/double_header.py writes it from
 * the part in float. */

/* clang-format off */
"""


def text() -> str:
    source = (HEADERS / "vsc_setpoint.h").read_text("ascii")
    in_float = re.split(r"/\* ---- In \w+ -+ \*/\n", source)[1]
    return OPENING + re.sub(r"_f\b(?<!\bb_f)", "_d", in_float.replace("float", "double"))[:-1]


if __name__ == "__main__":
    TARGET.write_text(text(), "ascii", newline="\n")
