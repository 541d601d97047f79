"""The FMU's binaries for other platforms, and its sources in other hands."""

import math
import re
import shutil
import struct
import zipfile
from pathlib import Path

import fmpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

import vsc_setpoint as vs
from tests.support.recordings import hostile
from tests.support.targets import HERE, PACKAGES
from tests.support.tools import EMBEDDED, ROOT, STRICT, attempt, need, run
from vsc_setpoint.cli import main

pytestmark = pytest.mark.slow
MINGW, ARM = "x86_64-w64-mingw32", "aarch64-linux-gnu"
FMPY_HEADERS = Path(fmpy.__path__[0], "c-code")
SETTINGS = {"mode": "pi", "u_filter": 0.1, "u_release": 0.99, "release_delay": 0.5}
MMC = vs.Station.preset("mmc")


def kind(binary):
    """The format and the processor, from the file's header."""
    if binary[:4] == b"\x7fELF":
        return "ELF", {62: "x86-64", 183: "arm64"}[struct.unpack_from("<H", binary, 18)[0]]
    signature, machine = struct.unpack_from("<4sH", binary, struct.unpack_from("<I", binary, 60)[0])
    return signature.rstrip(b"\0").decode(), {0x8664: "x86-64"}[machine]


def binaries(fmu):
    with zipfile.ZipFile(fmu) as archive:
        return {x: kind(archive.read(x)) for x in archive.namelist() if x.startswith("binaries/")}


@pytest.fixture(scope="module")
def fmu(tmp_path_factory):
    """With binaries for three platforms, and unpacked beside itself."""
    need("c++", f"{MINGW}-g++", f"{ARM}-g++", packages=PACKAGES)
    path = tmp_path_factory.mktemp("fmu") / "epc.fmu"
    flags = [f"--platform={x}" for x in ["win64", "linux64", "aarch64-linux", "win64"]]
    flags += [f"--set={key}={value}" for key, value in SETTINGS.items()]
    assert main(["fmu", "--station", "mmc", *flags, "-o", str(path)]) == 0
    shutil.unpack_archive(path, path.parent, "zip")
    return path


@pytest.fixture(scope="module")
def standard_headers(tmp_path_factory):
    """FMPy's copy never adds the prefix to the functions' names. Like the standard's, this does."""
    folder = shutil.copytree(FMPY_HEADERS, tmp_path_factory.mktemp("fmi") / "headers")
    prefixing = """
        #ifdef FMI2_FUNCTION_PREFIX
        #define fmi2Paste(a, b) a##b
        #define EXPANDED(a, b) fmi2Paste(a, b)
        #define fmi2FullName(name) EXPANDED(FMI2_FUNCTION_PREFIX, name)
        #else
        #define fmi2FullName(name) name
        #endif
    """
    header = folder / "fmi2Functions.h"
    text, count = re.subn(r"#define fmi2FullName\(name\) name", prefixing, header.read_text())
    assert count == 1
    header.write_text(text)
    return folder


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    """A file of 1000 steps for master.c, and what the controller makes of them."""
    u_s, delta, schedule, dt, trigger, reset = hostile(np.random.default_rng(5), 1000)
    dt = np.where((dt >= 0) & (dt < 100), dt, 0.02)
    path = tmp_path_factory.mktemp("rows") / "rows"
    np.column_stack([dt, u_s, delta, schedule, trigger, reset]).tofile(path)
    controller = vs.Controller(MMC, **SETTINGS)
    return path, np.transpose(
        controller.run(u_s, delta, schedule, dt, trigger=trigger, reset=reset)
    )


def simulate(fmu, library, rows, compiler="gcc", runner=()):
    """The bytes that master.c writes, with one pattern for every NaN."""
    master = fmu.with_name(f"{compiler}.exe")
    if not master.exists():
        run(compiler, "-I", FMPY_HEADERS, HERE / "master.c", "-o", master)
    guid = fmpy.read_model_description(fmu).guid
    with rows[0].open("rb") as file:
        got = np.frombuffer(run(*runner, master, library, guid, stdin=file, text=False))
    assert_allclose(got.reshape(-1, 8), rows[1], rtol=0, atol=1e-12)
    return np.where(np.isnan(got), np.nan, got).tobytes()


