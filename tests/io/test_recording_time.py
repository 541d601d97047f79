"""The time of a recording: its forms, its order, and several files joined on it."""

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.exports import ANGLES, DATA, KV, RAMP, described, timed
from tests.support.exports import read as read
from vsc_setpoint.io.recordings._formats import frames
from vsc_setpoint.io.recordings._time import order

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
        ([0, 1, 2, 1.5, 4, 5], [3]),  # without either 2 or 1.5 the rest is in order
        ([0, 1, 3.5, 3, 4, 5], [2]),
        ([0, 10, 20, 21, 19, 22, 32, 42, 52], [4]),  # here only one choice loses a single row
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


def test_two_exports_that_round_their_stamps_differently():
    files = [DATA / "pmus" / f"{name}_30fps.csv" for name in ("millis", "micros")]
    options = {"local_angle": "angle_deg", "remote_angle": "far_deg"}
    for given in files, files[::-1]:
        recording = vs.read_recording(given, **options)
        assert_allclose(recording[2:4], RAMP)
        assert_allclose(recording.dt[1:], 1 / 30, atol=1e-6)
    assert described(files, **options)["time"].endswith("; joined where up to 0.000333 s apart")


def frames_of(name, numbers, rate, places, cut=np.round):
    """Each frame holds its own number, so that a wrong match shows."""
    time = cut(np.asarray(numbers) * 10**places / rate) / 10**places
    return pl.DataFrame({"time": time, name: 1 + np.asarray(numbers) / 1000})


@pytest.mark.parametrize("rate", [30, 60])
@pytest.mark.parametrize("places", [(6, 6, 6), (3, 3, 4), (2, 6, 3), (5, 2, 2)])
def test_a_frame_meets_its_own_however_the_stamps_are_cut(monkeypatch, rate, places):
    monkeypatch.setattr(frames, "ROWS", 37)
    monkeypatch.setattr(order, "AHEAD", 15)
    kept = np.random.default_rng(4).random((3, 300)) < 0.9
    ways = zip(["u_s", "delta_rad", "p_schedule"], kept, places, strict=True)
    parts = [
        frames_of(name, np.flatnonzero(own), rate, digits, np.floor if name == "u_s" else np.round)
        for name, own, digits in ways
    ]
    lacking = np.sum(kept.any(axis=0) & ~kept.all(axis=0))
    with pytest.warns(UserWarning, match=f"^{lacking} of {kept.any(axis=0).sum()} times"):
        recording = vs.read_recording(parts)
    expected = np.where(kept, 1 + np.arange(300) / 1000, np.nan)[:, kept.any(axis=0)]
    assert_allclose(recording[2:5], expected)


@pytest.mark.parametrize(("rate", "cut", "common"), [(50, np.round, 10), (60, np.floor, 60)])
@pytest.mark.filterwarnings("ignore:.*frame rates")
def test_hundredths_at_60_frames_a_second_meet_only_their_own_instant(rate, cut, common):
    parts = (
        frames_of("u_s", range(121), 60, 2),
        frames_of("delta_rad", range(2 * rate + 1), rate, 2, cut),
    )
    time = np.arange(2 * common + 1) / common
    assert_allclose(vs.read_recording(parts)[2:4], 1 + np.outer([60, rate], time) / 1000)


@pytest.mark.parametrize(("rate", "places"), [(50, 0), (25, 1), (120, 2), (24, 2)])
def test_stamps_that_do_not_tell_their_frame_join_only_with_the_same(monkeypatch, rate, places):
    monkeypatch.setattr(frames, "ROWS", 60)
    monkeypatch.setattr(order, "AHEAD", 15)
    local = frames_of("u_s", range(300), rate, places)
    recording = vs.read_recording([local, frames_of("delta_rad", range(300), rate, places)])
    assert_array_equal(recording.u_s, recording.delta)
    lost = frames_of("delta_rad", np.delete(range(300), 100), rate, places)
    for remote in lost, frames_of("delta_rad", range(300), rate, 6):
        with pytest.raises(ValueError, match="too coarse to join"):
            vs.read_recording([local, remote])


