"""Which column holds which signal: units of the right kind, numbers, and what is said of them."""

import copy
import pickle

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.exports import DATA, FRAME, RAMP, described
from tests.support.exports import read as read

PMUS = DATA / "pmus"
LINE = {"nominal_kv": 400, "measured": "line"}
TWO_FILES = [PMUS / "local.cfg", PMUS / "remote.cfg"]
THEIR_COLUMNS = (
    "1 'local.cfg: V1 mag' in kV, 2 'local.cfg: V1 ang' in deg, 3 'local.cfg: time', "
    "4 'remote.cfg: FIR mag' in kV, 5 'remote.cfg: FIR ang' in deg, 6 'remote.cfg: time'"
)


def refusal(source, **options):
    with pytest.raises(ValueError) as error:
        vs.read_recording(source, **options)
    return str(error.value).partition(": ")[2]


def test_a_magnitude_is_no_angle_and_the_numbers_are_shown():
    options = LINE | {"u_s": 1, "local_angle": 2, "angle_unit": "deg"}
    assert refusal(TWO_FILES, remote_angle=4, **options) == (
        "'remote.cfg: FIR mag' is in kV, so it is not an angle: "
        f"choose with remote_angle= from {THEIR_COLUMNS}"
    )
    assert refusal(TWO_FILES, remote_angle=3, **options) == (
        f"'local.cfg: time' is chosen for two signals: choose from {THEIR_COLUMNS}"
    )
    assert refusal(TWO_FILES, u_s=1, delta=5).endswith(f". The columns are {THEIR_COLUMNS}")
    assert refusal(TWO_FILES, u_s="V1 mag", delta="FIR ang").endswith("or voltage_unit=")
    assert_allclose(vs.read_recording(TWO_FILES, remote_angle=5, **options)[2:4], RAMP)
    assert described(TWO_FILES, remote_angle="5", **options) == {
        "columns": THEIR_COLUMNS,
        "time": "'local.cfg: time' in stamps; 'remote.cfg: time' in stamps",
        "u_s": "'local.cfg: V1 mag' in kV, with 400 as 1 per unit",
        "delta": "'remote.cfg: FIR ang' in deg, less 'local.cfg: V1 ang' in deg",
        "p_schedule": "1 per unit throughout",
    }


def test_a_long_list_still_shows_where_each_file_starts():
    wide = pl.DataFrame({"time": 0} | {f"c{n} [kV]": 1 for n in range(2, 22)})
    first = ", ".join(["1 'time'", *(f"{n} 'c{n} [kV]'" for n in range(2, 21))])
    assert refusal(wide[:, :20]).endswith(f"from {first}")
    assert refusal(wide).endswith(f"from {first}, ... (1 to 21)")
    assert refusal([wide, wide]).endswith(", ... (1 to 21 in 'frame 1', 22 to 42 in 'frame 2')")


REI = {"local_angle": "own", "remote_angle": "far", "remote_p": "p"}


