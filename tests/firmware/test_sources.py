"""What is derived from another file agrees with it."""

import runpy

from tests.support.tools import ROOT


def test_the_c_declarations_in_double_follow_those_in_float():
    tool = runpy.run_path(ROOT / "cpp" / "tools" / "double_header.py")
    assert tool["TARGET"].read_text() == tool["text"](), "run python cpp/tools/double_header.py"
