"""COMTRADE gives what the same table gives as text, or names the line that is wrong."""

import io

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.comtrades import OPTIONS, combined, comtrade
from tests.support.exports import DATA, RAMP, TIME, assert_ramp, described, real

START = b"06/05/2031,07:08:09.000000"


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


@pytest.mark.parametrize("form", ["%.18e", "%.5E"])
def test_ascii_samples_with_exponents(pair, form):
    cfg, dat = comtrade("ASCII")
    np.savetxt(written := io.BytesIO(), np.loadtxt(io.BytesIO(dat), delimiter=","), form, ",")
    assert_ramp(pair(cfg, written.getvalue()))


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
        (b"0.004", b"x", "line 3 of the configuration, '1,ALDER V1,.*, is not an analog channel"),
        (b"0.004", b"0,004", "line 3 .* is not an analog channel"),
        (b"0.004", b"nan", "line 3 .* is not an analog channel"),
        (b"deg,0.01,0,0,-32767,32767,1,1,P", b"deg", "line 5 .* is not an analog channel"),
        (b"ALDER,PMU", b"ALDER,north,PMU", "line 1 .* is not a station, a device and"),
        (b"trigger,,,0", b"trigger,,,x", "line 6 .* is not a digital channel"),
        (b"\n50\r", b"\n50 Hz\r", "line 7 .* is not the grid's frequency"),
        (b"\n1\r\n50,12", b"\n-1\r\n50,12", "line 8 .* is not the count of sample rates"),
        (b"50,12", b"50", "line 9 .* is not a sample rate and its last sample"),
        (b"50,12", b"0,12", "line 9 .* is not a sample rate"),
        (b"50,12", b"-50,12", "line 9 .* is not a sample rate"),
        (b"50,12", b"inf,12", "line 9 .* is not a sample rate"),
        (b"1\r\n50,12", b"2\r\n50,20\r\n10,12", "line 10 .* is not a sample rate"),
        (b"000000\r\n{kind}", b"000000\r\nHEX", "line 12 .* is not a format: ASCII, BINARY, BIN"),
        (b"{kind}\r\n1", b"{kind}\r\n1,5", "line 13 .* is not a factor"),
        (b"50,12", b"1e-12,12", "over 285 years from its start"),
    ],
)
@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_a_damaged_comtrade_file(pair, kind, old, new, words):
    cfg, dat = comtrade(kind)
    with pytest.raises(ValueError, match=rf"r\.cfg: .*{words}"):
        pair(cfg.replace(*(x.replace(b"{kind}", kind.encode()) for x in (old, new))), dat)


def test_comtrade_past_the_limit_or_without_its_data(tmp_path):
    (tmp_path / "r.cfg").write_bytes(comtrade("BINARY")[0])
    with pytest.raises(ValueError, match=r"\.dat file of the same name, which is not beside it"):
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


def test_the_limit_on_values_counts_the_time_too(pair, monkeypatch):
    monkeypatch.setattr("vsc_setpoint.io.recordings._formats.comtrade.MOST_VALUES", 12 * 5)
    assert_ramp(pair(*comtrade("BINARY")))
    monkeypatch.setattr("vsc_setpoint.io.recordings._formats.comtrade.MOST_VALUES", 12 * 5 - 1)
    with pytest.raises(ValueError, match="limit of 59 values"):
        pair(*comtrade("BINARY"))


@pytest.mark.parametrize("kind", ["ASCII", "BINARY"])
def test_samples_that_are_not_declared_are_noted(pair, kind):
    cfg, dat = comtrade(kind)
    with pytest.warns(UserWarning, match="has 12 samples, and only the 11 that are declared"):
        assert_array_equal(pair(cfg.replace(b"50,12", b"50,11"), dat).time, TIME[:11])


@pytest.mark.parametrize(
    ("written", "order", "start"),
    [
        ("15/03/2026,10:00:07,250000", None, "2026-03-15T10:00:07.25"),
        ("15/03/2026,10:00:07:250", None, "2026-03-15T10:00:07.25"),
        (" 5/3/26 , 9:00:7.5 ,", None, "2026-03-05T09:00:07.5"),
        ("15.03.2026,10:00", None, "2026-03-15T10:00"),
        ("2026-03-05,10:00:07.25", "mdy", "2026-03-05T10:00:07.25"),
        ("15-Mar-2026,10:00:07.25 PM", None, "2026-03-15T22:00:07.25"),
        ("01/02/01,00:00:00.000001", None, "2001-02-01T00:00:00.000001"),
        ("31/12/99,", None, "1999-12-31"),
        ("05/03/2026,10:00:07.25", "mdy", "2026-05-03T10:00:07.25"),
        ("15/03/2026,10:00:07.25", "mdy", "2026-03-15T10:00:07.25"),
        ("26/03/15,10:00:07.25", "ymd", "2026-03-15T10:00:07.25"),
    ],
)
def test_the_start_time(pair, written, order, start):
    cfg, dat = comtrade("ASCII")
    cfg = cfg.replace(START, written.encode()).replace(b"+2,+2", b"0,0")
    assert_ramp(pair(cfg, dat, date_order=order), np.datetime64(start) + (TIME - TIME[0]))


