"""Recordings as text: their headers, names, numbers and units."""

import math
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vsc_setpoint as vs
from tests.support.exports import ANGLES, DATA, KV, NUMBERED, RAMP, real, timed
from tests.support.exports import read as read

CLEAN = "time,u_s,delta_deg\n0,1.000,50\n0.5,,51.5\n1.020,0.97,NaN\n1.020,0.95,-5\n"
EXPECTED = [
    [0, 0.5, 1.02, 1.02],
    [0, 0.5, 0.52, 0],
    [1, np.nan, 0.97, 0.95],
    np.radians([50, 51.5, np.nan, -5]),
]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
POWERFACTORY = """All calculations;Bus 4045;Bus 4045;North;Equiv
"b:tnow in s";"m:u1 in p.u.";"m:phiu in deg";"m:phiu in deg";"m:phiu in deg"
-0,100000;1,000000;170,000000;-150,000000;-130,000000
1,000000;0,990000;-10,000000;40,000000;
1,000000;0,950000;-20,000000;30,000000;50,000000
"""


def with_header(header):
    return CLEAN.replace("time,u_s,delta_deg", header)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(
            f"Malmö, 20 °C\n{CLEAN}".encode(x)
            for x in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
        ),
        with_header("Time (s),U_S [p.u.],Delta [°]").encode("cp1252"),
        with_header("# TIME,U_S,DELTA_DEG"),
        with_header("t,u_s,δ\ns,pu,deg"),
        with_header("sep=,\nTime,12:00\nRate,50,Nominal,400\n\n,,\ntime,u_s,delta_deg\n"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n"),
        CLEAN.replace("\n", "\n\n , ,\n" * 20),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", ",,,\n"),
        CLEAN.replace("\n", ",,\n").replace("NaN,,", "NaN,,line trips here"),
        CLEAN.rstrip(),
        CLEAN + "\x1a",
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " ,\u00a0"),
        CLEAN.replace("-", "\u2212"),
        CLEAN.replace(",,", ",nan,").replace(",", "   "),
        CLEAN.replace("\n", ',"a, ""b""\n' + "c" * 80 + '"\n'),
        CLEAN.replace("\n", ',5" pipe\n'),
        EUROPEAN,
        EUROPEAN.replace(";", "\t"),
        re.sub(r"[^;\n]+", r'"\g<0>"', EUROPEAN).replace(";", ","),
        re.sub(r"[^;\n]+", r' "\g<0>"', EUROPEAN).replace(";", ","),
    ],
    ids=lambda x: ascii(x[:30]),
)
def test_as_people_save_it(read, content):
    assert_allclose(read(content)[:4], EXPECTED, atol=1e-15)


def test_a_powerfactory_export(read):
    recording = read(POWERFACTORY)
    assert_allclose(
        recording[1:4], [[0, 1.1, 0], [1, 0.99, 0.95], np.radians([50, 50, 60])], atol=1e-15
    )
    for name in "North", "north: m:phiu", 4, "4":
        assert_allclose(np.degrees(read(POWERFACTORY, remote_angle=name).delta), [40, 50, 50])
    with_path = POWERFACTORY.replace("North", r"Grid\North.ElmTerm")
    assert_allclose(np.degrees(read(with_path, remote_angle="North").delta), [40, 50, 50])
    two_voltages = POWERFACTORY.replace('"m:phiu in deg"\n', '"m:u in p.u."\n')
    with pytest.raises(ValueError, match=r"--u-s from 2 'Bus 4045: m:u1 in p\.u\.', 5 'Equiv"):
        read(two_voltages)
    assert_allclose(read(two_voltages, u_s="Bus 4045").u_s, [1, 0.99, 0.95])


def test_powerfactorys_long_names_chosen_by_object(read):
    long = POWERFACTORY.replace("b:tnow", "Time").replace("m:u1", "Voltage, Magnitude")
    recording = read(long.replace("m:phiu", "Voltage, Angle"), u_s="Bus 4045", remote_angle="North")
    assert_allclose(np.degrees(recording.delta), [40, 50, 50])


