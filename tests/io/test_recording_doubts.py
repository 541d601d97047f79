"""Where the reader judges by the values: each rule from both sides, and what it says."""

import math
import warnings

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.exports import read as read
from tests.support.exports import timed
from vsc_setpoint._shared.spelling import as_flags
from vsc_setpoint.io.recordings import _pipeline as pipeline
from vsc_setpoint.io.recordings._formats import frames
from vsc_setpoint.io.recordings._time import order

USUAL = {"u_s": 1, "delta_deg": 50}


def outcome(columns, without=None, **options):
    """The recording, or None if it is refused; and all that is said of it."""
    rows = max(np.size(x) for x in columns.values())
    usual = {name: x for name, x in USUAL.items() if name != without}
    frame = pl.DataFrame({"time": np.arange(rows)} | usual | columns, strict=False)
    with warnings.catch_warnings(record=True) as notes, as_flags():
        warnings.simplefilter("always")
        try:
            return vs.read_recording(frame, **options), " | ".join(str(x.message) for x in notes)
        except ValueError as error:
            return None, str(error).removeprefix("frame 1").lstrip(":, ")


KV = {"nominal_kv": 100}
PHASE = KV | {"measured": "phase"}
UNFIT = "which does not fit 100 kV: check --nominal-kv, or give --voltage-unit and --measured"
WHICH = "of --nominal-kv, which is line to line: give --measured phase or line"


@pytest.mark.parametrize(
    ("title", "value", "options", "per_unit", "said"),
    [
        ("u_s", 2, {}, 2, ""),
        ("u_s", 2.1, {}, None, ": give its nominal value with --nominal-kv, or --voltage-unit"),
        ("u_s_pu", 2, {}, 2, ""),
        ("u_s_pu", 2.1, {}, None, ", which is not per unit: correct its header"),
        ("u_s", 2.1, {"voltage_unit": "pu"}, 2.1, ""),
        ("u_s_v", 0.98, {}, 0.98, ""),
        ("u_s_v", 1.2, {"voltage_unit": "V", "nominal_kv": 0.001}, 1.2, ""),
        ("u_s_v", 1, {"voltage_unit": "V"} | KV, None, f", {UNFIT}"),
        ("u_s", 0.4, {"nominal_kv": 0.4}, 1, ""),  # a laboratory's bus is near 1 in kV too
        ("u_s", 2, {"nominal_kv": 5, "measured": "phase"}, 0.4 * 3**0.5, ""),
        ("u_s", 2, {"nominal_kv": 5.1}, 2, ""),
        ("u_s [%]", 2.1, {}, 0.021, ""),
        (
            "u_s [%]",
            2,
            {},
            0.02,
            ", and is read as percent. If it is in per unit, correct its header",
        ),
        ("u_s", 40, KV, None, f", {UNFIT}"),
        ("u_s", 200, KV, None, f", {UNFIT}"),
        ("u_s [V]", 100, KV, None, f", {UNFIT}"),
        ("u_s", 41, KV, None, f", or 0.41 {WHICH}"),
        ("u_s", 70, KV, None, f", or 0.70 {WHICH}"),
        ("u_s", 140, KV, None, f", or 1.40 {WHICH}"),
        ("m:U", 100, KV, None, f", or 1.00 {WHICH}"),
        ("u_s", 139, KV, 1.39, ""),
        ("u_s", 80, KV, 0.8, ""),
        ("u_s", 41, KV | {"measured": "line"}, 0.41, ""),
        (
            "u_s",
            79,
            KV,
            0.79,
            ", and is read as 0.79 per unit, line to line. If it is 1.37, line to ground, "
            "give --measured phase",
        ),
        (
            "u_s_kv",
            10,
            PHASE,
            0.1 * 3**0.5,
            ", and is read as 0.17 per unit: check --nominal-kv and --voltage-unit",
        ),
    ],
)
def test_the_size_of_a_voltage(title, value, options, per_unit, said):
    recording, words = outcome({title: value}, "u_s", **options)
    assert words == (said and f"the voltage in '{title}' is about {value}{said}")
    assert (recording and recording.u_s[0]) == (per_unit and pytest.approx(per_unit))


