"""What the tests of recordings share."""

import os
from pathlib import Path

import numpy as np
import pytest

import vsc_setpoint as vs
from vsc_setpoint.io import text
from vsc_setpoint.io.spelling import as_flags

DATA = Path(__file__).parent / "data" / "recordings"
RAMP = np.array([np.linspace(1, 0.956, 12), np.radians(np.linspace(35, 40.5, 12))])  # u_s, delta
ANGLES = {"u_s": 2, "local_angle": 3, "remote_angle": 4, "angle_unit": "deg"}
NUMBERED = ANGLES | {"time": 1}
KV = {"nominal_kv": 400, "measured": "phase"}


def real(name):
    if "VSC_RECORDINGS" not in os.environ:
        pytest.skip("set VSC_RECORDINGS to the folder of real recordings")
    return Path(os.environ["VSC_RECORDINGS"], name)


def timed(*times, title="time"):
    return f"{title};u_s;delta_deg\n" + "".join(f"{time};1;50\n" for time in times)


@pytest.fixture(params=["one block", "many blocks"])
def read(request, tmp_path, monkeypatch):
    """Reads the contents of r.csv, s.csv and so on. Its messages are the command line's."""
    if request.param == "many blocks":
        monkeypatch.setattr(text, "BLOCK", 300)

    def recording(*contents, **options):
        paths = [tmp_path / f"{name}.csv" for name in "rst"[: len(contents)]]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with as_flags():
            return vs.read_recording(paths, **options)

    return recording