@pytest.mark.parametrize(
    ("key", "others", "quantity", "wrong", "right"),
    [
        ("time", {"time_unit": "s"}, "a time", ["x [kV]", "x_deg"], ["x [s]", "x [ticks]"]),
        ("u_s", {"voltage_unit": "pu"}, "a voltage", ["x [deg]", "x (Hz)", "x_mw"], ["x_s"]),
        (
            "delta",
            {"angle_unit": "deg"},
            "an angle",
            ["x [V]", "x_kv", "x [deg/s]"],
            ["x 400 kV", "380-kV x"],
        ),
        ("delta", {}, "an angle", ["f_Hz", "q Mvar", "V1_kV_Alder"], ["x_a", "x_va", "x 50 Hz"]),
        ("delta", {}, "an angle", ["x [kVrms]", "x [kV L-L]", "x (A rms)"], ["x [all]"]),
        ("local_angle", REI, "an angle", ["x in p.u.", "x [ms]"], ["x_v", "x_h", "x [Rads]"]),
        ("p_schedule", {"power_unit": "pu"}, "an active power", ["x [Mvar]", "x [kA]"], ["x_pu"]),
        ("remote_p", REI, "an active power", ["x [Hz]", "x [kvar]"], ["x [kW]", "x [MVA]", "x/%"]),
        ("remote_q", REI, "a reactive power", ["x [MW]"], ["x [Mvars]", "x [pu]"]),
        ("remote_u", REI, "a voltage", ["x [Amps]"], ["x [Volts]", "x [%]"]),
        ("status", {}, "a status word", ["x [kV]", "x [s]"], ["x [hex]"]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*holds only 0 or 1")
def test_an_option_chooses_among_units_of_one_kind(key, others, quantity, wrong, right):
    usual = dict.fromkeys(["time", "u_s", "delta_deg", "own", "far", "p"], 1)
    options = {"angle_unit": "deg"} | others
    for title in wrong:
        cause = refusal(pl.DataFrame(usual | {title: 1}), **options | {key: 7})
        assert f"so it is not {quantity}: choose with {key}= from 1 'time', " in cause
    for title in right:
        assert vs.read_recording(pl.DataFrame(usual | {title: 1}), **options | {key: 7}).u_s == [1]


def test_the_unit_tells_a_magnitude_from_an_angle_of_the_same_name(read):
    names = {"u_s": "ALDER V1", "local_angle": "ALDER V1", "remote_angle": "FIR V1"}
    assert_allclose(vs.read_recording(PMUS / "same_name.cfg", **names, **LINE)[2:4], RAMP)
    for header in (
        "time,ALDER V1 [deg],ALDER V1 [kV],FIR V1 [kV],FIR V1 [deg]",
        "time,ALDER V1,ALDER V1,FIR V1,FIR V1\nSecs,Degs,kV,kV,Deg.",
    ):
        recording = read(f"{header}\n0,10,380,400,60\n", **names, **LINE)
        assert_allclose(recording[2:4], [[0.95], [np.radians(50)]])
    merged = "time,ALDER V1,,FIR V1,\ns,kV,deg,kV,deg\n0,380,10,400,60\n"
    assert_allclose(read(merged, **names, **LINE)[2:4], [[0.95], [np.radians(50)]])
    with pytest.raises(ValueError, match=r"fit: choose with --u-s from 2 'V' in kV, 3 'V' in pu$"):
        read("time,V,V,V\ns,kV,pu,deg\n0,400,1,50\n", u_s="V", delta="V")


def test_units_in_the_plural(read, mmc):
    recording = vs.read_recording(PMUS / "rads.csv", u_s=2, local_angle=3, remote_angle=4)
    assert_allclose(recording[2:4], RAMP, atol=1e-6)
    seconds = {
        "Secs": 1,
        "mSecs": 1e-3,
        "\u00b5secs": 1e-6,
        "Mins": 60,
        "Hrs.": 3600,
        "Days": 86400,
    }
    for unit, size in seconds.items():
        assert read(f"time ({unit}),u_s,delta_degs\n2,1,50\n").time == pytest.approx(2 * size)
    recording = read("time,u_s [Kilovolts],delta\n0,380,2\n", angle_unit="Rads", **LINE)
    assert_allclose(recording[2:4], [[0.95], [2]])
    recording = read("time,u_s,delta_deg,p_schedule (Megawatts)\n0,1,2,350\n", station=mmc)
    assert recording.p_schedule == [0.5]


COLUMNS = ["time", "date", "fracsec", "u_s", "delta", "p_schedule", "trigger", "reset", "block"]
COLUMNS += ["local_angle", "remote_angle", "remote_u", "remote_p", "remote_q", "status"]
STAMP = pl.Series([np.datetime64("2031-05-06T07:08", "us").item()])


@pytest.mark.parametrize(
    ("columns", "options", "key", "said"),
    [
        ({}, {}, "time", "'time' in s"),
        ({}, {"time_unit": "ms"}, "time", "'time' in ms"),
        ({"time": "59:59.5"}, {}, "time", "'time' in mm:ss"),
        ({"time": "2031-05-06 07:08"}, {}, "time", "'time' in stamps"),
        ({"time": "2031-05-06 07:08Z"}, {}, "time", "'time' in stamps, as UTC"),
        ({"time": "07:08:09Z"}, {}, "time", "'time' in stamps"),
        ({"time": STAMP}, {}, "time", "'time' in stamps"),
        ({"time": STAMP.dt.replace_time_zone("CET")}, {}, "time", "'time' in stamps, as UTC"),
        ({"time": STAMP - STAMP}, {}, "time", "'time' in s"),
        (
            {"SOC": 10**9, "FRACSEC": 0},
            {"time": "SOC"},
            "time",
            "'SOC' in s, plus 'FRACSEC' / 1000000 s, as UTC",
        ),
        ({"n": 0}, {"fracsec": "n", "time_base": 50}, "time", "'time' in s, plus 'n' / 50 s"),
        ({}, {}, "u_s", "'u_s' in per unit"),
        ({"u_s": np.nan}, {}, "u_s", "'u_s'"),
        ({"u_s": 98}, {"voltage_unit": "%"}, "u_s", "'u_s' in percent"),
        (
            {"u_s": 231e3},
            LINE | {"measured": "phase"},
            "u_s",
            "'u_s' in V, with 230940 as 1 per unit",
        ),
        ({}, {}, "delta", "'delta_deg' in deg"),
        ({"p_schedule": 0.5}, {}, "p_schedule", "'p_schedule' in per unit"),
        ({"p_schedule_mw": 350}, {}, "p_schedule", "'p_schedule_mw' in MW"),
        ({"Trigger": 0}, {}, "trigger", "'Trigger'"),
        (
            {"a_deg": 1, "b_rad": 1},
            {"local_angle": "delta", "remote_angle": ["a", "b"]},
            "delta",
            "mean of 'a_deg' in deg, 'b_rad' in rad, less 'delta_deg' in deg",
        ),
        (
            {"a_deg": 1, "p": 1},
            {"local_angle": "delta", "remote_angle": "a", "remote_p": "p"},
            "delta",
            "REI equivalent of 'a_deg' in deg, less 'delta_deg' in deg",
        ),
        ({"x": "0x8000"}, {"status": "x"}, "status", "'x': 1 flagged"),
    ],
)
def test_the_summary_says_how_each_signal_was_read(columns, options, key, said):
    frame = pl.DataFrame({"time": 0, "u_s": 1, "delta_deg": 50} | columns)
    sources = described(frame, **options)
    assert (sources[key], "columns" in sources) == (said, False)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"nominal_kv": 0}, ValueError, "nominal_kv= must be positive and finite, not 0"),
        ({"time_base": np.inf}, ValueError, "time_base= must be positive and finite, not inf"),
        ({"nominal_kv": "400"}, TypeError, "nominal_kv must be"),
        ({"header_rows": -1}, ValueError, "header_rows= must be a whole number from 0, not -1"),
        ({"header_rows": 1.5}, ValueError, "header_rows= must be a whole number from 0, not 1.5"),
        ({"months": ["jan"] * 12}, ValueError, "months= takes twelve different names"),
        ({"missing": [None]}, TypeError, "missing must be"),
        ({"u_s": b"u_s"}, TypeError, "u_s must be a column's name, or its number from 1, not b'"),
        ({"date_order": "day"}, ValueError, "date_order must be one of"),
        *(({key: True}, TypeError, f"^{key} must be a column's name, or its") for key in COLUMNS),
        ({"decimal": ";"}, ValueError, r"decimal must be one of \('\.', ','\), not ';'"),
        ({"nominal": 400}, TypeError, "unknown option 'nominal': did you mean 'nominal_kv'"),
        ({"delta": 3, "local_angle": 3}, ValueError, "give delta=, or local_angle= and remote_an"),
        ({"local_angle": 3}, ValueError, "no remote angle is known: choose with remote_angle= "),
        ({"remote_angle": 3}, ValueError, "local angle is not known: choose with local_angle= "),
    ],
)
def test_an_option_that_is_wrong_is_named(options, error, words):
    with pytest.raises(error, match=words):
        vs.read_recording(FRAME, **options)