@pytest.mark.parametrize(
    ("values", "waveform"),
    [
        ([1, -1, 0.9, -0.9], True),
        ([1, -1, -0.9, 0.9], False),  # only two changes of sign
        ([1, -1, 1, -1], False),  # one code for a dropout
        ([1, -0.3, 1, -0.31], False),
        ([1, -3, 1, -3.1], False),
        ([1, -2.9, 1, -2.8, 0, np.nan], True),
        ([1, -1, 1, -0.9, 1, 1, 1, 1], False),  # too seldom below zero
        ([-1, 1, -0.9, 1, -1, -1, -1, -1], False),
    ],
)
def test_a_waveform_swings_evenly_about_zero(values, waveform):
    cause = "'u_s' is a waveform, and phasors are needed: export the voltage's RMS magnitude and "
    cause += "angle, as a PMU or an RMS simulation gives them"
    assert outcome({"u_s": values}, voltage_unit="pu")[1] == cause * waveform


def test_the_size_of_a_schedule(mmc):
    doubt = "the schedule in 'p_schedule' is about {}: give --power-unit MW or pu"
    large = vs.Station(0.08j, 0.05j, i_max=2)
    for size, station, refused in (10, None, 0), (10.5, None, 1), (20, large, 0), (21, large, 1):
        said = outcome({"p_schedule": [-size, 0, 0]}, station=station)[1]
        assert said == doubt.format(size) * refused
    assert outcome({"p_schedule": 700}, station=mmc, power_unit="MW")[0].p_schedule == [1]
    for station in None, large:
        said = outcome({"p_schedule_mw": 700}, station=station)[1]
        assert said == "'p_schedule_mw' is in MW, which needs a station with base_mva"


FILLER = "{} in 'delta_deg' is read as an angle: if it stands for a dropout, give it to --missing"


@pytest.mark.parametrize(
    ("degrees", "code"),
    [
        ([50, 999, 50], "999"),
        ([50, -999.99], "-999.99"),
        ([50, 999_999_999], "999999999"),
        ([50, 998, 99], ""),
        ([50, 1000], ""),
        ([10.5, 0, -10.5], "0"),
        ([9.9, 0, 50], ""),  # it may pass through zero, or start there
        ([50, 0, 9.9], ""),
        ([0, 50, 50], ""),
    ],
)
def test_an_angle_that_looks_like_a_code(degrees, code):
    assert outcome({"delta_deg": degrees})[1] == (code and FILLER.format(code))


def test_an_angle_too_large_to_be_one_is_a_dropout():
    turns = np.array([1e9 - 1, 1e9 + 1])
    assert_allclose(outcome({"delta_deg": 360 * turns + 90})[0].delta, [math.pi / 2, np.nan])


def test_degrees_and_radians_that_are_mixed_up():
    def said(title, angles, **options):
        return outcome({title: angles}, "delta_deg", **options)[1]

    assert said("delta_rad", [55]) == "'delta_rad' is about 55, like degrees: " + (
        "correct its header, or confirm it with --angle-unit rad"
    )
    as_radians = "angles of about 55 are read as radians, but look like degrees"
    assert said("delta", [55], angle_unit="rad") == as_radians
    assert said("delta", [6.2], angle_unit="rad") == said("delta_rad", [1 + 8 * math.pi]) == ""
    wrapping = "the angles are read as degrees, but wrap around as radians do"
    assert said("delta", [6.2, 0.1], angle_unit="deg") == wrapping
    for angles in [6.4, 0.1], [6, 0.1]:
        assert said("delta", angles, angle_unit="deg") == ""