@pytest.mark.parametrize("header", ["# time u_s delta_deg", "time [s]   u_s (pu)   delta [deg]"])
def test_columns_between_spaces(read, header):
    recording = read(f"{header}\n0 0.95 50\n1 0.96 51\n")
    assert_allclose(recording[2:4], [[0.95, 0.96], np.radians([50, 51])])


@pytest.mark.parametrize(
    ("title", "days", "options"),
    [
        ("Date", ["2026-03-15", "2026-03-16"], {}),
        ("Datum", ["15.03.2026 00:00", "16.03.2026 00:00"], {"date": "datum"}),
    ],
)
def test_a_date_in_its_own_column(read, title, days, options):
    content = "{},Time,u_s,delta_deg\n{},23:59:59,1,50\n{},00:00:01,1,50\n".format(title, *days)
    expected = np.array(["2026-03-15T23:59:59", "2026-03-16T00:00:01"], "datetime64")
    assert_array_equal(read(content, **options).time, expected)


def test_codes_for_a_dropout(read):
    content = "time,u_s,own,a,b\n0,1,10,60,70\n1,9999,10,0,70\n2,1,9999,60,70\n"
    angles = {"local_angle": "own", "remote_angle": ["a", "b"], "angle_unit": "deg"}
    recording = read(content, missing=[0, 9999], **angles)
    assert_allclose(recording[::2][:2], [[0, 1, 2], [1, np.nan, 1]])
    assert_allclose(np.degrees(recording.delta), [55, 60, np.nan])


def test_angles_wrapped_or_not(read):
    content = "t,V,a,b [rad],c\n0,1,7190,0.5,-3560\n"
    options = {"u_s": "v", "local_angle": "a", "remote_angle": "c", "angle_unit": "deg"}
    assert read(content, **options).delta == pytest.approx(math.radians(50))
    assert read("time,u_s,delta_deg\n0,1,775\n").delta == pytest.approx(math.radians(55))
    assert read(f"time,u_s,delta_rad\n0,1,{1 + 4 * math.pi}\n").delta == pytest.approx(1)


@pytest.mark.parametrize(
    ("title", "value", "options"),
    [
        ("u_s", "380", {"nominal_kv": 400}),
        ("u_s", "380000", {"nominal_kv": 400}),
        ("u_s", "0.95", {"nominal_kv": 400}),
        ("u_s_kv", f"{380 / 3**0.5}", {"nominal_kv": 400, "measured": "phase"}),
        ("u_s in V", "380.000,0", {"nominal_kv": 400}),
        ("u_s in V", "380 000", {"nominal_kv": 400}),
        ("u_s in V", "380,000", {"nominal_kv": 400, "decimal": "."}),
        ("u_s [%]", "95", {}),
    ],
)
def test_voltage_units(read, title, value, options):
    assert read(f"time;{title};delta_deg\n0;{value};50\n", **options).u_s == pytest.approx(0.95)


