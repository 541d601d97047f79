"""Parquet, .xlsx and frames give what the same table gives as text."""

import datetime
import io
import logging
import re
import zipfile

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.exports import FRAME, assert_ramp


def test_a_waveform_in_any_format():
    with pytest.raises(ValueError, match="'u_s' is a waveform"):
        vs.read_recording(FRAME.with_columns(u_s=np.sin(np.arange(12) * 1.3)))


@pytest.mark.parametrize("rows", [5, 1000])
def test_parquet_and_polars(tmp_path, monkeypatch, rows):
    monkeypatch.setattr("vsc_setpoint.io.recordings._formats.frames.ROWS", rows)
    FRAME.with_columns(other=[1, 2]).write_parquet(path := tmp_path / "r[1]")
    FRAME.rename({"Time": "__index_level_0__"}).write_parquet(by_pandas := tmp_path / "s")
    zoned = pl.col("Time").dt.replace_time_zone("UTC").dt.convert_time_zone("Asia/Tokyo")
    split = {"date": pl.col("Time").dt.date(), "Time": pl.col("Time").dt.time()}
    as_text = io.BytesIO(FRAME.write_csv().encode())
    for source in (
        path,
        by_pandas,
        FRAME.lazy(),
        FRAME.with_columns(zoned),
        FRAME.with_columns(**split),
        as_text,
    ):
        assert_ramp(vs.read_recording(source))
    assert not as_text.closed
    since = FRAME.with_columns(pl.col("Time") - pl.col("Time").first())
    assert_ramp(vs.read_recording(since), np.arange(12) / 50)


def test_pandas():
    import pandas as pd

    frame = pd.DataFrame({x.name: x.to_numpy() for x in FRAME})
    indexed = frame.set_index("Time").rename_axis(None).tz_localize("UTC").tz_convert("Asia/Tokyo")
    for source in frame, indexed, frame.astype({"u_s": "Float64"}), frame.astype(object):
        assert_ramp(vs.read_recording(source))
    labels = [("All", "b:tnow in s"), ("A", "m:u"), ("A", "m:phiu in deg"), ("B", "m:phiu in deg")]
    export = pd.DataFrame([[0, 0.9, 10, 60]], columns=pd.MultiIndex.from_tuples(labels))
    assert_allclose(vs.read_recording(export)[2:4], [[0.9], [np.radians(50)]])


def test_what_is_no_table_of_numbers(tmp_path):
    for u_s, words in (pl.lit([1]), "holds List"), (pl.col("Time"), "holds times"):
        with pytest.raises(ValueError, match=f"frame 1: 'u_s' {words}"):
            vs.read_recording(FRAME.with_columns(u_s=u_s))
    with pytest.raises(TypeError, match="not dict"):
        vs.read_recording({"time": [0]})
    for start, words in (b"PAR1", "as Parquet"), (b"PK\3\4", r"as an \.xlsx workbook"):
        (tmp_path / "r").write_bytes(start + b"damaged" * 9)
        with pytest.raises(ValueError, match=f"cannot be read {words}"):
            vs.read_recording(tmp_path / "r")


@pytest.fixture
def workbook(tmp_path):
    import xlsxwriter

    def write(path=tmp_path / "r.xlsx", corner=(0, 0), **sheets):
        with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm:ss.000"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for k, row in enumerate(rows):
                    sheet.write_row(corner[0] + k, corner[1], row)
        return path

    return write


def test_a_workbook(workbook):
    rows = [["Export"], [], ["Time", "u_s", "delta"], [None, "pu", "rad"], *FRAME.rows()]
    assert_ramp(vs.read_recording(workbook(data=rows)))
    path = workbook(corner=(2, 1), notes=[["none"]], data=[*rows[:9], [], *rows[9:]])
    for sheet in "data", "2":
        assert_ramp(vs.read_recording(path, sheet=sheet))
    with pytest.raises(ValueError, match="give sheet= from 'notes', 'data'"):
        vs.read_recording(path, sheet="other")
    with (
        pytest.warns(UserWarning, match="the first sheet is read"),
        pytest.raises(ValueError, match=r"in the sheet 'notes' \(see sheet=\)"),
    ):
        vs.read_recording(path)
    with pytest.raises(ValueError, match="row 19: 'oops' in 'u_s'"):
        vs.read_recording(workbook(corner=(2, 1), data=[*rows, [rows[-1][0], "oops", 1]]))


def test_an_empty_column_of_a_workbook_is_not_logged(workbook, monkeypatch, capsys):
    monkeypatch.setattr(logging.getLogger(), "handlers", [])  # as outside pytest
    rows = [[*FRAME.columns, "remarks"], *FRAME.rows()]
    assert_ramp(vs.read_recording(workbook(data=rows)))
    assert capsys.readouterr().err == ""


def test_a_workbook_with_a_clock_and_text(workbook):
    rows = [[datetime.time(7, 8, k), u_s, 50] for k, u_s in enumerate([1, "n/a", "=NA()", 0.9])]
    rows[2][1] = "#N/A"
    recording = vs.read_recording(workbook(data=[["time", "u_s", "delta_deg"], *rows]))
    assert_array_equal(recording[::2][:2], [25_680 + np.arange(4), [1, np.nan, np.nan, 0.9]])


@pytest.mark.parametrize("places", [True, False])
def test_a_sheet_that_does_not_state_its_size(workbook, monkeypatch, places):
    path = workbook(data=[[*FRAME.columns, *["x"] * 27], *FRAME.fill_null(1).rows()])
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(book := io.BytesIO(), "w") as new:
        for name in old.namelist():
            left_out = rb"<dimension [^>]*>" if places else rb'<dimension [^>]*>| r="\w+"'
            new.writestr(name, re.sub(left_out, b"", old.read(name)))
    assert len(vs.read_recording(io.BytesIO(book.getvalue())).time) == 12
    monkeypatch.setattr("vsc_setpoint.io.recordings._formats.workbook.MOST_CELLS", 389)
    with pytest.raises(ValueError, match="limit of 389 cells"):
        vs.read_recording(io.BytesIO(book.getvalue()))


def test_a_workbook_past_the_limits(workbook, monkeypatch, tmp_path):
    path = workbook(data=[[*FRAME.columns, *["x"] * 27], *FRAME.rows()])  # A1 to AD13
    monkeypatch.setattr("vsc_setpoint.io.recordings._formats.workbook.MOST_CELLS", 390)
    assert_ramp(vs.read_recording(path))
    monkeypatch.setattr("vsc_setpoint.io.recordings._formats.workbook.MOST_CELLS", 389)
    with pytest.raises(ValueError, match=r"limit of 389 cells: save the sheet as CSV, which may"):
        vs.read_recording(path)
    monkeypatch.setattr("vsc_setpoint.io.recordings._formats.workbook.MOST_MIB", 1)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * (2 << 20))
    with pytest.raises(ValueError, match="unpacked, it is larger than the limit of 1 MiB"):
        vs.read_recording(tmp_path / "big.xlsx")