@pytest.mark.parametrize("titles", ["time time", "Zeit Zeit.1", "t_u t_a", "Alder_time Fir_time"])
@pytest.mark.parametrize("form", ["{}", "2031-05-06T07:08:{:06.3f}"])
@pytest.mark.slow
def test_a_signal_is_never_paired_with_another_clock(read, titles, form):
    def content(step):
        rows = (f"{form.format(k / 4)},1,{form.format(k * step)},{k}\n" for k in range(30))
        return "{},u_s,{},delta_deg\n".format(*titles.split()) + "".join(rows)

    for time in 1, 3:
        assert_allclose(np.degrees(read(content(0.25), time=time).delta), range(30))
        with pytest.raises(ValueError, match=rf"line 3: .*\(column {4 - time}\) is a second clock"):
            read(content(0.5), time=time)


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("u_s,time,delta_deg,time", "1,{k},{k},{own}", {"time": 2}),
        ("u_s,Alder time,delta_deg,Fir time", "1,{k},{k},{own}", {"time": 2}),
        ("time,time,u_s,delta_deg", "{k},{own},1,{k}", {"time": 1}),
        ("Time [s],u_s,Time [ms],delta_deg", "{k},1,{own}000,{k}", {"time": 1}),
        ("time,u_s,Time (PMU B),Time error,delta_deg", "{k},1,{own},3.00{k},{k}", {"time": 1}),
        ("time,u_s,UTC,delta_deg", "{k},1,{own},{k}", {}),
        ("time,u_s,Datum,delta_deg", "2031-05-06 07:08:0{k},1,20310506T07080{own},{k}", {}),
        ("time,u_s,,delta_deg", "2031-05-06T07:08:0{k}Z,1,2031-05-06T08:08:0{own}+01:00,{k}", {}),
        (
            "Date,Time,u_s,Date,Time,delta_deg",
            "2031-05-10,07:08:0{k},1,2031-05-1{late},07:08:0{k},{k}",
            {"time": 2, "date": 1},
        ),
        (
            "SOC,FRACSEC,u_s,SOC,FRACSEC,delta_deg",
            "193000000{k},0,1,193000000{k},{late}00000,{k}",
            {"time": 1, "fracsec": 2},
        ),
    ],
)
def test_clocks_are_compared_by_their_instants(read, header, row, options):
    def content(late):
        return "\n".join(
            [header, *(row.format(k=k, own=k + late, late=late) for k in range(6)), ""]
        )

    assert_allclose(np.degrees(read(content(0), **options).delta), range(6))
    with pytest.raises(ValueError, match=r"line 2: .* is a second clock, which '\w+' follows"):
        read(content(1), **options)


def test_columns_that_are_no_second_clock(read):
    rows = "".join(f"{k},1,{k},{k},+01:00,50\n" for k in range(5))
    assert len(read("time,u_s,T1 angle,t_a [deg],time zone,delta_deg\n" + rows).time) == 5
    rows = "".join(f"{k},07:08:{k:02},1,{k % 2},{k * 7 % 5},3.00{k},50,{2 * k}\n" for k in range(5))
    header = "time,local time,u_s,time quality,time jitter,Time error [s],delta_deg,time 2\n"
    assert_array_equal(read(header + rows).time, range(5))


@pytest.mark.parametrize(
    ("first", "second", "joined"),
    [
        ([0, 0.02, 0.04], [0.001, 0.021, 0.041], [0, 0.02, 0.04]),
        ([0, 0.02, 0.04], [0, 0.021001, 0.04], [0, 0.02, 0.021001, 0.04]),
        ([0, 1, 2], [0, 1.005, 2], [0, 1, 1.005, 2]),  # whole seconds are exact
        ([0, 0.001, 0.002, 0.003], [0, 0.001, 0.002, 0.004], [0, 0.001, 0.002, 0.003, 0.004]),
        ([0, 1, 2, 3], [0, 0.9996, 1.0002, 2, 3], [0, 0.9996, 1.0002, 2, 3]),  # only the nearest
        ([0.033], [0.0333], [0.0333]),
    ],
)
@pytest.mark.filterwarnings("ignore:.* not in every file")
def test_which_times_are_one(first, second, joined):
    parts = (
        pl.DataFrame({"t": first, "u_s": 1}, strict=False),
        pl.DataFrame({"t": second, "delta_deg": 50}, strict=False),
    )
    recording = vs.read_recording(parts)
    assert_array_equal(recording.time, joined)
    assert [np.isfinite(x).sum() for x in recording[2:4]] == [len(first), len(second)]


@pytest.mark.parametrize(
    "time",
    [
        lambda t: t.astype(np.float32),
        lambda t: [float(f"{x:.6g}") for x in t],  # one decimal fewer from 100 s on
        lambda t: np.round(t / 86_400, 8) * 86_400,  # a spreadsheet's days
    ],
)
def test_times_that_were_rounded_to_no_one_decimal_are_joined(time):
    exact = 99.8 + np.arange(12) / 30
    local = pl.DataFrame({"time": time(exact), "u_s": RAMP[0]})
    remote = pl.DataFrame({"time": exact, "delta_rad": RAMP[1]})
    assert_allclose(vs.read_recording([local, remote])[2:4], RAMP)