@pytest.mark.parametrize(
    ("times", "options"),
    [
        (["2026-03-01T23:59:59.98", "2026-03-02T00:00:00"], {}),
        (["2026-03-01 23:59:59,98", "2026-03-02"], {}),
        (["2026-03-02T00:59:59.98+01:00", "2026-03-02T02:00:00+02:00"], {}),
        (["2026-03-01 23:59:59.980 UTC", "2026-03-02 00:00 UTC"], {}),
        (["2026/03/01T23:59:59.98Z", "2026/03/02T00:00:00Z"], {}),
        (["01.03.2026 23:59:59,98", "02.03.2026 00:00"], {"date_order": "dmy"}),
        (["3/1/26 11:59:59.98 PM", "3/2/26 12:00:00 AM"], {"date_order": "mdy"}),
        (["20260301T235959.98", "20260302T000000"], {}),
        (["20260301_235959.98", "20260302_000000"], {}),
        (["20260301235959.98", "20260302000000"], {}),
        (["20260301235959980", "20260302000000000"], {}),
        (["2026/03/01_23:59:59.980", "2026/03/02_00:00:00.000"], {}),
        (["2026-03-01 23:59:59:980", "2026-03-02 00:00:00:000"], {}),
        (["2026-03-01 23:59:59.98 CET", "2026-03-02 00:00:00 CET"], {}),
        (["2026-03-02 00:59:59.98 GMT+01:00", "2026-03-02 01:00:00 GMT+01:00"], {}),
        (["March 1, 2026 11:59:59.98 PM", "March 2, 2026 12:00:00 AM"], {}),
        (["1 Mar 2026 23:59:59.98", "2 Mar 2026 00:00:00"], {}),
        (["01-Mar-2026 23:59:59.98", "02-Mar-2026 00:00:00"], {}),
    ],
)
def test_stamps(read, times, options):
    recording = read(timed(*times), **options)
    assert_array_equal(recording.time, np.array(["2026-03-01T23:59:59.98", "2026-03-02"], "M8[us]"))
    assert recording.dt[1] == 0.02


@pytest.mark.parametrize(
    "content",
    [
        timed("1772409599.98", "1772409600"),
        timed("1772409599980", "1772409600000", title="time [ms]"),
        timed("13/03/2026 10:00:00.98", "13/03/2026 10:00:01"),
        timed("03/03/2026 10:00:00.98", "03/03/2026 10:00:01"),
        timed(46085, 46085 + 0.02 / 86400, title="time [d]"),
        timed("9:59:59.98", "10:00:00"),
        timed("0 days 00:00:00", "0 days 00:00:00.020000"),
        timed("20260301235959980", "20260301255959980", title="time [ns]"),
        timed(0, 20, title="time_msec"),
        timed("1.00D+00", "1.02D+00"),
    ],
)
def test_steps_are_exact(read, content):
    assert read(content).dt[1] == 0.02


@pytest.mark.parametrize("form", ["{}", "2026-03-01 10:00:0{}"])
def test_a_row_without_a_time_stays(read, form):
    recording = read(timed(*[""] * 30, form.format(1), "NaN", form.format(4)))
    assert_allclose(recording.dt, [np.nan] * 30 + [0, np.nan, 3], atol=1e-300)


def test_optional_columns(read, mmc):
    content = "time,u_s,delta_deg,p_schedule_mw,Trigger\n0,1,50,350,FALSE\n1,1,50,700,1\n2,1,50\n"
    recording = read(content, station=mmc)
    assert_array_equal(recording[4:6], [[0.5, 1, np.nan], [False, True, False]])
    assert recording.reset is None


