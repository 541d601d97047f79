"""COMTRADE, Parquet, .xlsx and frames give what the same table gives as text."""

import datetime
import io
import zipfile

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from comtrades import OPTIONS, combined, comtrade
from exports import RAMP, real
from vsc_setpoint.io.recordings import sources

SIXTH = np.arange(12) == 5
U_S = np.where(SIXTH, np.nan, RAMP[0])
TIME = np.datetime64("2031-05-06T05:08:09", "us") + 20_000 * np.arange(12)
FRAME = pl.DataFrame({"Time": TIME, "u_s": U_S, "delta [rad]": RAMP[1]}, nan_to_null=True)


def assert_ramp(recording, time=TIME):
    assert_array_equal(recording.time, time)
    assert_allclose(recording[1:4], [[0] + [0.02] * 11, U_S, RAMP[1]], rtol=1e-13, atol=1e-300)


@pytest.fixture
def pair(tmp_path):
    def read(cfg, dat, **options):
        (tmp_path / "r.cfg").write_bytes(cfg)
        (tmp_path / "r.DAT").write_bytes(dat)
        return vs.read_recording(tmp_path / "r.cfg", **OPTIONS | options)

    return read


@pytest.mark.parametrize("kind", ["ASCII", "BINARY", "BINARY32", "FLOAT32"])
def test_comtrade(pair, tmp_path, kind):
    cfg, dat = comtrade(kind)
    (tmp_path / "r.cff").write_bytes(combined(kind, cfg, dat).removesuffix(b"\r\n"))
    first = pair(cfg, dat)
    for recording in (
        first,
        *(vs.read_recording(tmp_path / x, **OPTIONS) for x in ("r.DAT", "r.cff")),
    ):
        assert_ramp(recording)
        assert np.flatnonzero(recording.trigger) == [3]


@pytest.mark.parametrize("missing", ["", " ", " 99999", "099999", "999999"])
def test_each_mark_of_a_missing_sample(pair, missing):
    assert_ramp(pair(*comtrade("ASCII", missing)))


@pytest.mark.parametrize(("old", "new"), [(b"\r\n", b",\r\n"), (b",", b".0,"), (b"\r", b".00\r")])
def test_ascii_samples_as_scripts_write_them(pair, old, new):
    cfg, dat = comtrade("ASCII")
    assert_ramp(pair(cfg, dat.replace(old, new)))
    with pytest.raises(ValueError, match="cells between commas, and needs 6"):
        pair(cfg, dat.replace(b",", b";"))


def test_older_revisions_and_times_from_the_stamps(pair):
    cfg, dat = comtrade("ASCII")
    cfg = cfg.replace(b"1\r\n50,12", b"0\r\n0,12").replace(b"09.000000", b"09")
    local = TIME + np.timedelta64(2, "h")
    assert_ramp(pair(cfg.replace(b"2013", b"1999").replace(b"PMU 1", b"Malm\xf6"), dat), local)
    assert_ramp(pair(cfg.replace(b",2013", b"").replace(b"06/05/2031", b"05/06/31"), dat), local)
    slow = cfg.replace(b"2013", b"2000").replace(b"ASCII\r\n1", b"ASCII\r\n10")
    assert_allclose(pair(slow, dat).dt[1:], 0.2)


def test_two_sample_rates(pair):
    cfg, dat = comtrade("BINARY")
    with pytest.warns(UserWarning, match=r"gives 0\.7 s, but the samples' own stamps span 0\.22 s"):
        recording = pair(cfg.replace(b"1\r\n50,12", b"2\r\n50,6\r\n10,12"), dat)
    assert (recording.time[0], list(recording.dt[1:])) == (TIME[0], [0.02] * 5 + [0.1] * 6)


def test_a_gap_that_only_the_stamps_show(pair):
    cfg, dat = comtrade("ASCII")
    dat = dat.replace(b"12,220000", b"12,900000")
    with pytest.warns(UserWarning, match="set the .cfg's count of rates to 0"):
        pair(cfg, dat)
    assert pair(cfg.replace(b"1\r\n50,12", b"0\r\n0,12"), dat).dt[-1] == 0.7


