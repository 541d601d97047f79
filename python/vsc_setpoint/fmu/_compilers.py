"""Finds a compiler for a platform, and builds the FMU's binary with it.

A binary's platform is what its compiler's predefined macros say, whatever the compiler is called
and wherever it runs.
"""

import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from .._checks import warn
from .._shared.spelling import option


class _Platform(NamedTuple):
    system: str
    processor: str
    cross: str = ""  # GCC's name on another system
    package: str = ""  # Debian's


# FMI 2.0.5, section 2.3: the names that end in 32 or 64 are for x86 alone. Any other processor
# takes its name from FMI 3.0.
_PLATFORMS = {
    "win64": _Platform("win32", "x86_64", "x86_64-w64-mingw32-g++", "g++-mingw-w64-x86-64-win32"),
    "win32": _Platform("win32", "x86", "i686-w64-mingw32-g++", "g++-mingw-w64-i686-win32"),
    "aarch64-windows": _Platform("win32", "aarch64"),
    "linux64": _Platform("linux", "x86_64", "x86_64-linux-gnu-g++", "g++-x86-64-linux-gnu"),
    "linux32": _Platform("linux", "x86", "i686-linux-gnu-g++", "g++-i686-linux-gnu"),
    "aarch64-linux": _Platform(
        "linux", "aarch64", "aarch64-linux-gnu-g++", "g++-aarch64-linux-gnu"
    ),
    "darwin64": _Platform("darwin", "x86_64"),
    "aarch64-darwin": _Platform("darwin", "aarch64"),
}
PLATFORMS: tuple[str, ...] = tuple(_PLATFORMS)
"""The platforms that an FMU can be built for, by the names of their folders in it."""


class _System(NamedTuple):
    macro: str
    suffix: str
    flags: tuple[str, ...]  # that leave the binary needing no C++ runtime, where they can
    advice: str  # for a user of this system who has no compiler


_SYSTEMS = {
    "win32": _System("_WIN32", ".dll", ("-static", "-s"), "MinGW-w64's g++"),
    "linux": _System("__linux__", ".so", ("-fPIC", "-Wl,--as-needed"), "g++ or clang"),
    "darwin": _System("__APPLE__", ".dylib", ("-fPIC",), "Xcode's command line tools"),
}
_PROCESSORS = {  # a macro, and the bytes of a pointer
    "x86_64": ("__x86_64__", "8"),
    "x86": ("__i386__", "4"),
    "aarch64": ("__AARCH64EL__", "8"),
}
# Without fused multiply-add, every processor rounds alike.
_FLAGS = "-std=c++17 -O2 -ffp-contract=off -shared -fvisibility=hidden -fno-exceptions -fno-rtti"
_NO_CAUSE = re.compile("ld returned|linker command failed|warning")


class Compiler(NamedTuple):
    words: list[str]
    platform: str | None  # None if it builds for none of PLATFORMS

    def build(self, source: Path, fmi_headers: Path, binaries: Path, identifier: str) -> None:
        """Compiles `source` into its platform's folder under `binaries`."""
        assert self.platform
        target = _PLATFORMS[self.platform]
        system = _SYSTEMS[target.system]
        binary = binaries / self.platform / (identifier + system.suffix)
        binary.parent.mkdir(parents=True)
        flags = [*_FLAGS.split(), *system.flags, "-DFMI2_OVERRIDE_FUNCTION_PREFIX"]
        flags += ["-msse2", "-mfpmath=sse"] if target.processor == "x86" else []
        _run(self.words, *flags, f"-I{fmi_headers}", str(source), "-o", str(binary))
        if not binary.exists():
            raise OSError(f"{self.words[0]} could not build the FMU: no binary")


def _run(words: list[str], *arguments: str) -> str:
    done = subprocess.run(
        [*words, *arguments],
        input="",
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )
    if done.returncode:
        lines = [x for x in done.stderr.splitlines() if x.strip() and not _NO_CAUSE.search(x)]
        errors = [x for x in lines if re.search("error|undefined", x, re.IGNORECASE)]
        cause = (errors or lines or [f"exit status {done.returncode}"])[0]
        raise OSError(f"{words[0]} could not build the FMU: {cause}")
    return done.stdout


def _identify(words: list[str]) -> Compiler:
    try:
        lines = _run(words, "-dM", "-E", "-xc++", "-").splitlines()
    except OSError as error:
        raise OSError(f"{error}; set CXX to a GCC or Clang that works") from None
    macros = dict(line.removeprefix("#define ").partition(" ")[::2] for line in lines)
    if "__ANDROID__" in macros:  # it defines __linux__ too
        return Compiler(words, None)
    for name, target in _PLATFORMS.items():
        processor, pointer = _PROCESSORS[target.processor]
        needed = {_SYSTEMS[target.system].macro, processor}
        if needed <= macros.keys() and macros.get("__SIZEOF_POINTER__") == pointer:
            return Compiler(words, name)
    return Compiler(words, None)


def _host() -> str | None:
    """The platform of this Python."""
    processor = platform.machine().lower()
    processor = {"amd64": "x86_64", "arm64": "aarch64", "i686": "x86"}.get(processor, processor)
    if processor == "x86_64" and sys.maxsize < 2**32:
        processor = "x86"
    return next((k for k, v in _PLATFORMS.items() if v[:2] == (sys.platform, processor)), None)


def _chosen() -> Compiler | None:
    """The compiler that CXX names: a path, or a command with arguments."""
    if not (text := os.environ.get("CXX", "").strip()):
        return None
    try:
        words = [text] if shutil.which(text) else shlex.split(text.replace(os.sep, "/"))
    except ValueError:
        raise ValueError(f"CXX has a quotation mark that is not closed: {text}") from None
    if not shutil.which(words[0]):
        raise FileNotFoundError(f"no C++ compiler {words[0]!r}: install GCC or Clang, or set CXX")
    return _identify(words)


def _find(name: str, chosen: Compiler | None) -> Compiler:
    if chosen and chosen.platform == name:
        return chosen
    target = _PLATFORMS[name]
    for program in "c++", "g++", "clang++", target.cross:
        if program and shutil.which(program) and (found := _identify([program])).platform == name:
            return found
    advice = "set CXX to a GCC or Clang that builds for it"
    if name == _host():
        advice = f"install {_SYSTEMS[target.system].advice}, or {advice}"
    elif target.cross:
        advice = f"install {target.cross} (on Debian or Ubuntu, {target.package}), or {advice}"
    raise FileNotFoundError(f"no C++ compiler for {name}: {advice}")


def compilers(platforms: list[str] | None) -> list[Compiler]:
    """One for each platform. With None, the one that CXX names, or else one for this machine."""
    if platforms == []:
        return []
    if unknown := [name for name in platforms or [] if name not in PLATFORMS]:
        raise ValueError(f"unknown platform {unknown[0]!r}: choose from {', '.join(PLATFORMS)}")
    chosen, host = _chosen(), _host()
    if platforms is None:
        if not (name := chosen.platform if chosen else host):
            culprit = f"CXX ({chosen.words[0]}) builds for" if chosen else "this machine is"
            advice = "unset it" if chosen and host else f"give {option('platform', *PLATFORMS)}"
            raise ValueError(f"{culprit} none of the FMU's platforms: {advice}")
        if name != host:
            warn(f"CXX builds for {name}, so the FMU has no binary for this machine")
        platforms = [name]
    return [_find(name, chosen) for name in dict.fromkeys(platforms)]
