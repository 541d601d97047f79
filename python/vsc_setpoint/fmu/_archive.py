"""Packs the FMU's description, sources and binaries."""

import io
import os
import re
import shutil
import tempfile
import uuid
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from .. import _core
from .._checks import import_extra
from .._shared.writing import whole_file
from ..controller import Controller
from ._compilers import compilers
from ._description import SOURCE, build_description, model_description
from ._variables import header, variables


def _lay_out(root: Path, controller: Controller, identifier: str, name: str) -> None:
    """Everything but the binaries."""
    listed = variables(controller)
    guid = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, repr((_core.version, listed)))}}}"
    installed, sources = Path(_core.__file__).parent, root / "sources"
    for tree in installed / "include", installed / "share" / "vsc_setpoint" / "fmu":
        for path in tree.rglob("*.[ch]*"):
            copy = sources / path.relative_to(tree)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    (sources / "variables.hpp").write_text(header(listed, identifier, guid))
    (sources / "buildDescription.xml").write_bytes(build_description(identifier))
    description = model_description(listed, identifier, guid, name, controller.station.base_mva)
    (root / "modelDescription.xml").write_bytes(description)


def write_fmu(
    controller: Controller,
    file: str | os.PathLike[str] | IO[bytes],
    *,
    platform: str | Iterable[str] | None = None,
    name: str | None = None,
    identifier: str | None = None,
) -> None:
    """Compiles an FMI 2.0 co-simulation FMU with the controller's station and settings.

    `file` is a path, or a file open for writing bytes. It is not touched unless every binary
    builds. The FMU starts untriggered, whatever the controller has been through.

    `platform` is one or several of `PLATFORMS`, such as `["linux64", "win64"]`. By default it is
    this machine's, or that of the compiler which the environment variable CXX names. An empty
    list gives the sources alone, and needs no compiler.

    `identifier` names the binaries, after an underscore has replaced what a name in C cannot hold.
    It defaults to the path's stem, or to "epc". `name` is shown by importers, and may be any text.
    """
    if not isinstance(controller, Controller):
        raise TypeError(f"controller must be a Controller, not {controller!r}")
    if not isinstance(file, str | os.PathLike) and not hasattr(file, "write"):
        raise TypeError(f"file must be a path or a file open for writing bytes, not {file!r}")
    if identifier is None:
        identifier = Path(file).stem if isinstance(file, str | os.PathLike) else "epc"
    name = identifier if name is None else name
    identifier = re.sub(r"^(?=\d|$)|\W", "_", identifier, flags=re.ASCII)
    platforms = [platform] if isinstance(platform, str) else platform
    found = compilers(None if platforms is None else list(platforms))

    packed = io.BytesIO()
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        _lay_out(root, controller, identifier, name)
        for compiler in found:
            fmi_headers = Path(import_extra("fmpy", "fmu").__path__[0]) / "c-code"
            compiler.build(root / "sources" / SOURCE, fmi_headers, root / "binaries", identifier)
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for path in sorted(filter(Path.is_file, root.rglob("*"))):
                archive.write(path, path.relative_to(root))
    if isinstance(file, str | os.PathLike):
        with whole_file(file) as draft:
            draft.write(packed.getvalue())
    else:
        file.write(packed.getvalue())
