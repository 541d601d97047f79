"""δ from several PMUs: their status words, and their REI equivalent."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.support.exports import DATA, KV, RAMP
from tests.support.exports import read as read

PMUS = {"local_angle": "own", "remote_angle": ["a", "b"], "angle_unit": "deg"}
NAN = np.nan


def flagged(*rows):
    lines = (f"{k},1,10,60,70,{words}\n" for k, words in enumerate(rows))
    return "time,u_s,own,a,b,x,y,z\n" + "".join(lines)


def test_the_status_words_of_an_export(read):
    content = (DATA / "status_word.csv").read_text()
    options = KV | {"u_s": 4, "local_angle": 3, "remote_angle": 6, "angle_unit": "deg"}
    with pytest.warns(UserWarning, match="'8000' in 'FIR Status' is read as hexadecimal"):
        recording = read(content, status=[2, 5], **options)
    assert_allclose(recording.u_s, RAMP[0], atol=1e-5)
    assert_allclose(recording.delta, np.where(np.isin(range(12), [5, 6, 7]), NAN, RAMP[1]))
    for status in None, 2:  # the local PMU's word says nothing of the remote one
        with pytest.warns(UserWarning, match="--status from 2 'ALDER Status', 5 'FIR Status'"):
            read(content, status=status, missing=0, **options)


def test_only_the_flagged_pmu_drops_out(read):
    rows = (
        "0,0,0",
        "0,0x8000,0",
        "0,0,0x2000",
        "0,0x4000,0xC000",
        "0x2000,0,0",
        "0x8000,0,0",
        "0,,0",
    )
    recording = read(flagged(*rows), status=["x", "y", "z"], **PMUS)
    assert_allclose(np.degrees(recording.delta), [55, 60, 50, NAN, NAN, NAN, 60])
    assert_array_equal(recording.u_s, [1, 1, 1, 1, 1, NAN, 1])  # a magnitude needs no clock


@pytest.mark.parametrize(
    ("words", "options"),
    [
        (["0x0800", "0x2000", "0x8000"], {}),
        (["0841", "2030", "8000"], {}),
        (["7C0", "2000", "c000"], {}),
        (["2048", "8192", "32768"], {}),
        (["2048.0", "8192.0", "-32768.0"], {}),
        (["02048", "08192", "40960"], {}),
        (["0800h", "2000H", "16#C000"], {}),
        (["2.048000e+03", "8.192000e+03", "3.276800e+04"], {}),
        (["00 00", "20 00", "80 00"], {}),
        (["0000100000000000", "0010000000000000", "1000000000000000"], {}),
        (["2048", "8192", "9999"], {"status_base": 10, "missing": 9999}),
        (["2048", "0x2000", "8000h"], {"status_base": 10}),
        (["800", "2000", "4000"], {"status_base": 16}),
    ],
)
def test_one_word_for_the_row_however_it_is_written(read, words, options):
    recording = read(flagged(*words), status="x", **PMUS, **options)
    assert_allclose([recording.u_s, np.degrees(recording.delta)], [[1, 1, NAN], [55, NAN, NAN]])


def test_a_breakers_status_is_not_mentioned(read):
    content = "time,u_s,delta_deg,breaker status,status\n0,1,50,1,fine\n1,1,50,0,fine\n"
    assert len(read(content).time) == 2  # and a warning would be an error


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"status": ["x", "y"]}, "one column for the whole row, or 3"),
        ({"status": "z"}, "line 2: 'good' in 'z' is no status word"),
        ({"status": "own"}, "two signals"),
        ({"remote_p": "x"}, "--remote-p takes one column for each of the 2"),
        ({"remote_q": ["x", "y"]}, "give --remote-p"),
    ],
)
def test_mistakes(read, options, words):
    with pytest.raises(ValueError, match=words):
        read(flagged("0,0,good"), **PMUS, **options)


def test_the_rei_equivalent(read):
    content = (
        "time,u_s,own,a,b,pa [MW],pb [MW],qa [Mvar],qb [Mvar],ua,ub\n"
        "0,1,10,40,80,900,100,200,-50,1.05,0.9\n1,1,10,40,80,,100,200,-50,1.05,0.9\n"
    )
    options = PMUS | {"remote_p": ["pa", "pb"]}
    full = {"remote_q": ["qa", "qb"], "remote_u": ["ua", "ub"]}
    for more, s, u in ({}, [900, 100], 1), (full, [900 + 200j, 100 - 50j], [1.05, 0.9]):
        v = u * np.exp(1j * np.radians([40, 80]))
        expected = np.degrees(np.angle(np.sum(s) / np.sum(s / v))) - 10
        assert_allclose(np.degrees(read(content, **options, **more).delta), [expected, 70])
    with pytest.raises(ValueError, match="in one unit"):
        read(content.replace("pb [MW]", "pb [kW]"), **options)
    with pytest.raises(ValueError, match="give them in per unit"):
        read(content.replace("1.05", "400"), **options, **full)


@pytest.mark.parametrize("title", ["STAT", "ALDER:SF", "Pmu1Status", "STAT2", "status_word"])
def test_the_names_of_a_status_word(read, title):
    with pytest.warns(UserWarning, match="--status from 4"):
        read(f"time,u_s,delta_deg,{title},station\n0,1,50,0x8000,7\n")


@pytest.mark.parametrize("rows", ["{1}\n{0}", "{0}\n{1}"])
def test_a_status_word_that_another_row_of_the_header_names(read, rows):
    header = rows.format("time,u_s,delta_deg,Fir", "T,VM,VA,STAT")
    with pytest.warns(UserWarning, match="--status from 4"):
        read(f"{header}\n0,1,50,0x8000\n")


def test_one_bit_is_no_status_word(read):
    with pytest.warns(UserWarning, match="'x' holds only 0 or 1"):
        read(flagged("0", "1"), status="x", **PMUS)


@pytest.mark.parametrize("code", [0, 9999, -999.9, -99999])
def test_a_filler_among_angles_is_noted(read, code):
    content = f"time,u_s,own,a,b\n0,1,0,60,70\n1,1,0,{code},70\n2,1,0,60,70\n"
    with pytest.warns(UserWarning, match=f"^{code} in 'a' is read as an angle.*--missing"):
        read(content, **PMUS)
    delta = read(content.replace(",1,0,", ",1,10,"), missing=code, **PMUS).delta
    assert_allclose(np.degrees(delta), [55, 60, 55])


def test_angles_that_belie_their_stated_unit(read):
    with pytest.warns(UserWarning, match="wrap around as radians do"):
        read("time,u_s,own,a,b\n0,1,2.2,3.1,3\n1,1,2.3,-3.1,3.1\n", **PMUS)
    with pytest.warns(UserWarning, match="look like degrees"):
        read(flagged("0"), **PMUS | {"angle_unit": "rad"})


def test_a_word_that_flags_less_in_decimal_is_noted(read):
    """8192 is bit 13 alone, which leaves U_s good, and 0x8192 has bit 15."""
    with pytest.warns(UserWarning, match="'8192' in 'x' is read as hexadecimal.*--status-base"):
        assert np.isnan(read(flagged("8192"), status="x", **PMUS).u_s[0])
    assert read(flagged("8192"), status="x", status_base=10, **PMUS).u_s[0] == 1