LONG = "title\n" + timed(*range(40)) + "\n"  # 43 lines


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("", {}, "empty"),
        ("time,u_s,delta_deg\n", {}, "no rows"),
        ("0,1,50\n1,1,50\n", {}, "no header.*--time from 1, 2, 3"),
        ("words\nand more words\n", {}, "no header row and no row of numbers"),
        (timed(80, 81, title="SOC"), {}, "SOC has no FRACSEC: choose with --time"),
        (timed(0, 1, title="time [cycles]"), {}, "'cycles': give --time-unit"),
        (with_header("time,u_s,delta_s"), {"angle_unit": "deg"}, "no column is named delta_deg"),
        (timed(0, 1).replace("1;50", "n. def.;x", 1), {}, "line 2: 'n. def.' .*--missing"),
        (timed("", ""), {}, "'time' has no values"),
        (with_header("time,volts,delta_deg"), {}, "--u-s from 1 'time', 2 'volts'"),
        (with_header("time,u_s,u_s"), {}, "several columns"),
        (with_header("time,u_s,delta"), {}, "no unit: give --angle-unit"),
        (with_header("time,u_s,delta_rad"), {}, "like degrees: correct its header"),
        (with_header("time,u_s [MV],delta_deg"), {}, "in mv: convert it"),
        (CLEAN, {"delta": "u_s"}, "two signals"),
        (CLEAN, {"local_angle": "delta_deg"}, "--remote-angle"),
        ("time,u_s,delta_deg\n0,400,50\n", {}, "about 400: .*--nominal-kv"),
        ("time,u_s,delta_deg\n0,231,50\n", {"nominal_kv": 400}, "--measured phase"),
        ("time,u_s,delta_deg\n0,20,50\n", {"nominal_kv": 400}, "does not fit 400 kV"),
        ("time,u_s,delta_deg,p_schedule\n0,1,50,700\n", {}, "--power-unit"),
        ("time;u_s;delta_deg\n0;1,020;50\n", {}, "line 2: '1,020' .*--decimal"),
        ("time;u_s;delta_deg\n1.020;0,98;50\n", {}, "line 2: '1.020' .*--decimal"),
        (timed("01/02/2026 10:00"), {}, "line 2: .*--date-order"),
        (timed("2026-02-28 10:00", "2026-02-30 10:00"), {}, "line 3: .*not a valid time stamp"),
        (timed(46085.54521, 46085.54522), {}, "line 2: .*--time-unit d or s"),
        (timed(46096.416667, 46096.420139), {}, "line 2: .*--time-unit d or s"),
        (timed(741934.29732639, 741934.29732662), {}, "line 2: .*--time-unit d or s"),
        (timed("2026-10-25 02:59 CEST", "2026-10-25 03:00 CET"), {}, "line 3: .*form of the first"),
        (timed(*range(30, 0, -1)), {"bad_time": "dropout"}, "line 3: .*sort it, oldest first"),
        (timed(0.416666667, 0.416678241), {}, "line 2: .*--time-unit d or s"),
        (timed("15-Mar-26 10:00"), {}, "day or year first: give --date-order dmy or ymd"),
        (timed("", "2026-074T10:00"), {}, "line 3: .*not a known form of time stamp"),
        (POWERFACTORY.replace("Equiv", "North"), {}, "--remote-angle from 4"),
        (POWERFACTORY.replace(' in deg"\n', '1:busac in deg"\n'), {}, "--remote-angle from 4"),
        ("date,time,u_s,delta_deg\n2026-03-15,10:00,1,50\nTotal,,1,50\n", {}, "line 3: 'Total'"),
        (timed(1772409600000), {}, "line 2: .*--time-unit"),
        (LONG + "40;bad;50\n", {}, "line 44: 'bad' in 'u_s' is not a number.*--missing"),
        (LONG + "40;1;=1+1\n", {}, "line 44: '=1\\+1' in 'delta_deg'"),
        (LONG + "40;1.2.3;50\n", {}, "line 44: '1.2.3'"),
        (LONG + "38.5;1;50\n", {}, "line 44: .*backwards"),
        (LONG + "40;1;50;7\n", {}, "line 44: the row has 4 cells"),
        (LONG + '40;1;"50\n41;1;50\n', {}, "line 44: a quote is not closed"),
        (LONG + "\0", {}, "line 44: .*binary"),
        ("time,u_s,delta_deg\n0,5,0,98,50\n", {}, "line 2: .*decimal commas"),
        ("time,u_s,delta_deg,\n0,0,98,50\n", {}, "line 2: .*decimal commas"),
        (LONG + "1" * (2**20 + 1), {}, "line 44: .*limit of 1,048,576"),
    ],
    ids=lambda x: ascii(x)[-24:],
)
def test_a_fault_is_named_with_what_settles_it(read, content, options, words):
    with pytest.raises(ValueError, match=rf"r\.csv.*{words}"):
        read(content, **options)