@pytest.mark.parametrize(
    "written",
    ["15/03/2026,10:00:07250000", "15/03/2026,25:00:00.0", "32/13/2026,10:00", "today,10:00:00.0"],
)
def test_a_start_time_that_is_none(pair, written):
    cfg, dat = comtrade("ASCII")
    cause = f"line 12 of the configuration, '{written}', is no start time: write it like 15/03/"
    with pytest.raises(ValueError, match=cause):
        pair(b"\r\n\r\n" + cfg.replace(START, written.encode()), dat, bad_time="dropout")


def test_the_start_times_of_two_exports():
    with pytest.raises(ValueError, match=r"line 8 .*10:00:07250000"):
        vs.read_recording(DATA / "pmus" / "no_dot.cfg")
    with pytest.raises(ValueError, match=r"line 8 .* order, dmy: give date_order='mdy'$"):
        vs.read_recording(DATA / "pmus" / "month_first.cfg")
    recording = vs.read_recording(DATA / "pmus" / "month_first.cfg", date_order="mdy")
    assert recording.time[0] == np.datetime64("2026-03-15T10:00:07.25")
    assert_allclose(recording[2:4], RAMP)


@pytest.mark.parametrize("written", [b"", b",", b"00/00/0000,00:00:00.0", b"01/01/0001,00:00:00.0"])
def test_with_no_date_the_time_is_in_seconds(pair, written):
    cfg, dat = comtrade("ASCII")
    assert_ramp(pair(cfg.replace(START, written), dat), np.arange(12) / 50)


def test_a_time_of_day_with_no_date_is_not_dropped_unnoticed(pair):
    cfg, dat = comtrade("ASCII")
    with pytest.warns(UserWarning, match="line 10 .* has no date, so its time counts from 0"):
        assert_ramp(pair(cfg.replace(b"06/05/2031", b"00/00/0000"), dat), np.arange(12) / 50)


def test_a_start_time_with_no_leading_zeros(pair):
    cfg, dat = comtrade("ASCII")
    assert_ramp(pair(cfg.replace(START, b"6/5/2031,7:8:9.0"), dat))


@pytest.mark.parametrize("key", ["u_s", "remote_angle", "p_schedule"])
def test_a_digital_channel_is_no_measurement(pair, key):
    with pytest.raises(ValueError, match=r"'breaker' is digital, so it is not .* 4 'breaker'"):
        pair(*comtrade("ASCII", digital=["breaker"]), angle_unit="deg", **{key: 4})


def test_a_decimal_comma_in_the_shorter_lines_of_1991(pair):
    cfg, dat = comtrade("ASCII")
    cfg = cfg.replace(b",2013", b"").replace(b"0.01,0,0,-32767,32767,1,1,P", b"0,01,0,0,-9,9")
    with pytest.raises(ValueError, match=r"line 5 .* is not an analog channel"):
        pair(cfg, dat)


def test_a_trigger_time_is_not_needed_but_for_its_nanoseconds(pair):
    cfg, dat = comtrade("ASCII")
    cfg = cfg.replace(b"1\r\n50,12", b"0\r\n0,12")
    assert_ramp(pair(cfg.replace(START + b"\r\nASCII", b"never\r\nASCII"), dat))
    in_nanoseconds = cfg.replace(b"000000\r\nASCII\r\n1", b"000000000\r\nASCII\r\n1000")
    assert_ramp(pair(in_nanoseconds, dat))
    assert_ramp(pair(in_nanoseconds.replace(b"09.000000\r", b"09.000000400\r"), dat))
    with pytest.raises(ValueError, match=r"line 13 .* is not a factor"):
        pair(cfg.replace(b"ASCII\r\n1", b"ASCII\r\n0"), dat)