def test_each_note_is_given_once_and_the_first_block_settles_a_scale(monkeypatch):
    monkeypatch.setattr(frames, "ROWS", 2)
    monkeypatch.setattr(order, "AHEAD", 1)
    columns = {"u_s": [np.nan] * 4 + [100.0] * 4 + [1.0] * 4, "delta_deg": 999, "trigger": 99}
    recording, said = outcome(columns | {"reset": 0.5, "x": "1"}, status="x", **KV)
    assert_allclose(recording.u_s[4:], [1] * 4 + [0.01] * 4)
    assert sorted(said.split(" | ")) == [
        "'reset' holds 0.5, which is no flag and counts as false: "
        "name the column with --reset if all but 0 is true",
        "'x' holds only 0 or 1, and neither flags a row: "
        "a status word has its flags in bits 13 to 15",
        "99 in 'trigger' counts as true: if it stands for a dropout, give it to --missing",
        FILLER.format(999),
    ]
    assert outcome({"trigger": [98, -1, 0]})[1] == ""


def test_a_code_is_found_in_single_precision_too():
    stored = pl.Series([-999.9, 50], dtype=pl.Float32)
    assert_array_equal(np.isnan(outcome({"delta_deg": stored}, missing=-999.9)[0].delta), [1, 0])
    columns = {"p_schedule": [1.5, 1], "trigger": [1.5, 1]}
    recording = outcome(columns | {"u_s": 0.9}, missing=[1, 1.5])[0]
    assert_array_equal(recording[4:6], [[np.nan, 1], [0, 1]])


def test_the_remotes_of_an_rei_equivalent():
    columns = {"a_deg": 60, "b_deg": 70, "pa [MW]": 1, "pb [MW]": 1, "pc [kW]": 1, "ua": 1}
    pmus = {"local_angle": "delta", "remote_angle": ["a", "b"]}

    def said(more=(), **options):
        return outcome(columns | dict(more), **pmus | {"remote_p": ["pa", "pb"]} | options)[1]

    assert said({"ub": 1.5}, remote_u=["ua", "ub"]) == ""
    assert said({"ub": 1.6}, remote_u=["ua", "ub"]) == (
        "the remotes' voltages are from about 1 to 1.6: give them in per unit, or leave out "
        "--remote-u"
    )
    assert said(remote_p=["pa", "pc"]) == (
        "the remotes' powers must be in one unit: 6 'pa [MW]', 8 'pc [kW]'"
    )
    assert said(remote_p="pa") == (
        "--remote-p takes one column for each of the 2 in --remote-angle, not 1"
    )
    assert said({"ub": 1}, remote_p=None, remote_u=["ua", "ub"]) == (
        "--remote-u is for the REI equivalent: give --remote-p"
    )
    assert said({"x": "0x0", "y": "0x0"}, status=["x", "y"]) == (
        "--status takes one column for the whole row, or 3: the local PMU's and then each "
        "remote's. It was given 2"
    )
    unused = "a PMU's status word is not used, so rows that it flags count as good: give --status "
    assert said({"STAT": "0x0"}) == f"{unused}from 10 'STAT'"
    assert said({"STAT": "0x0", "x": "0x0"}, status="x") == (
        f"{unused}from 11 'x', 10 'STAT', one for each PMU"
    )
    assert said({"x": True}, status="x") == "'x' is one bit, and no status word"


DAYS = "may be a spreadsheet's or MATLAB's count of days: give --time-unit d or s"


@pytest.mark.parametrize(
    ("start", "seconds", "doubted"),
    [
        (25_570, 7, True),  # 1970
        (25_568, 7, False),
        (73_050, 79, True),  # 2099
        (73_050, 81, False),
        (73_052, 7, False),
        (719_530, 7, True),  # the same years in MATLAB
        (719_528, 7, False),
        (767_010, 7, True),
        (767_012, 7, False),
        *((0.5, step, True) for step in (0.02, 0.1, 1, 2, 5, 10, 30, 60, 120, 300, 600, 900)),
        (46_000, 900, True),
        (0.5, 7, False),
        (0.5, 1.05, False),
        (0.0005, 1, False),
        (1.5, 1, False),
    ],
)
def test_days_that_would_pass_for_seconds(start, seconds, doubted):
    time = start + np.arange(3) * seconds / 86_400
    said = outcome({"time": time})[1]
    assert said == f"row 1: '{float(start)}' in 'time' {DAYS}" * doubted
    assert_array_equal(outcome({"time": time}, time_unit="s")[0].time, time)


