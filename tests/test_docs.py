"""The code in the manual runs, and its links and lists are whole."""

import re
import sys

import pytest

import vsc_setpoint as vs
from tools import INCLUDE, ROOT, STRICT, need, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = [
    pytest.param(language, code, id=f"{page.stem}-{language}")
    for page in PAGES
    for language, code in re.findall(r"```(python|cpp|c)\n(.*?)```", page.read_text(), re.DOTALL)
]


@pytest.mark.parametrize(("language", "code"), BLOCKS)
def test_code(language, code):
    if language == "python":
        run(sys.executable, "-W", "error", "-c", code, cwd=ROOT)
    else:
        need("c++", packages="g++")
        dialect = ["-xc", "-std=c99"] if language == "c" else ["-xc++", "-std=c++17"]
        run("c++", *dialect, *STRICT, "-I", INCLUDE, "-fsyntax-only", "-", input=code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (name or page.name)
        assert target.exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text().lower()


def test_every_setting_and_state_is_on_the_controller_page(mmc):
    page = (ROOT / "docs" / "controller.md").read_text()
    names = [*vs.Controller(mmc).settings, *vs.State.__members__, *vs.Fault.__members__]
    assert [name for name in names if f"`{name}`" not in page] == []