@pytest.mark.parametrize(
    ("old", "new", "minutes", "zone"),
    [
        (b"+2,+2", b"-5h30,x", 450, ", as UTC"),
        (b"+2,+2\r\n0,0", b"2", 0, ", as UTC"),
        (b"+2,+2\r\n0,0", b"", 120, ""),
        (b"09.000000", b"09.000000+01:00", 60, ", as UTC"),
    ],
)
def test_the_time_zone(pair, tmp_path, old, new, minutes, zone):
    cfg, dat = comtrade("ASCII")
    assert_ramp(pair(cfg.replace(old, new), dat), TIME + np.timedelta64(minutes, "m"))
    assert described(tmp_path / "r.cfg", **OPTIONS)["time"] == f"'time' in stamps{zone}"


@pytest.mark.parametrize("zone", [b"CEST,x", b"+5,5,+5,5", b"+5.5,+5.5"])
def test_a_time_zone_that_is_none_is_noted(pair, zone):
    cfg, dat = comtrade("ASCII")
    with pytest.warns(UserWarning, match="line 14 .* is no time zone"):
        assert_ramp(pair(cfg.replace(b"+2,+2", zone), dat), TIME + np.timedelta64(2, "h"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b"12300", b"1x300", "cell 3 of sample 3 holds '1x300', and must be a number"),
        (b"1500,1", b"1500,0.5", "cell 6 of sample 4 holds '0.5', and must be a whole number"),
        (b"1500,1", b"1500,", "cell 6 of sample 4 is empty, and must be a whole number"),
        (b",40000,", b",4294967295,", "a sample has no time"),
    ],
)
def test_a_sample_that_cannot_be_read(pair, old, new, words):
    cfg, dat = comtrade("ASCII")
    with pytest.raises(ValueError, match=words):
        pair(cfg.replace(b"1\r\n50,12", b"0\r\n0,12"), dat.replace(old, new))


def test_a_combined_file_as_an_editor_saves_it(tmp_path):
    whole = combined("ASCII", *comtrade("ASCII"))
    (path := tmp_path / "r.CFF").write_bytes(whole.decode().encode("utf-16"))
    assert_ramp(vs.read_recording(path, **OPTIONS))
    path.write_bytes(whole.replace(b"type: CFG", b"type: INF"))
    with pytest.raises(ValueError, match="needs the sections"):
        vs.read_recording(path)


def test_a_dat_file_of_another_program_is_text(tmp_path):
    (tmp_path / "r.dat").write_text("time,u_s,delta_deg\n0,0.9,50\n")
    assert vs.read_recording(tmp_path / "r.dat").u_s == [0.9]
    (tmp_path / "r.cfg").write_bytes(b"\0[solver]\nstep = 1\n")
    assert vs.read_recording(tmp_path / "r.dat").u_s == [0.9]


@pytest.mark.parametrize(
    ("year", "decimals", "factor", "note"),
    [
        (b"1999", 7, b"1", "read as microseconds: for nanoseconds, write both with 9"),
        (b"2013", 8, b"1", "read as microseconds"),
        (b"1999", 9, b"1000", "read as nanoseconds: for microseconds, write both with 6"),
    ],
)
def test_only_nine_decimals_mean_nanoseconds(pair, year, decimals, factor, note):
    cfg, dat = comtrade("ASCII")
    cfg = cfg.replace(b"2013", year).replace(START, START + b"0" * (decimals - 6))
    cfg = cfg.replace(b"ASCII\r\n1", b"ASCII\r\n" + factor)
    assert_allclose(pair(cfg, dat).dt[1:], 0.02)  # with a sample rate there is no doubt
    cfg = cfg.replace(b"1\r\n50,12", b"0\r\n0,12")
    with pytest.warns(UserWarning, match=note):
        assert_allclose(pair(cfg, dat).dt[1:], 0.02)


def test_samples_that_end_within_a_number_are_noted(tmp_path):
    (tmp_path / "r.cfg").write_bytes((DATA / "pmus" / "month_first.cfg").read_bytes())
    (tmp_path / "r.dat").write_bytes((DATA / "pmus" / "month_first.dat").read_bytes().strip()[:-3])
    with pytest.warns(UserWarning, match="may be cut off"):
        vs.read_recording(tmp_path / "r.cfg", date_order="mdy")


@pytest.mark.parametrize(
    "last", [["B13", "B14", "B15"], ["X_SYNC", "X_PMUERR", "B15"], ["B13", "B14", "X_DTVLD"]]
)
def test_sixteen_other_digital_channels_make_no_status_word(pair, last):
    digital = [f"B{n}" for n in range(13)] + last
    with pytest.raises(ValueError, match=rf"19 '{last[-1]}', 20 'time'$"):
        pair(*comtrade("BINARY", digital=digital), u_s="none")