def test_times_too_large_for_seconds():
    assert outcome({"time": [0, 9e9]})[0].dt[1] == 9e9
    cause = "'9100000000.0' in 'time' is too large for seconds: give its unit with --time-unit"
    assert outcome({"time": [0.0, 9.1e9]})[1] == f"row 2: {cause}"
    assert_array_equal(outcome({"time": [0.0, 9.1e9]}, bad_time="dropout")[0].time, [0, np.nan])
    assert outcome({"time": [0.0, 9.1e9, 9.2e9]}, bad_time="dropout")[1] == f"row 2: {cause}"


def test_a_step_keeps_the_digits_that_its_time_has():
    assert outcome({"time": [999_999, 999_999.000_000_5]})[0].dt[1] == 5e-7
    assert outcome({"time": [1e9, 1e9 + 0.02]})[0].dt[1] == 0.02


def test_a_fraction_of_a_second_that_is_none():
    def fractions(counts, **options):
        return outcome({"time": np.arange(len(counts)), "n": counts}, fracsec="n", **options)

    way = "give the counts in a second with --time-base"
    assert fractions([0, 10**6])[1] == f"row 2: '1000000' in 'n' is no fraction of 1000000: {way}"
    assert_array_equal(fractions([0, 10**6], bad_time="dropout")[0].time, [0, np.nan])
    assert fractions([0, 10**6, 10**6], bad_time="dropout")[0] is None
    assert fractions([5 * 10**8], time_base=10**9)[0].time == [0.5]  # no byte of flags fits
    assert fractions([-1], time_base=10**9)[0] is None
    huddled = {"time": [0, 0, 1, 1], "n": [0, 500, 0, 500]}
    assert outcome(huddled, fracsec="n")[1] == f"row 2: '500' in 'n' is the largest: {way}"
    assert outcome(huddled, fracsec="n", time_base=10**6)[0].dt[1] == 0.0005
    assert outcome(huddled | {"n": [0, 250_000] * 2}, fracsec="n")[0].dt[2] == 0.75


BACKWARDS = "so time runs backwards: correct it, or give --bad-time dropout"


@pytest.mark.parametrize(
    ("time", "said"),
    [
        ([0, 1, 2, 0.5, 4], f"row 4: 0.5 in 'time' is earlier than the row before, {BACKWARDS}"),
        ([0, 9, 2, 3, 4], f"row 2: 9.0 in 'time' is later than the rows after it, {BACKWARDS}"),
        (np.r_[0, 90:100, 1:30], "row 2: 90.0 in 'time' is later than the rows after it"),
        (np.r_[0, 90:101, 1:30], "row 13: 1.0 in 'time' is earlier than the row before"),
        (np.r_[10:-1:-1], "row 2: 9.0 in 'time' is earlier than the row before"),
        (np.r_[11:-1:-1], "row 2: 'time' runs backwards from row to row: sort it, oldest first"),
    ],
)
def test_what_is_said_of_a_time_that_falls(time, said):
    assert outcome({"time": np.array(time, float)})[1].startswith(said)


@pytest.mark.parametrize(
    ("first", "steps", "lost"),
    [
        (3601, [1, 1, 1], True),
        (3600, [1, 1, 1], False),
        (5001, [5, 5, 5], True),
        (5000, [5, 5, 5], False),  # a thousand steps
        (6001, [1, 1, 3000, 1, 1], True),
        (6000, [1, 1, 3000, 1, 1], False),  # twice another gap
    ],
)
def test_a_first_time_that_is_far_from_the_rest(first, steps, lost):
    time = np.cumsum([0, first, *steps])
    assert np.isnan(outcome({"time": time}, bad_time="dropout")[0].time[0]) == lost
    assert outcome({"time": time})[0].time[0] == 0


