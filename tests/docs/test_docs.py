"""The examples in the manual and the docstrings give what they show, and the links are whole."""

import doctest
import importlib
import re
import shutil
from pathlib import Path

import pytest

import vsc_setpoint as vs
from tests.support import manual
from tests.support.tools import INCLUDE, ROOT, STRICT, attempt, need, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
TEXT = {page: page.read_text(encoding="utf-8") for page in PAGES}
BLOCKS = {page: manual.blocks(text) for page, text in TEXT.items()}
WALKTHROUGH = ROOT / "docs" / "guides" / "walkthrough.md"
LATENCY = ROOT / "cpp" / "examples" / "latency"
BOARD_PACKAGES = "make gcc-arm-none-eabi libstdc++-arm-none-eabi-newlib qemu-system-arm"


def has_examples(page):
    if page == WALKTHROUGH:  # which has a test of its own
        return False
    return any(b.language == "python" or any(manual.commands(b.code)) for b in BLOCKS[page])


def shell(command):
    """What a command prints, on either stream."""
    if "win64" in command:
        need("x86_64-w64-mingw32-g++", packages="g++-mingw-w64-x86-64-win32")
    done = attempt("sh", "-c", f"exec 2>&1; {command}")
    if done.returncode and (missing := re.search(r"this needs (\w+): run pip", done.stdout)):
        pytest.importorskip(missing[1])
    assert done.returncode == 0, f"{command}\n{done.stdout}"
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_examples_give_what_they_show(page, tmp_path, monkeypatch, capsys):
    for folder in "docs", "cpp":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    for language, code, shown in BLOCKS[page]:
        output = ""
        if language == "python":
            for comment, printed in manual.run_python(code):
                assert manual.agrees(comment, printed), f"#{comment}, but it prints {printed}"
            output = capsys.readouterr().out
        elif language == "sh":
            for command, comment in manual.commands(code):
                printed = shell(command)
                assert manual.is_among(comment, printed), f"# {comment}, but it prints\n{printed}"
                output += printed
        if shown and output:
            assert manual.is_excerpt(shown, output), f"{shown}\nbut it prints\n{output}"


@pytest.mark.slow
def test_the_walkthrough_in_an_empty_folder(tmp_path, monkeypatch):
    need("c++", packages="g++")
    need("make", "arm-none-eabi-g++", "qemu-system-arm", packages=BOARD_PACKAGES)
    monkeypatch.chdir(tmp_path)
    variables = ""  # which a user's shell keeps from one block to the next
    lanes = TEXT[WALKTHROUGH.with_name("firmware.md")].split("\n## Two lanes")[1].split("\n## ")[0]
    for language, code, shown in BLOCKS[WALKTHROUGH] + manual.blocks(lanes):
        if language == "cpp":
            Path(re.match(r"// (\S+)", code)[1]).write_text(code)
        elif language == "sh":
            printed = shell(f"set -e; {variables}{code}")
            variables += "".join(re.findall(r"^\w+=.*\n", code, re.MULTILINE))
            assert manual.is_among(code.partition(" # ")[2], printed), printed
            assert not shown or printed == shown


@pytest.mark.native
@pytest.mark.parametrize(
    ("language", "code"),
    [
        pytest.param(block.language, block.code, id=f"{page.stem}-{block.language}")
        for page in PAGES
        for block in BLOCKS[page]
        if block.language in ("c", "cpp") and "board.hpp" not in block.code
    ],
)
def test_c_and_cpp_compile(language, code, cli):
    need("c++", packages="g++")
    assert cli("header --station mmc -o settings.h").status == 0  # which some of them include
    dialect = ["-xc", "-std=c99"] if language == "c" else ["-xc++", "-std=c++17"]
    run("c++", *dialect, *STRICT, "-I", INCLUDE, "-I", LATENCY, "-fsyntax-only", "-", input=code)


def modules_with_examples():
    """Found by their text, since importing some modules needs an extra."""
    root = Path(vs.__file__).parent
    for path in sorted(root.rglob("*.py")):
        if ">>>" in path.read_text(encoding="utf-8"):
            parts = path.relative_to(root.parent).with_suffix("").parts
            yield ".".join(parts).removesuffix(".__init__")


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_docstrings(name):
    failed, attempted = doctest.testmod(importlib.import_module(name), extraglobs={"vs": vs})
    assert attempted > 0
    assert failed == 0


def test_a_wrong_value_is_noticed():
    [(comment, printed)] = manual.run_python("print(\n[0.4996, -3e-7], 'IDLE')  # 0.500, 0.0 IDLE")
    assert manual.agrees(comment, printed)
    assert manual.agrees("0.5 ...", printed)
    for wrong in "0.4990, 0", "0.5", "-0.5, 0", "0.5, 0, 1", "0.5, 0, HOLD", "HOLD", "nose":
        assert not manual.agrees(wrong, printed)
    assert manual.is_among("700 MVA: 606 MW, 350.0 Mvar", "0.866 606.2 0.5 350.0")
    assert not manual.is_among("350.0 MW, 606.2 Mvar", "0.866 606.2 0.5 350.0")
    assert manual.is_excerpt("a 1\n...\nc 3\n", "a  1\nb 2\nc 3\n")
    assert not manual.is_excerpt("a 1\nc 3\n", "a 1\nb 2\nc 3\n")
    page = "```sh\npip install . && vsc-setpoint init # 1\n```\n\n```text\nx\n```\n"
    assert manual.blocks(page)[0].shown == "x\n"
    assert list(manual.commands(manual.blocks(page)[0].code)) == [(" vsc-setpoint init", "1")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```", "", TEXT[page], flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / (name or page.name)
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_every_setting_and_state_is_on_the_controller_page(mmc):
    page = TEXT[ROOT / "docs" / "reference" / "controller.md"]
    names = [*vs.Controller(mmc).settings, *vs.State.__members__, *vs.Fault.__members__]
    assert [name for name in names if f"`{name}`" not in page] == []
