"""The processors and compilers of the platforms page, and how to build and run for each."""

import functools
import re
from pathlib import Path
from typing import NamedTuple

from tests.support.tools import EMBEDDED, INCLUDE, STRICT, need, run

HERE = Path(__file__).parents[1] / "platforms"
PACKAGES = (
    "g++ clang g++-aarch64-linux-gnu g++-riscv64-linux-gnu g++-mingw-w64-x86-64-win32 "
    "gcc-arm-none-eabi libstdc++-arm-none-eabi-newlib qemu-user qemu-system-arm"
)
_ARM = "eq|ne|cs|hs|cc|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le"
# The mnemonics of each instruction set that jump or call, and then the instructions that return.
JUMPS = {
    "x86": (r"j\w+|call\w*|loop\w*", r"ret\w*"),
    "aarch64": (rf"b|blr?|br|b\.?({_ARM})|[ct]bn?z", "ret"),
    "arm": (
        rf"(b|blx?|bx|cbn?z|tb[bh])({_ARM})?(\.[nw])?|(pop|ldm\w*)({_ARM})(\.w)?|le|[dw]ls",
        r"bx lr|pop(\.w)? {.*pc}|ldr pc, \[sp\], #4",
    ),
    "riscv": (r"b(eq|ne|lt|ge|gt|le)[uz]?|j|jr|jalr?|call|tail", "ret|jr ra"),
    "powerpc": (r"b\w*[+-]?", "blr"),
}


class Target(NamedTuple):
    processor: str
    compilers: tuple[str, ...]
    instructions: str  # a key of JUMPS
    triple: str
    flags: str = ""
    runner: str | None = None  # "" for this machine
    precisions: tuple[str, ...] = ("float", "double")
    linker: str = ""

    @property
    def bare(self):
        """Whether no C library is installed for it."""
        return self.instructions in ("arm", "powerpc") or "rv32" in self.flags

    @property
    def options(self):
        return [*self.flags.split(), *["-DFLOAT_ONLY"] * ("double" not in self.precisions)]


def _cortex(name, fpu, board=None, precisions=("float", "double"), origin=0):
    """With a board, `origin` is the address at which it starts."""
    flags = f"-mcpu=cortex-{name.lower().removesuffix('f')} {fpu} -mfloat-abi=hard"
    runner, linker = f"qemu-arm -cpu cortex-{name.lower()}", "-lc"
    if board:
        quiet = "-display none -monitor none -serial none"
        runner = f"qemu-system-arm -M {board} {quiet} -semihosting -kernel"
        linker += f" -Wl,--section-start=.vectors={origin:#x},-Ttext={origin + 1024:#x}"
    return Target(f"Cortex-{name}", BOTH, "arm", "arm-none-eabi", flags, runner, precisions, linker)


def _riscv(name, abi, precisions=("float", "double")):
    flags, runner = f"-march={name.lower()} -mabi={abi}", f"qemu-riscv{name[2:4]}"
    return Target(f"RISC-V {name}", BOTH, "riscv", "riscv64-linux-gnu", flags, runner, precisions)


BOTH, FLOAT = ("GCC", "Clang"), ("float",)
TARGETS = [
    Target("x86-64, Linux", BOTH, "x86", "x86_64-linux-gnu", runner=""),
    Target("x86-64, Windows", ("GCC", "clang-cl"), "x86", "x86_64-w64-mingw32", runner="wine"),
    Target("64-bit Arm", BOTH, "aarch64", "aarch64-linux-gnu", runner="qemu-aarch64"),
    _cortex("A9", "-mfpu=vfpv3-d16"),
    _cortex("R5F", "-mfpu=vfpv3-d16"),
    _cortex("M4F", "-mfpu=fpv4-sp-d16", "mps2-an386", FLOAT),
    _cortex("M7", "-mfpu=fpv5-d16", "mps2-an500"),
    _cortex("M33", "-mfpu=fpv5-sp-d16", "mps2-an505", FLOAT, 0x10000000),
    _cortex("M55", "", "mps3-an547"),
    _riscv("RV64GC", "lp64d"),
    _riscv("RV32GC", "ilp32d"),
    _riscv("RV32IMAFC", "ilp32f", FLOAT),
    Target("PowerPC, 64-bit", ("Clang",), "powerpc", "powerpc64le-linux-gnu"),
    Target("PowerPC, 32-bit", ("Clang",), "powerpc", "powerpc-none-eabi"),
    Target("Cortex-M3, no FPU", ("GCC",), "arm", "arm-none-eabi", "-mcpu=cortex-m3", None, FLOAT),
]