def test_each_binary_is_in_the_folder_of_its_platform(fmu):
    assert binaries(fmu) == {
        "binaries/win64/epc.dll": ("PE", "x86-64"),
        "binaries/linux64/epc.so": ("ELF", "x86-64"),
        "binaries/aarch64-linux/epc.so": ("ELF", "arm64"),
    }
    imports = run(f"{MINGW}-objdump", "-p", fmu.parent / "binaries" / "win64" / "epc.dll")
    assert set(re.findall(r"DLL Name: (\S+)", imports)) == {"KERNEL32.dll", "msvcrt.dll"}


def test_windows_and_arm_give_the_bits_of_linux(fmu, rows, wine):
    need("qemu-aarch64", packages=PACKAGES)
    folder, qemu = fmu.parent / "binaries", ["qemu-aarch64", "-L", f"/usr/{ARM}"]
    linux = simulate(fmu, folder / "linux64" / "epc.so", rows)
    assert simulate(fmu, f"Z:{folder}/win64/epc.dll", rows, f"{MINGW}-gcc", wine) == linux
    assert simulate(fmu, folder / "aarch64-linux" / "epc.so", rows, f"{ARM}-gcc", qemu) == linux


@pytest.mark.parametrize(
    ("compiler", "flags", "name", "header"),
    [
        (f"{MINGW}-g++", "", "win64/epc.dll", ("PE", "x86-64")),
        (f"clang++ --target={ARM}", "", "aarch64-linux/epc.so", ("ELF", "arm64")),
        (f"{ARM}-g++", "--platform linux64", "linux64/epc.so", ("ELF", "x86-64")),
    ],
)
def test_a_cross_compiler_in_cxx_mislabels_nothing(cli, monkeypatch, compiler, flags, name, header):
    need(compiler.split()[0], f"{ARM}-g++", packages=PACKAGES)
    monkeypatch.setenv("CXX", compiler)
    status, _, notes = cli(f"fmu --station mmc {flags}")
    assert status == 0
    assert ("no binary for this machine" in notes) == (not flags)
    assert binaries("epc.fmu") == {f"binaries/{name}": header}


@pytest.mark.parametrize(
    ("triple", "platform"),
    [
        ("i686-linux-gnu", "linux32"),
        ("i686-w64-mingw32", "win32"),
        ("aarch64-w64-mingw32", "aarch64-windows"),
        ("x86_64-apple-darwin", "darwin64"),
        ("arm64-apple-darwin", "aarch64-darwin"),
        ("x86_64-linux-gnux32", None),
        ("aarch64_be-linux-gnu", None),
        ("aarch64-linux-android", None),
        ("riscv64-linux-gnu", None),
        ("x86_64-freebsd", None),
    ],
)
def test_the_platform_of_a_compiler(monkeypatch, mmc, tmp_path, triple, platform):
    need("clang++", packages=PACKAGES)
    monkeypatch.setenv("CXX", f"clang++ --target={triple}")
    if platform:
        assert [x.platform for x in vs.fmu._compilers.compilers([platform])] == [platform]
    else:
        with pytest.raises(ValueError, match="none of the FMU's platforms: unset it"):
            vs.fmu.write_fmu(vs.Controller(mmc), tmp_path / "epc.fmu")


@pytest.mark.parametrize("compiler", ["g++", "clang++", f"{MINGW}-g++"])
def test_the_sources_compile_cleanly(fmu, compiler):
    need(compiler, packages=PACKAGES)
    flags = [*STRICT, *EMBEDDED, "-I", FMPY_HEADERS, "sources/fmi2.cpp"]
    run(compiler, "-std=c++17", "-fsyntax-only", *flags, cwd=fmu.parent)
    old = attempt(compiler, "-std=c++14", "-E", *flags, cwd=fmu.parent)
    assert "compile it with -std=c++17" in old.stderr


def commands(heading):
    """The blocks of commands in a section of the manual."""
    page = (ROOT / "docs" / "guides" / "fmu.md").read_text()
    section = page.split(f"## {heading}\n")[1].split("\n## ")[0]
    return re.findall(r"```text\n(.*?)```", section, re.DOTALL)