def test_block_is_beside_the_seven_fields(read):
    rows = [f"{k},1,50,{'TRUE' if k >= 30 else 0}\n" for k in range(40)]
    recording = read("time,u_s,delta_deg,Block\n" + "".join(rows))
    assert len(recording) == len(recording._asdict()) == 7
    for same in (
        recording,
        copy.copy(recording),
        recording._replace(dt=None),
        *(pickle.loads(pickle.dumps(recording, protocol)) for protocol in (0, 5)),
    ):
        assert type(same) is vs.Recording
        assert_array_equal(same.block, np.arange(40) >= 30)
        assert_array_equal(same.time, np.arange(40))
    assert recording._replace(dt=None).dt is recording._replace(block=None).block is None
    assert vs.read_recording(FRAME).block is vs.Recording._make(recording).block is None


@pytest.mark.parametrize("module", ["_readers.recording", "io.recordings.recording"])
def test_a_recording_that_a_release_pickled(module):
    """As protocol 2 stores a named tuple: its class, then its fields."""
    stored = f"\x80\2cvsc_setpoint.{module}\nRecording\n(K\0K\1K\2K\3NNNt\x81.".encode("latin-1")
    recording = pickle.loads(stored)
    assert recording == vs.Recording(time=0, dt=1, u_s=2, delta=3)
    assert (type(recording), recording.block) == (vs.Recording, None)


