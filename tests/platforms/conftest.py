import os
import shutil
import subprocess

import pytest

from tests.support.tools import attempt, need


@pytest.fixture(scope="session")
def wine(tmp_path_factory):
    """The words that run a Windows program. Wine keeps its files in a folder of its own."""
    need("wine", "wineserver", packages="wine wine64")
    folder = tmp_path_factory.mktemp("wine")
    settings = {
        "WINEPREFIX": str(folder / "prefix"),
        "TMPDIR": str(folder),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml,winemenubuilder.exe=d",  # no downloads, and no menus
        "DISPLAY": "",
    }
    (folder / "prefix").mkdir()
    # The server and the services outlive their commands, and would hold a pipe open.
    detached = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "timeout": 300}
    try:
        for command in ["wineserver", "-p"], ["wine", "wineboot", "--init"]:
            subprocess.run(command, env=os.environ | settings, check=True, **detached)
        yield ["env", *(f"{name}={value}" for name, value in settings.items()), "wine"]
    finally:
        for request in "--kill", "--wait":  # only those of this prefix
            attempt("wineserver", request, env=settings)
        shutil.rmtree(folder)  # 700 MB