def test_the_manuals_export_for_windows(cli):
    need(f"{MINGW}-g++", packages=PACKAGES)
    (command,) = commands("Platforms")
    assert cli(command.removeprefix("vsc-setpoint")).status == 0
    assert set(binaries("epc.fmu")) == {"binaries/win64/epc.dll", "binaries/linux64/epc.so"}


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
@pytest.mark.parametrize("way", ["fmpy", "by hand"])
def test_the_manuals_rebuilds(fmu, rows, standard_headers, tmp_path, way, compiler):
    need(compiler, packages=PACKAGES)
    vs.fmu.write_fmu(vs.Controller(MMC, **SETTINGS), tmp_path / "epc.fmu", platform=[])
    assert binaries(tmp_path / "epc.fmu") == {}
    script = dict(zip(["fmpy", "by hand"], commands("Rebuilding"), strict=True))[way]
    settings = {"CXX": compiler, "FMI_HEADERS": standard_headers}
    run("sh", "-ec", script, cwd=tmp_path, env=settings)
    shutil.unpack_archive(tmp_path / "epc.fmu", tmp_path / "rebuilt", "zip")
    simulate(fmu, tmp_path / "rebuilt" / "binaries" / "linux64" / "epc.so", rows)


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_the_rebuild_in_the_manual_of_version_0_1(fmu, rows, standard_headers, tmp_path, compiler):
    """It does not ask for the plain names, which an importer looks up."""
    need(compiler, packages=PACKAGES)
    flags = ["-std=c++17", "-O2", "-shared", "-fPIC", "-I", standard_headers, *STRICT]
    run(compiler, *flags, fmu.parent / "sources" / "fmi2.cpp", "-o", tmp_path / "epc.so")
    simulate(fmu, tmp_path / "epc.so", rows)
    libraries = tmp_path / "epc.so", fmu.parent / "binaries" / "linux64" / "epc.so"
    rebuilt, exported = (re.findall(r" [TW] (fmi2\w+)", run("nm", "-D", x)) for x in libraries)
    assert rebuilt == exported
    assert len(rebuilt) == 34  # FMI 2.0 has 25 common functions, and 9 for co-simulation


def test_two_fmus_link_into_one_c_program(standard_headers, tmp_path):
    """Without optimisation, so that nothing is hidden by inlining. With -fPIC, as in a library."""
    need("g++", "gcc", packages=PACKAGES)
    program = ['#include <stdio.h>\n#include "fmi2TypesPlatform.h"\n#include "fmi2FunctionTypes.h"']
    program += ["int main(void) { fmi2CallbackFunctions no = {0}; unsigned in[] = {1}, p = 9;"]
    for name, i_max in {"north": 1, "south": 0.5}.items():
        path = tmp_path / f"{name}.fmu"
        vs.fmu.write_fmu(vs.Controller(vs.Station(0.2j, i_max=i_max)), path, platform=[])
        shutil.unpack_archive(path, tmp_path / name, "zip")
        flags = ["-std=c++17", "-fPIC", *EMBEDDED, "-I", standard_headers, "-o", f"{name}.o"]
        run("g++", *flags, "-c", f"{name}/sources/fmi2.cpp", cwd=tmp_path)
        assert not re.search(r" T fmi2| [TW] _ZN.*3fmu", run("nm", tmp_path / f"{name}.o"))
        guid = fmpy.read_model_description(path).guid
        program += [f"fmi2{x}TYPE {name}_fmi2{x};" for x in ("Instantiate", "SetReal", "GetReal")]
        program += [
            f'{{ void* c = {name}_fmi2Instantiate("", fmi2CoSimulation, "{guid}", "", &no, 0, 0);',
            f"double x = 1.2; {name}_fmi2SetReal(c, in, 1, &x); {name}_fmi2GetReal(c, &p, 1, &x);",
            'printf("%.17g ", x); }',
        ]
    (tmp_path / "main.c").write_text("\n".join([*program, "}"]))
    run("gcc", "-I", standard_headers, "main.c", "north.o", "south.o", "-o", "both", cwd=tmp_path)
    p_star = [float(x) for x in run(tmp_path / "both").split()]
    assert p_star == pytest.approx([math.sin(1.2), math.sin(1.2) / 2], abs=1e-12)