@pytest.mark.parametrize("form", ["V1 [{}] ALDER", "V1 ({}) (Alder)", "V1 (A) [{}] 400"])
def test_a_unit_within_a_title(read, form):
    content = f"time,{form.format('kV')},{form.format('rad')}\n0,380,0.5\n"
    options = {"u_s": 2, "nominal_kv": 400, "measured": "line"}
    recording = read(content, delta=3, **options)
    assert (recording.u_s[0], recording.delta[0]) == (0.95, 0.5)
    with pytest.raises(ValueError, match="is in kV, so it is not an angle"):
        read(content.replace("rad", "kV"), delta=3, angle_unit="deg", **options)


def test_a_wide_file_shows_the_columns_that_a_name_is_part_of(read):
    titles = ["time", *(f"SPD {k}" for k in range(30)), "VOLT 101", "delta_deg"]
    with pytest.raises(ValueError, match=r"it is like 32 'VOLT 101'"):
        read(",".join(titles) + "\n" + ",".join("1" * len(titles)) + "\n", u_s="volt")


@pytest.mark.parametrize("name", ["STN017 VI", "STN17 V1"])
def test_a_wide_file_shows_the_columns_that_a_name_is_like(read, name):
    titles = ["time", *(f"STN{k:03} V1" for k in range(30)), "delta_deg"]
    with pytest.raises(ValueError, match=r"it is like 19 'STN017 V1'"):
        read(",".join(titles) + "\n" + ",".join("1" * len(titles)) + "\n", u_s=name)


@pytest.mark.parametrize(
    ("title", "seconds"),
    [
        ("Time [ms] rel", 0.002),
        ("t (msec) since start", 0.002),
        ("Time (min) elapsed", 120),
        ("Time [ms] (UTC)", 0.002),
        ("Time [s] rel", 2),
        ("time_ms_rel", 0.002),
        ("TIME_MS_REL", 0.002),
        ("Time (h) rel", 7200),
        ("Time in ms since trigger", 0.002),
    ],
)
def test_a_unit_of_time_within_a_title(read, title, seconds):
    assert read(f"{title},u_s,delta_deg\n0,1,9\n2,1,9\n", time=1).time[1] == seconds