def test_python_callers_hear_keywords():
    with pytest.raises(ValueError, match="give angle_unit='deg' or 'rad'"):
        vs.read_recording(DATA / "no_header.csv", time=1, u_s=2, delta=3)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("no_header.csv", NUMBERED),
        ("single_quotes.txt", NUMBERED),
        ("single_quotes.txt", NUMBERED | {"time": None, "u_s": "71|ALDER BAY 400. V"}),
        ("bracket_label.csv", NUMBERED),
        (
            "bracket_label.csv",
            NUMBERED | {"u_s": "VOLT 71", "remote_angle": "ANGL 88 [FIR 400.00]"},
        ),
        ("four_header_rows.csv", KV | {"u_s": 3, "local_angle": 4, "remote_angle": 7}),
        ("four_header_rows.csv", KV | {"u_s": "Alder:L1:VM", "local_angle": 4, "remote_angle": 7}),
        ("minutes_seconds.csv", {}),
    ],
)
def test_exports_of_the_ramp(read, name, options):
    assert_allclose(read((DATA / name).read_text(), **options)[2:4], RAMP, atol=1e-5)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "  ", "|"])
@pytest.mark.parametrize("stamp", ["{}", "2031-05-06T07:08:0{}", "06-May-2031 07:08:0{}"])
@pytest.mark.parametrize("title", ["", "Exported from the archive\n\n", "Export{0}by us{0}{0}\n"])
def test_no_header_loses_no_row(read, delimiter, stamp, title):
    stamp = f'"{stamp}"' if " " in stamp and " " in delimiter else stamp
    rows = [[stamp.format(k), *["n/a" if k == 0 else "0.95"] * 2, "50"] for k in range(3)]
    content = title.format(delimiter) + "".join(delimiter.join(row) + "\n" for row in rows)
    for text in content, content.replace(".", "," if delimiter != "," else "."):
        recording = read(text, time=1, u_s=2, delta=4, angle_unit="deg")
        assert_allclose(recording[1:3], [[0, 1, 1], [np.nan, 0.95, 0.95]], atol=1e-300)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("Zeit,A,A\n-,kV,deg\nT,VM,VA\nx,L1,L1", {}),
        ("s,kV,deg\nZeit,Betrag,Winkel", {}),
        ("time,V,A\nof day,bus 1,bus 1\n,north,north\ns,kV,deg\n,good,good", {}),
        ("'Time (s)', 'V, bus 1 [kV]', 'A, bus 1 [deg]'", {}),
        ("time,V [ALDER] [kV],A (L1) (deg)", {}),
        ("time,V [ALDER],A (north bus)", {"angle_unit": "deg"}),
        ("time,V,A\nID,71,88\ns,kV,deg", {}),
        ('time,V,A\ns,"kV\nof the bus",deg', {}),
        ("time,71,88\n,kV,deg", {}),
        ("time,V,A\n0,71,88\ns,kV,deg", {"header_rows": 3}),
    ],
)
def test_headers_of_any_height(read, header, options):
    content = f"{header}\n0,380,50\n1,400,51\n"
    recording = read(content, time=1, u_s=2, delta=3, nominal_kv=400, **options)
    assert_allclose(recording[2:4], [[0.95, 1], np.radians([50, 51])])


def test_a_first_row_with_exponents_is_no_header(read):
    recording = read("0E0,9.5E-1,5E1\n1E0,1E0,5E1\n", time=1, u_s=2, delta=3, angle_unit="deg")
    assert_array_equal(recording.u_s, [0.95, 1])


def test_text_for_a_dropout(read):
    content = (DATA / "text_dropout.csv").read_text()
    expected = np.where(np.arange(12) == 5, np.nan, RAMP)
    assert_allclose(read(content, missing="n. def.", **ANGLES, **KV)[2:4], expected, atol=1e-5)
    for word in "n/a", "#N/A", "null", " NULL ":
        assert_allclose(read(content.replace("n. def.", word), **ANGLES, **KV)[2:4], expected, 1e-5)
    mixed = "time;u_s;delta_deg\n0;Bad;-\n1;0,98;9999\n-;0,97;50\n"
    recording = read(mixed, missing=["bad", "-", "9999"])
    assert_allclose(recording[::2][:2], [[0, 1, np.nan], [np.nan, 0.98, 0.97]])
    assert_array_equal(np.isnan(recording.delta), [True, True, False])