@pytest.mark.parametrize(
    ("rates", "common"), [((30, 60), 30), ((60, 30), 30), ((50, 60), 10), ((10, 50), 10)]
)
def test_files_of_different_frame_rates_give_their_common_frames(monkeypatch, rates, common):
    monkeypatch.setattr(frames, "ROWS", 17)
    monkeypatch.setattr(order, "AHEAD", 15)
    ways = zip(["u_s", "delta_rad"], rates, [3, 6], strict=True)
    parts = [frames_of(name, range(3 * rate + 1), rate, places) for name, rate, places in ways]
    with pytest.warns(UserWarning, match=f"frame rates.*: {3 * (sum(rates) - 2 * common)}$"):
        recording = vs.read_recording(parts)
    time = np.arange(3 * common + 1) / common
    assert_allclose(recording.time, time, atol=1e-6)
    assert_allclose(recording[2:4], 1 + np.outer(rates, time) / 1000)


@pytest.mark.parametrize("rows", [1, 100])
@pytest.mark.filterwarnings("ignore:.*(frame rates|not in every file)")
def test_different_frame_rates_hide_no_lost_frame_and_no_pulse(monkeypatch, rows):
    monkeypatch.setattr(frames, "ROWS", 12 + rows)
    monkeypatch.setattr(order, "AHEAD", 2)
    slow = frames_of("u_s", np.delete(np.arange(31), 3), 30, 3)
    fast = frames_of("delta_rad", range(61), 60, 6).with_columns(
        trigger=np.arange(61) == 11, block=np.arange(61) >= 20
    )
    recording = vs.read_recording([slow, fast])
    numbers = np.rint(60 * recording.time)
    assert list(numbers) == sorted([*range(0, 61, 2), 11])
    assert list(numbers[np.isnan(recording.u_s)]) == [6, 11]
    assert list(numbers[recording.trigger]) == [11]


def test_a_file_slower_than_any_pmu_costs_the_others_no_row():
    parts = [frames_of("u_s", range(51), 50, 3), frames_of("delta_rad", range(6), 5, 3)]
    with pytest.warns(UserWarning, match="45 of 51 times are not in every file"):
        vs.read_recording(parts)


def test_a_join_notes_what_it_assumes_and_leaves_out(read):
    local = "time,u_s\n2031-05-06 07:08,1\n,0.9\n,0.8\n"
    with pytest.warns(UserWarning) as notes:
        recording = read(local, "time,delta_deg\n2031-05-06 09:08+02:00,50\n")
    assert list(recording.u_s) == [1]
    assert [str(note.message) for note in notes] == [
        "rows with no time cannot be joined, and are left out: 2",
        "stamps with no time zone are taken as UTC, to join them with the others",
    ]


@pytest.mark.parametrize(
    ("before", "after", "step"),
    [
        ("2015-06-30 23:59:60.5", "2015-07-01 00:00:00.5", 1),
        ("2016-12-31 13:59:60.5", "2016-12-31 14:00:00.5", 1),  # on Hawaii's clocks
        ("2017-01-01 05:44:60.5", "2017-01-01 05:45:00.5", 1),  # on Nepal's
        ("2017-01-01 13:59:60.5", "2017-01-01 14:00:00.5", 1),  # on Kiritimati's
        ("2016-12-31 23:58:60.0", "2016-12-31 23:59:00.5", 0.5),  # the rest were rounded up
        ("2016-03-31 23:59:60.0", "2016-04-01 00:00:00.5", 0.5),
        ("2016-12-30 23:59:60.0", "2016-12-31 00:00:00.5", 0.5),
        ("2017-01-02 23:59:60.0", "2017-01-03 00:00:00.5", 0.5),
    ],
)
def test_which_sixtieth_seconds_are_leap_seconds(read, before, after, step):
    assert steps(read(timed(before, after))) == [step]


@pytest.mark.parametrize("rows", [1, 3])
def test_where_the_blocks_end_makes_no_difference(monkeypatch, rows):
    monkeypatch.setattr(frames, "ROWS", rows)
    monkeypatch.setattr(order, "AHEAD", 1)

    def read(times):
        return steps(vs.read_recording(pl.DataFrame({"time": times, "u_s": 1, "delta_deg": 50})))

    leap = [f"2016-12-31 23:59:{k / 4 + 59:.2f}" for k in range(8)]
    assert read(leap + [f"2017-01-01 00:00:0{k / 4:.2f}" for k in range(8)]) == [0.25] * 15
    unix = np.datetime64("2015-06-30T23:59:58", "us") + 250_000 * np.r_[0:8, 4:14]
    assert read(unix) == [0.25] * 17
    assert read([f"{x}.0" for x in ["59:00", "00:00", "59:00", "00:00"]]) == [60, 3540, 60]
    assert read(["23:00", "00:00", "23:00", "00:00"]) == [3600, 82_800, 3600]


def test_rows_with_one_stamp_are_not_parted_by_a_block(monkeypatch):
    monkeypatch.setattr(frames, "ROWS", 22)
    monkeypatch.setattr(order, "AHEAD", 1)
    frame = pl.DataFrame({"time": np.arange(100) // 4, "u_s": 1, "delta_deg": 50})
    assert steps(vs.read_recording(frame))[3:] == [0.25] * 96