@pytest.mark.parametrize(
    ("repeated", "step", "rounded"),
    [
        ([3], 1, False),
        (range(0, 50, 12), 1, True),  # five repeats within fifty stamps
        (range(0, 50, 12), 0.001, True),
        (range(0, 50, 12), 60, True),
        (range(0, 50, 12), 2, False),  # which is no last digit
        (range(1, 70, 13), 1, False),
        (range(1, 5), 1, False),
    ],
)
def test_stamps_that_repeat_often_were_rounded(repeated, step, rounded):
    time = step * np.sort([*range(80), *repeated])
    dt = outcome({"time": time}, time_unit="s")[0].dt
    assert np.count_nonzero(dt == 0) == (0 if rounded else len(repeated))
    assert dt.sum() == pytest.approx(79 * step)


def test_rows_with_no_time_fill_whole_blocks(monkeypatch):
    monkeypatch.setattr(frames, "ROWS", 4)
    monkeypatch.setattr(order, "AHEAD", 1)
    for form in "{}", "07:08:0{}", "8:0{}.0":
        time = [None] * 9 + [form.format(1)] + [None] * 9 + [form.format(4)]
        assert_allclose(outcome({"time": time})[0].dt[9:], [0] + [np.nan] * 9 + [3], atol=1e-300)
    monkeypatch.setattr(pipeline, "UNTIMED", 4)
    assert outcome({"time": time})[1] == "'time' has no values"


NO_NUMBER = "is not a number: if it stands for a dropout, give it to --missing"
NO_STAMP = "is not a valid time stamp in the form of the first: correct it, or give --bad-time"


@pytest.mark.parametrize(
    ("content", "options", "said"),
    [
        (timed(0, "x"), {}, f", line 3: 'x' in 'time' {NO_NUMBER}"),
        (timed("1,2,3"), {"decimal": "."}, f", line 2: '1,2,3' in 'time' {NO_NUMBER}; if the row"),
        (timed("59:59.5", "later"), {}, f", line 3: 'later' in 'time' {NO_STAMP} dropout"),
        (timed("1,020"), {}, ", line 2: '1,020' in 'time' is ambiguous: give the decimal mark"),
        (timed(0), {"header_rows": 3}, ": --header-rows leaves no row in the first 200 lines"),
        ("time u_s delta_deg\n0 1 50\n1 50\n", {}, ", line 3: the row has 2 cells, and the first"),
        (timed(0) + "1;1;" + "5" * 2**17 + "0;;\n", {}, ", line 3: a quote is not closed, or a"),
    ],
    ids=lambda x: ascii(x)[-24:],
)
def test_a_message_starts_with_its_place(read, tmp_path, content, options, said):
    with pytest.raises(ValueError) as error:
        read(content, **options)
    assert str(error.value).startswith(f"{tmp_path / 'r.csv'}{said}")


def test_a_list_of_no_files_and_a_file_of_no_signals(read):
    with pytest.raises(ValueError, match=r"^no recording is given$"):
        vs.read_recording([])
    with pytest.raises(ValueError, match=r"s\.csv: no signal is taken from it. It has 4 's.csv: t"):
        read(timed(0), "t,other\n0,1\n")


def test_categories_are_text():
    stored = pl.Series(["0,98", "n/a"], dtype=pl.Categorical)
    assert_array_equal(outcome({"u_s": stored})[0].u_s, [0.98, np.nan])


def test_a_last_line_that_may_be_cut_off(read):
    content = "time,u_s,delta_deg\n" + "".join(f"{k},1.00,50.25\n" for k in range(10, 32))
    with pytest.warns(UserWarning, match="the last line, '31,1.00,50.2', is short"):
        read(content[:-2])
    for whole in content[:-1], content[:-5] + "\n", content + "\x1a":
        assert len(read(whole).time) == 22  # and a note would be an error


def test_a_doubtful_date_names_what_may_come_first(read):
    with pytest.raises(ValueError, match="may have day or month or year first"):
        read(timed("01/02/03 10:00:00"))


def test_a_row_with_numbers_above_the_titles_gives_no_units(read):
    """Only the rows next to the titles belong to the header, and a report's preamble does not."""
    recording = read("kV,MW,Hz,deg\n400,700,50,limits\ntime,u_s,delta_deg,note\n0,0.98,50,\n")
    assert_allclose(recording[2:4], [[0.98], [math.radians(50)]])