def test_the_first_revision_with_a_later_mark_of_a_missing_sample(pair):
    cfg, dat = comtrade("BINARY")
    cfg = cfg.replace(b",2013", b"").replace(b"06/05/2031", b"05/06/31")
    assert_ramp(pair(cfg, dat), TIME + np.timedelta64(2, "h"))


def test_powerfactorys_channels_need_no_option(pair):
    cfg, dat = comtrade("ASCII")
    for old, new in ("ALDER V1", "A:m:Ul"), ("ALDER A1", "A:m:phiu"), ("FIR A1", "B:m:phiu"):
        cfg = cfg.replace(old.encode(), new.encode())
    assert_ramp(pair(cfg, dat, u_s=None, local_angle=None, remote_angle=None))


def test_a_status_word_in_digital_channels(pair):
    names = [f"FIR_{x}" for x in [*range(13), "SYNC", "PMUERR", "DTVLD"]]
    files = comtrade("BINARY", digital=names, word=lambda k: {2: 0x800, 7: 0x2000}.get(k, 0))
    with pytest.warns(UserWarning, match="status= from 20 'FIR_STAT'"):
        pair(*files)
    assert np.flatnonzero(np.isnan(pair(*files, status="FIR_STAT").delta)) == [7]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b"50,12", b"50,13", "declares 13 samples, and the data has 12"),
        (b"50,12", b"50,99999999999", "limit of 30,000,000 values"),
        (b"3A", b"999999A", "no COMTRADE configuration"),
        (b"0.004", b"x", "cannot be read as COMTRADE"),
    ],
)
@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_a_damaged_comtrade_file(pair, kind, old, new, words):
    cfg, dat = comtrade(kind)
    with pytest.raises(ValueError, match=rf"r\.cfg: .*{words}"):
        pair(cfg.replace(old, new), dat)


def test_comtrade_past_the_limit_or_without_its_data(tmp_path):
    (tmp_path / "r.cfg").write_bytes(comtrade("BINARY")[0])
    with pytest.raises(ValueError, match=r"r\.dat, which is not beside it"):
        vs.read_recording(tmp_path / "r.cfg")
    with (tmp_path / "r.dat").open("wb") as file:
        file.truncate(65 << 20)
    with pytest.raises(ValueError, match="limit of 64 MiB"):
        vs.read_recording(tmp_path / "r.cfg")


@pytest.mark.parametrize("name", ["test_comtrade.cfg", "test_comtrade.dat", "sample_ascii.cff"])
@pytest.mark.parametrize("options", [{}, {"u_s": 2, "delta": 3, "angle_unit": "deg"}])
def test_real_waveforms_are_recognised(name, options):
    with pytest.raises(ValueError, match=r"waveform.*phasors are needed"):
        vs.read_recording(real(name), **options)


def test_a_waveform_in_any_format():
    with pytest.raises(ValueError, match="'u_s' is a waveform"):
        vs.read_recording(FRAME.with_columns(u_s=np.sin(np.arange(12) * 1.3)))


@pytest.mark.parametrize("rows", [5, 1000])
def test_parquet_and_polars(tmp_path, monkeypatch, rows):
    monkeypatch.setattr(sources.frames, "ROWS", rows)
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


def test_a_workbook_with_a_clock_and_text(workbook):
    rows = [[datetime.time(7, 8, k), u_s, 50] for k, u_s in enumerate([1, "n/a", "=NA()", 0.9])]
    rows[2][1] = "#N/A"
    recording = vs.read_recording(workbook(data=[["time", "u_s", "delta_deg"], *rows]))
    assert_array_equal(recording[::2][:2], [25_680 + np.arange(4), [1, np.nan, np.nan, 0.9]])


def test_a_workbook_past_the_limits(workbook, monkeypatch, tmp_path):
    with pytest.raises(ValueError, match="limit of 20,000,000 cells"):
        vs.read_recording(workbook(data=[["time"] * 9000, *[[]] * 9000, [1]]))
    monkeypatch.setattr(sources.workbook, "MOST_MIB", 1)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * (2 << 20))
    with pytest.raises(ValueError, match="unpacked, it is larger than the limit of 1 MiB"):
        vs.read_recording(tmp_path / "big.xlsx")
