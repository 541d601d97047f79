"""Compiles the adapter, and packs it with its sources."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import uuid
import zipfile
from pathlib import Path
from typing import IO

from .. import _core
from .._checks import import_extra
from ..controller import Controller
from .description import SOURCE, model_description
from .variables import header, variables


def _compile(source: Path, binary: Path, fmi_headers: Path) -> None:
    compiler = shlex.split(os.environ.get("CXX", "")) or ["c++"]
    if not shutil.which(compiler[0]):
        raise FileNotFoundError(
            f"no C++ compiler {compiler[0]!r}: install GCC or Clang, or set CXX"
        )
    flags = [
        "-std=c++17",
        "-O2",
        "-shared",
        "-fPIC",
        "-fvisibility=hidden",
        "-fno-exceptions",
        "-fno-rtti",
    ]
    flags += ["-Wl,--as-needed"] * (sys.platform == "linux")  # leaves out the C++ runtime
    command = [*compiler, *flags, f"-I{fmi_headers}", str(source), "-o", str(binary)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode or not binary.exists():
        errors = [line for line in done.stderr.splitlines() if "error" in line]
        raise OSError(f"{compiler[0]} could not build the FMU: {(errors or ['no binary'])[0]}")


def write_fmu(controller: Controller, file: IO[bytes], stem: str, name: str) -> None:
    """`stem` is that of the FMU's file, from which the standard takes the model's identifier."""
    fmpy = import_extra("fmpy", "fmu")
    identifier = re.sub(r"^(?=\d|$)|\W", "_", stem, flags=re.ASCII)
    listed = variables(controller)
    guid = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, repr((_core.version, listed)))}}}"
    installed = Path(_core.__file__).parent
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        sources = root / "sources"
        for tree in installed / "include", installed / "share" / "vsc_setpoint" / "fmu":
            for path in tree.rglob("*.[ch]*"):
                copy = sources / path.relative_to(tree)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, copy)
        (sources / "variables.hpp").write_text(header(listed, guid))
        description = model_description(listed, identifier, guid, name, controller.station.base_mva)
        (root / "modelDescription.xml").write_bytes(description)
        binary = root / "binaries" / fmpy.platform / (identifier + fmpy.sharedLibraryExtension)
        binary.parent.mkdir(parents=True)
        _compile(sources / SOURCE, binary, Path(fmpy.__path__[0]) / "c-code")
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for path in sorted(filter(Path.is_file, root.rglob("*"))):
                archive.write(path, path.relative_to(root))