@functools.cache
def portable_headers():
    """The folders of newlib and its libstdc++, whose declarations serve any processor."""
    need("arm-none-eabi-g++", packages=PACKAGES)
    listing = run("sh", "-c", "arm-none-eabi-g++ -xc++ -E -v /dev/null 2>&1")
    folders = [Path(x).resolve() for x in re.findall(r"^ (/\S+)$", listing, re.MULTILINE)]
    return [folder for folder in folders if "gcc" not in folder.parts]


def command(target, compiler):
    """The words that compile C++ for a target, with warnings as errors."""
    common = [*target.options, *STRICT, "-I", INCLUDE]
    if compiler == "clang-cl":
        # Microsoft's headers are not at hand. newlib's come ahead of libstdc++'s wrappers of them,
        # and its stdlib.h, which only mm_malloc.h would include, needs GNU attributes.
        words = ["clang", "--driver-mode=cl", "--target=x86_64-pc-windows-msvc", "/std:c++17"]
        words += ["-D__MM_MALLOC_H", "-D__STRICT_ANSI__", "/GS-", "/W4", "/WX", "-I", INCLUDE]
        return [*words, *(f"-imsvc{x}" for x in reversed(portable_headers()))]
    words = [f"{target.triple}-g++"]
    if compiler == "Clang":
        triple = "riscv32" if "rv32" in target.flags else target.triple
        words = ["clang++", f"--target={triple}"]
    if target.bare and words != ["arm-none-eabi-g++"]:
        words += ["-nostdinc++", *(f"-isystem{x}" for x in portable_headers())]
    return [*words, "-std=c++17", *EMBEDDED, *common]


def assembly(target, compiler, optimise, source="setpoint.cpp"):
    """A file of tests/platforms as assembler text."""
    words = command(target, compiler)
    need(words[0], packages=PACKAGES)
    output = ["-S", "-o-"]
    if compiler == "clang-cl":
        optimise, output = {"-O2": "/O2", "-Os": "/O1"}[optimise], ["/c", "/clang:-S", "/clang:-o-"]
        output += ["/clang:-masm=att"]  # Clang 14 cannot read back all of its own Intel syntax
    return run(*words, optimise, *output, "--" if "cl" in compiler else "-xc++", HERE / source)


def jumps(target, text, function):
    """The instructions of a function that jump or call, apart from its one return."""
    jump, back = JUMPS[target.instructions]
    body = re.search(
        rf"^{function}:(.*?)^\s*(\.size|\.seh_endproc|# -- End function)", text, re.M | re.S
    )[1]
    lines = [" ".join(x.split()) for x in re.findall(r"^\t([a-z][^@\n]*)", body, re.M)]
    assert len(lines) > 50, "the code is not in this function"
    lines.remove(next(line for line in lines if re.fullmatch(back, line)))
    return [x for x in lines if re.fullmatch(jump, x.split()[0]) or re.fullmatch(back, x)]


def link(target, compiler, text, program):
    """Makes a program of assembler text and setpoint_main.c."""
    need(f"{target.triple}-gcc", packages=PACKAGES)
    code = program.with_suffix(".o")
    if compiler == "clang-cl":
        words = ["clang", "--target=x86_64-pc-windows-msvc"]
    else:
        words = [*command(target, compiler), "-Wno-unused-command-line-argument"]
    run(*words, "-c", "-xassembler", "-", "-o", code, input=text)
    flags = [*target.options, "-O1", "-static"]
    if target.bare:
        flags += ["-DBARE", "-ffreestanding", "-nostdlib", "-Wl,--no-relax"]
    run(
        f"{target.triple}-gcc",
        *flags,
        HERE / "setpoint_main.c",
        code,
        "-o",
        program,
        *target.linker.split(),
    )
