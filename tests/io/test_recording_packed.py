"""A .gz file, or a .zip with one recording, reads as the file inside it."""

import gzip
import io
import zipfile
from pathlib import Path

import pytest

import vsc_setpoint as vs
from tests.support.comtrades import OPTIONS, combined, comtrade
from tests.support.exports import FRAME, assert_ramp

CSV = FRAME.write_csv().encode()
CFG, DAT = comtrade("BINARY")


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def saved(name, content):
    Path(name).write_bytes(content)
    return name


def contents(kind):
    if kind in ("csv", "cff"):
        return CSV if kind == "csv" else combined("BINARY", CFG, DAT)
    if kind == "parquet":
        FRAME.write_parquet(file := io.BytesIO())
        return file.getvalue()
    import xlsxwriter

    with xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        for k, row in enumerate([FRAME.columns, *FRAME.rows()]):
            sheet.write_row(k, 0, row)
    return file.getvalue()


@pytest.mark.parametrize("kind", ["csv", "cff", "parquet", "xlsx"])
def test_each_format_in_each_packing(kind):
    content, options = contents(kind), OPTIONS if kind == "cff" else {}
    archive = zipped({f"r.{kind.upper()}": content})
    given = [
        saved(f"r.{kind}.GZ", gzip.compress(content)),
        saved("r", archive),
        io.BytesIO(archive),
    ]
    if kind != "cff":  # which only its name tells
        given += [io.BytesIO(content), io.BytesIO(gzip.compress(content))]
    for source in given:
        assert_ramp(vs.read_recording(source, **options))
    assert {path.name for path in Path().iterdir()} == {"r", f"r.{kind}.GZ"}


@pytest.mark.parametrize(
    "names", [("r.cfg.gz", "r.dat.gz"), ("r.cfg", "r.DAT.gz"), ("r.CFG.GZ", "r.dat")]
)
def test_a_comtrade_pair_of_gz_files(names):
    for name, content in zip(names, (CFG, DAT), strict=True):
        saved(name, gzip.compress(content) if name.lower().endswith(".gz") else content)
    for name in names:
        assert_ramp(vs.read_recording(name, **OPTIONS))


def test_what_comes_with_a_recording_is_passed_over():
    others = ["day/", "__MACOSX/day/r.cfg", "day/.DS_Store", "README.txt", "day/r.HDR", "day/r.inf"]
    others += ["Thumbs.db", "day/desktop.ini"]
    files = dict.fromkeys(others, b"") | {"day/R.DAT": DAT, "day/r.cfg": CFG}
    assert_ramp(vs.read_recording(saved("r.zip", zipped(files, zipfile.ZIP_STORED)), **OPTIONS))
    assert_ramp(vs.read_recording(saved("r.zip", zipped({"../r.csv": CSV, "LICENSE": b""}))))


def test_a_packed_file_answers_to_its_inner_name():
    given = [saved("a.csv.gz", gzip.compress(CSV)), saved("b.zip", zipped({"r.csv": CSV}))]
    for u_s in "a:u_s", "a.csv:u_s", "a.csv.gz:u_s":
        assert_ramp(vs.read_recording(given, u_s=u_s, delta="b:delta"))


def with_password(archive):
    flags = archive.index(b"PK\1\2") + 8  # of the file's entry in the archive's directory
    return archive[:flags] + b"\1" + archive[flags + 1 :]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (zipped({"a.csv": CSV, "b.csv": CSV}), "and this holds 'a.csv', 'b.csv': unpack it"),
        (zipped({"a.cfg": CFG, "b.dat": DAT}), "one COMTRADE pair, and this holds 'a.cfg', 'b.d"),
        (zipped(dict.fromkeys("abcdef", b"")), r"holds 'a', 'b', 'c', 'd', 'e', \.\.\.: unpack"),
        (zipped({"README": b""}), "this holds none: unpack"),
        (zipped({"r.cfg": CFG}), "which is not beside it"),
        (zipped({"r.zip": zipped({"r.csv": CSV})}), "an archive within an archive"),
        (zipped({"r.csv": CSV}, zipfile.ZIP_BZIP2), "'r.csv' is not packed by Deflate"),
        (with_password(zipped({"r.csv": CSV})), "'r.csv' needs a password"),
        (zipped({"r.csv": CSV})[:-30], r"or a \.zip archive: it is damaged, cut short"),
        (zipped({"r.csv": CSV}, 0).replace(b"0.996", b"0.896"), "as a packed file: it is dam"),
        (gzip.compress(CSV)[:-9], "as a packed file: it is damaged, cut short"),
        (gzip.compress(CSV)[:-8] + bytes(8), "cannot be read as a packed file"),
        (gzip.compress(b""), "the file is empty"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_what_cannot_be_unpacked(content, words):
    with pytest.raises(ValueError, match=f"^r: .*{words}"):
        vs.read_recording(saved("r", content))


def test_the_limits_are_on_the_unpacked_size(monkeypatch):
    monkeypatch.setattr("vsc_setpoint.io.recordings._formats.comtrade.MOST_MIB", 1)
    monkeypatch.setattr("vsc_setpoint.io.recordings._formats.workbook.MOST_MIB", 1)
    large = DAT.ljust(2**20 + 1, b"\0")
    saved("r.dat.gz", gzip.compress(large))
    book = zipped({"xl/workbook.xml": large}, zipfile.ZIP_STORED)
    for source in (
        saved("r.cfg", CFG),
        saved("r.zip", zipped({"r.cfg": CFG, "r.dat": large})),
        saved("r.xlsx.gz", gzip.compress(book)),
    ):
        with pytest.raises(ValueError, match="larger than the limit of 1 MiB"):
            vs.read_recording(source)
    saved("r.dat.gz", gzip.compress(large[:-1]))
    with pytest.warns(UserWarning, match="only the 12 that are declared"):
        assert_ramp(vs.read_recording("r.cfg", **OPTIONS))
    with pytest.raises(ValueError, match="longer than the limit of 1,048,576 characters"):
        vs.read_recording(saved("r.gz", gzip.compress(b"1" * 2**22)))