@pytest.mark.parametrize("titles", ["trigger_pu,reset_s", "Trigger [p.u.],reset (Hz)"])
def test_a_setting_that_is_logged_is_no_flag(read, titles):
    content = f"time,u_s,delta_deg,{titles}\n0,1,50,0.98,5\n"
    assert read(content)[5:] == (None, None)
    assert read(content, trigger=4).trigger.all()


def test_a_fraction_is_no_flag_unless_the_column_is_named(read):
    content = "time,u_s,delta_deg,trigger\n0,1,50,0.98\n1,1,50,1\n2,1,50,0\n"
    with pytest.warns(UserWarning, match="holds 0.98, which is no flag"):
        assert_array_equal(read(content).trigger, [False, True, False])
    assert_array_equal(read(content, trigger="trigger").trigger, [True, True, False])


def test_a_code_is_no_flag_and_no_schedule(read):
    content = "time,u_s,delta_deg,p_schedule,trigger,reset\n0,1,50,0,9999,-1\n1,1,50,9999,1,1\n"
    recording = read(content + "2,1,50,-1,n/a,0\n", missing=[9999, 0, -1], power_unit="pu")
    assert_array_equal(recording[4:], [[0, np.nan, -1], [0, 1, 0], [0, 1, 0]])


@pytest.mark.parametrize("kind", [np.int64, np.uint8, np.array])
def test_numpy_integers_number_columns(read, kind):
    content = "time,u_s,other,a,b,c\n0,1,0.9,10,60,70\n"
    options = {"u_s": kind(3), "local_angle": kind(4), "angle_unit": "deg"}
    assert_allclose(read(content, remote_angle=kind(5), **options)[2:4], [[0.9], [np.radians(50)]])
    assert_allclose(np.degrees(read(content, remote_angle=np.array([5, 6]), **options).delta), 55)


@pytest.mark.parametrize(
    ("title", "kv"),
    [
        ("m:U", 400 / 3**0.5),
        ("m:U1:bus1", 400 / 3**0.5),
        ("U, Magnitude", 400 / 3**0.5),
        ("Line-Ground Positive-Sequence Voltage, Magnitude", 400 / 3**0.5),
        ("m:Ul", 400),
        ("m:U1l", 400),
        ("Line-Line Voltage, Magnitude", 400),
    ],
)
@pytest.mark.parametrize("u_s", [1.22, 1.0, 0.6])
def test_powerfactory_says_which_voltage_it_is(read, title, kv, u_s):
    content = (
        f"All;A;A;B\nb:tnow in s;{title} in kV;m:phiu in deg;m:phiu in deg\n0;{u_s * kv};0;50\n"
    )
    assert read(content, nominal_kv=400).u_s == pytest.approx(u_s)


def test_a_voltage_that_may_be_line_to_ground_is_noted(read):
    with pytest.warns(UserWarning, match="read as 0.70 .* If it is 1.22"):
        read("time,u_s [kV],delta_deg\n0,281.8,50\n", nominal_kv=400)


@pytest.mark.parametrize(
    "title", ["m:phiurel", "Voltage, Relative Angle", "Positive-Sequence Voltage, Angle"]
)
def test_powerfactorys_other_angles(read, title):
    assert_allclose(np.degrees(read(POWERFACTORY.replace("m:phiu", title)).delta), [50, 50, 60])


def test_angles_with_different_zeros_are_not_mixed(read):
    content = "All;A;A;A;B;B\nb:tnow;m:u;m:phiurel;m:phiu;m:phiurel;m:phiu\n0;1;-20;10;30;60\n"
    for options in {}, {"remote_angle": "B"}, {"local_angle": 3}, {"local_angle": "A"}:
        assert np.degrees(read(content, angle_unit="deg", **options).delta) == pytest.approx(50)
    with pytest.raises(ValueError, match="different zeros"):
        read(content, angle_unit="deg", local_angle=3, remote_angle=6)


