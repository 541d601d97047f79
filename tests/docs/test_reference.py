"""The Python reference lists what is offered, and the C++ reference keeps what is public."""

import importlib
import re
from pathlib import Path

import pytest

import vsc_setpoint as vs
from docs.tools import references
from tests.support.tools import ROOT

PAGE = (ROOT / "docs" / "reference" / "python.md").read_text(encoding="utf-8")
LISTED = {row[0]: references.NAME.findall(row[2]) for row in references.PACKAGE_ROW.findall(PAGE)}


def test_every_package_that_offers_names_is_listed():
    root = Path(vs.__file__).parent
    offering = {
        ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(".__init__")
        for path in root.rglob("*.py")
        if re.search(r"^__all__ = ", path.read_text(encoding="utf-8"), re.MULTILINE)
    }
    assert set(LISTED) == {name for name in offering if "._" not in name}


@pytest.mark.parametrize("package", LISTED)
def test_its_names_are_listed(package):
    assert sorted(LISTED[package]) == sorted(importlib.import_module(package).__all__)


def test_a_header_is_reduced_to_its_public_declarations():
    header = """\
#pragma once
namespace detail {
struct Access;
}
/// Takes {re, im} (a pair) {
struct Pair {
    T re{}, im{};
};
namespace detail {
inline int hidden() { return 1; }
}  // namespace detail
class Station {
public:
    Station(int data)  // why
        : a_(f(data)), b_({1, 2}) {}
    [[nodiscard]] VSC_DETAIL_INLINE int size(T x = {}) const {
        if (x) { return 1; }  // }
        return 0;
    }

private:
    int a_;
};
"""
    expected = """\
/// Takes {re, im} (a pair) {
struct Pair {
    T re{}, im{};
};
class Station {
public:
    Station(int data);
    int size(T x = {}) const;
};
"""
    assert references.declarations(header) == expected


def test_each_name_that_the_main_header_promises_is_in_the_cpp_reference():
    umbrella = (references.HEADERS / "vsc_setpoint.hpp").read_text(encoding="utf-8")
    promises = re.findall(r'^#include "(.*)" +// (.*)', umbrella, re.MULTILINE)
    assert promises
    for header, names in promises:
        shown = references.declarations((references.HEADERS / header).read_text(encoding="utf-8"))
        code = re.sub(r"//.*", "", shown)
        assert [name for name in names.split(", ") if not re.search(rf"\b{name}\b", code)] == []
        assert code.count("{") == code.count("}")
        assert not re.search(r"\breturn\b|namespace detail|private:", code), header