@pytest.mark.parametrize(
    "title", ["Time (US) Eastern", "Time (D) recorder", "t at 20 ms steps", "d_time"]
)
def test_a_label_is_no_unit_of_time(read, title):
    with pytest.warns(UserWarning, match="is read in seconds"):
        assert read(f"{title},u_s,delta_deg\n0,1,9\n2,1,9\n", time=1).time[1] == 2


@pytest.mark.parametrize("title", ["U [kV] (min)", "U [kV] Alder (S)", "U [kV] link (W)"])
def test_a_label_after_a_unit_is_no_unit(read, title):
    assert read(f"time,{title},delta_deg\n0,380,9\n", u_s=2, **LINE).u_s[0] == 0.95


@pytest.mark.parametrize(
    ("key", "title", "value", "expected"),
    [
        ("p_schedule", "Schedule 700 MW link", 0.9, 0.9),
        ("p_schedule", "P [pu of 700 MW]", 0.5, 0.5),
        ("p_schedule", "Pole 1 MW", 350, 0.5),
        ("p_schedule", "MW Pole 1", 350, 0.5),
        ("q", "Q 300 Mvar STATCOM", 0.5, 0.5),
        ("q", "Bus 4045 Mvar", 70, 0.1),
        ("u_s", "U 10 min mean at 2 kA", 0.98, 0.98),
        ("u_s", "Novi Grad V1", 0.98, 0.98),
        ("u_s", "KA_V1 [pu]", 0.98, 0.98),
        ("delta", "Rad Hill angle [deg]", 90, np.pi / 2),
        ("delta", "AngDeg Alder", 90, np.pi / 2),
        ("delta", "Bus 12 rad", 0.5, 0.5),
        ("delta", "Winkel [Grad]", 90, np.pi / 2),
    ],
)
def test_ratings_and_names_are_no_units(mmc, key, title, value, expected):
    frame = pl.DataFrame({"time": 0, "u_s": 1, "delta_deg": 50, title: value})
    assert_allclose(getattr(vs.read_recording(frame, station=mmc, **{key: 4}), key), expected)


def test_what_may_be_a_unit_or_not(read, mmc):
    content = "time,KA_V1,delta_deg,Link 700 MW\n0,0.98,50,0.9\n"
    with pytest.warns(UserWarning, match="'kA' in 'KA_V1' is taken for a label"):
        assert read(content, u_s=2).u_s == 0.98
    content, options = content.replace("KA_V1", "u_s"), {"p_schedule": 4, "station": mmc}
    with pytest.raises(ValueError, match="give --power-unit MW or pu"):
        read(content, **options)
    assert read(content, power_unit="pu", **options).p_schedule == 0.9
    assert_allclose(read(content, power_unit="MW", **options).p_schedule, 0.9 / 700)


@pytest.mark.parametrize("options", [{}, {"time_unit": "s"}])
def test_a_row_of_statistics_gives_no_unit(read, options):
    content = "time,u_s,delta_deg\nMin,0.97,28\nMax,1.01,33\n0,1,30\n19,1,30\n"
    assert_array_equal(read(content, header_rows=3, **options).time, [0, 19])


FORMS = ["Ang_{}_Alder", "{} angle", "Alder 400 kV angle, {}", "Ang{}", "Ang\nUnit: {}", "A\nin {}"]


@pytest.mark.parametrize("form", FORMS)
def test_a_unit_counts_wherever_it_stands_and_an_option_only_fills_in(read, form):
    def delta(unit, **options):
        title, _, row = form.format(unit).partition("\n")
        header = f"time;u_s;{title};far" + (row and f"\n;;{row};")
        return read(f"{header}\n0;1;0.5;60\n", **options).delta

    assert delta("Rad", delta=3) == 0.5
    options = {"local_angle": 3, "remote_angle": 4, "angle_unit": "deg"}
    assert delta("Rad", **options) == pytest.approx(np.pi / 3 - 0.5)
    with pytest.raises(ValueError, match="is in rad, which conflicts with --angle-unit deg"):
        delta("Rad", delta=3, angle_unit="deg")
    with pytest.raises(ValueError, match="is in kV, so it is not an angle"):
        delta("kV" if form.startswith("{") else "KV", **options)


