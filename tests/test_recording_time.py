"""The time of a recording: its forms, its order, and several files joined on it."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from exports import ANGLES, DATA, KV, RAMP, timed
from exports import read as read
from vsc_setpoint.io.recordings import order
from vsc_setpoint.io.recordings.sources import frames

ITALIAN = ["gen", "feb", "mar", "apr", "mag", "giu", "lug", "ago", "set", "ott", "nov", "dic"]


def steps(recording):
    return recording.dt[1:].tolist()


def soc(base, flags=0):
    rows = (f"{1935817689 + k // 5},{int(k % 5 * base / 5) + flags},1,50\n" for k in range(15))
    return "SOC,FRACSEC,u_s,delta_deg\n" + "".join(rows)


def test_soc_and_fracsec(read):
    recording = read((DATA / "soc_fracsec.csv").read_text())
    assert (recording.time[0], steps(recording)) == (np.datetime64(1935817689, "s"), [0.2] * 14)
    assert steps(read(soc(10**6, flags=0x0F << 24))) == [0.2] * 14
    named = soc(1000).replace("SOC,FRACSEC", "time,ms")
    assert_allclose(steps(read(named, fracsec="ms", time_base=1000)), 0.2)


@pytest.mark.parametrize("base", [1000, 2**24])
def test_another_time_base_is_asked_for(read, base):
    with pytest.raises(ValueError, match=r"line \d+: .*--time-base"):
        read(soc(base))
    assert_allclose(steps(read(soc(base), time_base=base)), 0.2, atol=1e-6)


@pytest.mark.parametrize(
    "times",
    [
        ["59:59.5", "00:00.0", "00:00.5"],
        ["59:59,5", "60:00", "60:00,5"],
        ["23:59:59.5", "00:00:00", "00:00:00.5"],
        ["2031-05-06 07:59:59.500", "2031-05-06 07:59:60.000", "2031-05-06 08:00:00.500"],
        ["30 September 2031 23:59:59.5", "1 October 2031 00:00", "1 October 2031 00:00:00.5"],
        ["2015-07-01 01:59:60.5+02:00", "2015-07-01 02:00:00+02:00", "2015-07-01 02:00:00.5+02:00"],
    ],
)
def test_time_goes_on_past_the_hour(read, times):
    assert steps(read(timed(*times))) == [0.5, 0.5]


def test_a_leap_second_is_a_second(read):
    content = (DATA / "leap_second.csv").read_text()
    content += "".join(f"2017-01-01 00:00:{k / 2:06.3f},1,30\n" for k in range(2, 30))
    recording = read(content)
    assert steps(recording) == [0.5] * 32
    assert list(map(str, recording.time[2:4])) == [
        "2016-12-31T23:59:59.999999",
        "2017-01-01T00:00:00.000000",
    ]


@pytest.mark.parametrize("seconds", [[-2, -1, -1, 0, 1], [-2, -1, 0, 0, 1]])
def test_a_leap_second_that_soc_counts_twice(read, seconds):
    def content(midnight):
        rows = (f"{midnight + s},{k}00000,1,50\n" for s in seconds for k in range(10))
        return "SOC,FRACSEC,u_s,delta_deg\n" + "".join(rows)

    assert steps(read(content(1_483_228_800))) == [0.1] * 49  # 2017-01-01
    with pytest.raises(ValueError, match="backwards"):
        read(content(1_483_228_800 + 86_400))


def test_months_in_another_language(read):
    content = (DATA / "local_month.csv").read_text()
    with pytest.raises(ValueError, match=r"line 8: .*month's name that is unknown.*--months"):
        read(content, **ANGLES, **KV)
    recording = read(content, months=ITALIAN, **ANGLES, **KV)
    assert recording.time[0] == np.datetime64("2031-05-06T07:08:09")
    assert_allclose(recording[2:4], np.where(np.arange(12) == 5, np.nan, RAMP), atol=1e-5)
    for later in "01-mag-2031 00:00", "01-déc.-2031 00:00":
        with pytest.raises(ValueError, match=r"line 3: .*--months"):
            read(timed("30-apr-2031 23:59", later))


@pytest.mark.parametrize(("rate", "places"), [(25, 1), (50, 0), (120, 2)])
def test_rounded_stamps_share_their_step(monkeypatch, rate, places):
    time = np.round(np.arange(6000) / rate, places)
    frame = pl.DataFrame({"time": time, "u_s": 1, "delta_deg": 50})
    whole = vs.read_recording(frame)
    assert_array_equal(whole.time, time)
    assert whole.dt.min() > 0
    assert_allclose(np.cumsum(whole.dt)[100:-100], np.arange(100, 5900) / rate, atol=10**-places)
    assert whole.dt.sum() == pytest.approx(time[-1])
    monkeypatch.setattr(frames, "ROWS", 777)
    assert_allclose(vs.read_recording(frame).dt, whole.dt)


def test_a_gap_stays_between_rounded_stamps(read):
    assert steps(read(timed(0, 0, 1, 1, 2, 2, 60, 60)))[1:] == [0.5] * 4 + [57.5, 0.5]


def test_rows_that_are_written_twice_were_not_rounded(read):
    assert steps(read(timed(0, 0, 0.02, 0.02, 0.04, 0.04))) == [0, 0.02, 0, 0.02, 0]


def test_one_wrong_stamp(read):
    content = (DATA / "one_bad_stamp.csv").read_text()
    with pytest.raises(ValueError, match=r"line 7: .*10\.437.*--bad-time dropout"):
        read(content)
    recording = read(content, bad_time="dropout")
    assert_array_equal(steps(recording), [0.02] * 4 + [np.nan, 0.04] + [0.02] * 5)
    assert_allclose(recording[2:4], RAMP)


@pytest.mark.parametrize("shift", [1e5, 1.5, -1.5, -1e5])
@pytest.mark.parametrize("place", [1, 2, 28, 29, 30, 39, 40, 41, 97, 98])
def test_the_wrong_time_is_found_wherever_it_is(monkeypatch, shift, place):
    monkeypatch.setattr(frames, "ROWS", 20)
    monkeypatch.setattr(order, "AHEAD", 10)
    time = np.arange(100.0)
    time[place] += shift
    frame = pl.DataFrame({"time": time, "u_s": 1, "delta_deg": 50})
    with pytest.raises(ValueError, match=f"frame 1, row {place + 1}: "):
        vs.read_recording(frame)
    assert np.flatnonzero(np.isnan(vs.read_recording(frame, bad_time="dropout").dt)) == [place]


@pytest.mark.parametrize(
    ("times", "lost"),
    [
        ([0, 1, 902, 903, 4, 5, 6], [2, 3]),
        ([900, 1, 2, 3], [0]),
        ([0, 1, "2.x", 3, 1e18, 5], [2, 4]),
        (["junk", "2031-05-06 07:08", "2031-05-06 07:69", "2031-05-06 07:10"], [0, 2]),
    ],
)
def test_other_bad_times_become_dropouts(read, times, lost):
    with pytest.raises(ValueError, match=f"line {lost[0] + 2}"):
        read(timed(*times))
    assert list(np.flatnonzero(np.isnan(read(timed(*times), bad_time="dropout").dt))) == lost


@pytest.mark.parametrize(("place", "wrong"), [(0, "1970-01-01"), (29, "2099-01-01")])
def test_a_wrong_stamp_at_either_end(read, place, wrong):
    times = [wrong if k == place else f"2031-05-06 07:08:{k:02}" for k in range(30)]
    dt = read(timed(*times), bad_time="dropout").dt
    assert (np.flatnonzero(np.isnan(dt)), np.nansum(dt)) == ([place], 28)


def test_files_are_joined_on_time(read):
    magnitudes = "time,ALDER,FIR\n0,1,1\n0.02,0.99,1\n0.04,0.98,1\n0.04,0.97,1\n0.06,0.96,1\n"
    angles = "t [ms];ALDER;FIR\n20;0;51\n40;0;52\n40;0;53\n60;0;54\n80;0;55\n"
    by_name = {"u_s": "r:ALDER", "local_angle": "s:ALDER", "remote_angle": "s.csv:FIR"}
    for options in by_name, {"time": 1, "u_s": 2, "local_angle": 5, "remote_angle": 6}:
        with pytest.warns(UserWarning, match="2 of 6 times are not in every file"):
            recording = read(magnitudes, angles, angle_unit="deg", **options)
        assert_allclose(recording.time, [0, 0.02, 0.04, 0.04, 0.06, 0.08])
        assert_array_equal(recording.u_s, [1, 0.99, 0.98, 0.97, 0.96, np.nan])
        assert_allclose(np.degrees(recording.delta), [np.nan, 51, 52, 53, 54, 55])


def test_a_long_join_is_polars_own(monkeypatch):
    monkeypatch.setattr(frames, "ROWS", 700)
    rng, time = (
        np.random.default_rng(3),
        np.datetime64("2031-05-06", "us") + np.arange(9000) * 20000,
    )
    parts = [
        pl.DataFrame({"time": time, name: rng.uniform(0.5, 1, 9000)}).filter(
            rng.random(9000) < kept
        )
        for name, kept in [("u_s", 0.9), ("delta_rad", 0.4), ("p_schedule", 0.99)]
    ]
    with pytest.warns(UserWarning, match="not in every file"):
        recording = vs.read_recording(parts)
    expected = pl.concat(parts, how="align")
    for ours, theirs in zip([recording.time, *recording[2:5]], expected, strict=True):
        assert_array_equal(ours, theirs.to_numpy())


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ("time,delta_deg\n5,50\n", r"r\.csv and .*s\.csv: no time is in all"),
        ("time,delta_deg\n2031-05-06 07:08,50\n", "stamps with a date and another only seconds"),
        ("time,delta_deg\n0,50\n1,x\n", r"^[^ ]*s\.csv, line 3: 'x'"),
        ("time,u_s,delta_deg\n0,1,50\n", "--u-s from 2 'r.csv: u_s', 4 's.csv: u_s'"),
    ],
)
def test_files_that_cannot_be_joined(read, second, words):
    with pytest.raises(ValueError, match=words):
        read("time,u_s\n0,1\n1,1\n", second)