def test_real_psse_exports():
    path = real("psse_line_trip.csv")
    cells = np.loadtxt(path, delimiter=",", skiprows=2)
    names = {"u_s": "VOLT 104", "local_angle": "ANGL 104 [BUS 3 230.00]", "remote_angle": 50}
    recording = vs.read_recording(path, angle_unit="deg", **names)
    assert_array_equal([recording.time, recording.u_s], cells.T[[0, 52]])
    assert_allclose(np.degrees(recording.delta), cells[:, 49] - cells[:, 53])
    assert np.count_nonzero(recording.dt == 0) == 1  # the simulator repeats t = 0

    path = real("psse_no_header.csv")
    recording = vs.read_recording(path, time=1, u_s=4, delta=2, angle_unit="rad")
    assert_array_equal(np.loadtxt(path, delimiter=",").T[[0, 3]], recording[::2][:2])


@pytest.mark.parametrize("header", ["time,u_s,delta_deg\n", "\ufeffLog\nt,u_s,δ\ns,pu,deg\n"])
@pytest.mark.parametrize("each", [2, 30, 250])
def test_files_that_were_put_end_to_end(read, header, each):
    rows = (header * (k % each == 0) + f"{k},1,50\n" for k in range(2 * each))
    assert_array_equal(read("".join(rows)).time, range(2 * each))


def test_rows_above_a_header_are_not_lost_in_silence(read):
    content = "0,1,50\n1,1,50\nlink,was,down\n2,1,50\n"
    with pytest.warns(UserWarning, match="line 3 is taken as the header, and 2 rows above"):
        read(content, time=1, u_s=2, delta=3, angle_unit="deg")


def test_bus_numbers_as_titles(read):
    content = "time,4045,4011,2\n0,0.95,10,60\n1,0.96,10,61\n"
    options = {"u_s": "4045", "local_angle": "4011", "angle_unit": "deg"}
    expected = [[0.95, 0.96], np.radians([50, 51])]
    assert_allclose(read(content, remote_angle="4", **options)[2:4], expected)
    with pytest.warns(UserWarning, match="--remote-angle 2 is taken as the title of column 4"):
        assert_allclose(read(content, remote_angle="2", **options)[2:4], expected)


@pytest.mark.parametrize("objects", [",A,A,B", ",A,,B"])
def test_two_levels_of_titles_as_pandas_writes_them(read, objects):
    content = f"{objects}\n,m:u,m:phiu,m:phiu\ntime,,,\n0,0.95,10,60\n"
    assert_allclose(read(content, angle_unit="deg")[2:4], [[0.95], [np.radians(50)]])


def test_matlabs_days(read):
    recording = read(timed(719_529.5, 719_530), time_unit="d")  # 1970-01-01 is day 719529
    assert_array_equal(recording.time, [43_200, 86_400])


@pytest.mark.parametrize(
    ("title", "value", "options", "words"),
    [
        ("u_s [%]", 0.98, {}, "is read as percent"),
        ("u_s [V]", 231, KV, "is read as 0.001 per unit"),
        ("m:U in kV", 231, KV | {"measured": "line"}, "is a phase voltage, and read as --measured"),
    ],
)
def test_a_voltage_that_belies_what_is_stated_is_noted(read, title, value, options, words):
    with pytest.warns(UserWarning, match=words):
        read(f"time,{title},delta_deg\n0,{value},50\n", **options)


def test_a_row_that_numbers_the_columns_is_no_data(read):
    content = "0,1,2,3\n" + (DATA / "no_header.csv").read_text()
    assert_allclose(read(content, **NUMBERED)[2:4], RAMP)


def test_a_code_that_was_not_declared_is_noted_in_a_flag(read):
    with pytest.warns(UserWarning, match="9999 in 'trigger' counts as true.*--missing"):
        read("time,u_s,delta_deg,trigger\n0,1,50,9999\n")
