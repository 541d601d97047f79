"""What the tests of recordings share."""

import os
import warnings
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal, assert_equal

import vsc_setpoint as vs
from vsc_setpoint._shared import text
from vsc_setpoint._shared.spelling import as_flags

DATA = Path(__file__).parents[1] / "data" / "recordings"
RAMP = np.array([np.linspace(1, 0.956, 12), np.radians(np.linspace(35, 40.5, 12))])  # u_s, delta
ANGLES = {"u_s": 2, "local_angle": 3, "remote_angle": 4, "angle_unit": "deg"}
SMALL_BLOCK = 300  # characters
NUMBERED = ANGLES | {"time": 1}
KV = {"nominal_kv": 400, "measured": "phase"}

# The ramp with stamps, and with no sixth voltage.
U_S = np.where(np.arange(12) == 5, np.nan, RAMP[0])
TIME = np.datetime64("2031-05-06T05:08:09", "us") + 20_000 * np.arange(12)
FRAME = pl.DataFrame({"Time": TIME, "u_s": U_S, "delta [rad]": RAMP[1]}, nan_to_null=True)


def assert_ramp(recording, time=TIME):
    assert_array_equal(recording.time, time)
    assert_allclose(recording[1:4], [[0] + [0.02] * 11, U_S, RAMP[1]], rtol=1e-13, atol=1e-300)


def real(name):
    if "VSC_RECORDINGS" not in os.environ:
        pytest.skip("set VSC_RECORDINGS to the folder of real recordings")
    return Path(os.environ["VSC_RECORDINGS"], name)


def described(source, **options):
    """How each signal was read, as the summary of a replay says it."""
    controller = vs.Controller(vs.Station.preset("mmc"))
    return vs.replay.run(source, controller, **options).sources


def timed(*times, title="time"):
    return f"{title};u_s;delta_deg\n" + "".join(f"{time};1;50\n" for time in times)


def _outcome(paths, options):
    """The recording or its error, and the notes."""
    with warnings.catch_warnings(record=True) as notes, as_flags():
        warnings.simplefilter("always")
        try:
            return vs.read_recording(paths, **options), notes
        except ValueError as error:
            return error, notes


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Reads the contents of r.csv, s.csv and so on. Its messages are the command line's.

    Contents that fill several small blocks are read in those too, and must give the same.
    """

    def recording(*contents, **options):
        paths = [tmp_path / f"{name}.csv" for name in "rst"[: len(contents)]]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        found, notes = _outcome(paths, options)
        if max(map(len, contents)) >= SMALL_BLOCK:
            with monkeypatch.context() as patch:
                patch.setattr(text, "BLOCK", SMALL_BLOCK)
                again, its_notes = _outcome(paths, options)
            assert {str(x.message) for x in its_notes} == {str(x.message) for x in notes}
            if isinstance(found, ValueError):
                assert str(again) == str(found)
            else:
                assert_equal((*again, again.block), (*found, found.block))
        for note in notes:
            warnings.warn(note.message, stacklevel=2)
        if isinstance(found, ValueError):
            raise found
        return found

    return recording