@pytest.mark.parametrize(
    ("header", "options", "words"),
    [
        ("time,u_s,delta_deg\ns,pu,rad", {}, "in deg and in rad"),
        ("time,u_s,delta_deg [rad]", {"delta": 3, "angle_unit": "rad"}, "in deg and in rad"),
        ("time,u_s [V],delta_deg\ns,kV,deg", LINE, "in kV and in V"),
        ("t [ms] step (s) rel,u_s,delta_deg", {"time": 1}, "in ms and in s"),
        ("time_ms,u_s,delta_deg", {"time_unit": "s"}, "conflicts with --time-unit s"),
        ("time,u_s [V],delta_deg", {"voltage_unit": "kV"}, "conflicts with --voltage-unit kV"),
        ("time,u_s,delta", {"angle_unit": "gon"}, "'gon' is unknown: give --angle-unit deg or"),
    ],
)
def test_a_conflict_of_units_is_refused(read, header, options, words):
    with pytest.raises(ValueError, match=words):
        read(f"{header}\n0,1,0.5\n", **options)


def test_units_within_the_titles_of_an_export(read):
    content = "time,u_s,Ang_deg_Alder,Ang_deg_Fir,Ang_deg_Oak,Ang_rad_Alder,P_MW_Fir,P_kW_Oak\n"
    content, options = content + "0,0.97,10,30,70,0.174533,500,500000\n", {"angle_unit": "deg"}
    recording = read(content, local_angle="Ang_rad_Alder", remote_angle="Ang_deg_Fir", **options)
    assert_allclose(np.degrees(recording.delta), 20, atol=1e-4)
    with pytest.raises(ValueError, match="powers must be in one unit"):
        read(content, local_angle=3, remote_angle=[4, 5], remote_p=["P_MW_Fir", "P_kW_Oak"])
    recording = read(
        "time,u_s,delta\n,Unit: kV,Unit: rad\n,Interp: zoh,Interp: zoh\n0,388,0.61\n", **LINE
    )
    assert_allclose(recording[2:4], [[0.97], [0.61]])


def test_an_option_fills_in_for_one_file_of_several(read):
    recording = read("t [s],u_s\n0,1\n2,1\n", "t,delta_deg\n0,9\n2000,9\n", time_unit="ms")
    assert list(recording.time) == [0, 2]


@pytest.mark.parametrize(
    ("title", "role", "words"),
    [
        ("P [GW] order", "p_schedule", "is in GW: convert it to pu or MW"),
        ("P [kW] order", "p_schedule", "is in kW: convert it to pu or MW"),
        ("Speed [rad/s] G1", "delta", "is in rad/s, so it is not an angle"),
    ],
)
def test_a_unit_within_a_title_that_cannot_be_read(read, title, role, words):
    with pytest.raises(ValueError, match=words):
        read(f"time,u_s,delta_deg,{title}\n0,1,9,0.63\n", **{role: 4})


def test_a_letter_within_a_title_is_a_unit_only_where_it_fits(read):
    content = "time,V1 [V] Alder,I1 (A) Alder,Voltage [pu] phase (A),delta_deg\n0,380e3,400,0.9,9\n"
    assert read(content, u_s=2, **LINE).u_s[0] == 0.95
    assert read(content, u_s=4).u_s[0] == 0.9
    assert read(content.replace("380e3", "0.8"), u_s=2).u_s[0] == 0.8
    with pytest.warns(UserWarning, match="the 'A' in .* is taken for a label"):
        read(content, u_s=3, **LINE)
