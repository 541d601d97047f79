"""Opens a path or a stream, and gives the file inside if it is a .gz or a .zip."""

import contextlib
import gzip
import io
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from ...._shared.text import FileError, quoted

ZIP = b"PK\3\4"  # the first bytes, of an .xlsx workbook too
_GZIP = b"\x1f\x8b"
DAMAGED_ARCHIVE = zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError
# What an archive may hold beside its recording: folders, hidden files, and texts for people.
_NO_RECORDING = re.compile(
    r"(?i)/$|(^|/)(\.[^./]|__MACOSX/|thumbs\.db$|desktop\.ini$|readme|licen[cs]e)|\.(hdr|inf)$"
)


@contextlib.contextmanager
def reading(kind: str, *errors: type[BaseException]) -> Iterator[None]:
    """A library's own words for a damaged file are about its insides, and are not passed on."""
    try:
        yield
    except FileError:
        raise
    except errors:
        cause = "it is damaged, cut short, or uses a part of the format that is not supported"
        raise FileError(f"this cannot be read as {kind}: {cause}") from None


class File(NamedTuple):
    """As it is when unpacked."""

    stream: io.BufferedReader
    suffix: str = ""  # of its name, in lower case
    path: Path | None = None  # if these very bytes are on disk
    beside: Callable[[str], "File | None"] = lambda suffix: None  # its namesake with that suffix
    done: Callable[[], float] = lambda: 0  # the share that has been read, if the size is known

    def starts_with(self, mark: bytes) -> bool:
        return self.stream.peek(len(mark)).startswith(mark)

    def on_disk(self, stack: contextlib.ExitStack) -> Path:
        """For a format that cannot be read from start to end."""
        if self.path:
            return self.path
        folder = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        with (path := Path(folder, "recording")).open("wb") as copy:
            shutil.copyfileobj(self.stream, copy)
        return path


class _Borrowed(io.RawIOBase):
    """Another's file, which stays open when this is closed."""

    def __init__(self, file: Any) -> None:
        self._file = file

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        with reading("a packed file", *DAMAGED_ARCHIVE):
            count: int | None = self._file.readinto(buffer)
        return count


def _borrowed(file: IO[bytes] | io.BufferedIOBase) -> io.BufferedReader:
    return io.BufferedReader(_Borrowed(file))


def _gunzipped(file: File) -> File:
    if not file.starts_with(_GZIP):
        return file
    return file._replace(stream=_borrowed(gzip.GzipFile(fileobj=file.stream)), path=None)


def without_gz(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def namesakes(path: Path, suffix: str) -> list[Path]:
    """`path` with another suffix, in either case, and packed or not."""
    suffixes = [own + packing for packing in ("", ".gz", ".GZ") for own in (suffix, suffix.upper())]
    return [without_gz(path).with_suffix(x) for x in suffixes]


def _from_path(path: Path, stack: contextlib.ExitStack) -> File:
    stream = stack.enter_context(path.open("rb"))
    size = os.fstat(stream.fileno()).st_size if path.is_file() else 0

    def beside(suffix: str) -> File | None:
        found = next(filter(Path.is_file, namesakes(path, suffix)), None)
        return _from_path(found, stack) if found else None

    def done() -> float:
        return size and stream.tell() / size

    file = File(stream, without_gz(path).suffix.lower(), path if size else None, beside, done)
    # Binary samples of COMTRADE may start with any bytes.
    return file if path.suffix.lower() == ".dat" else _gunzipped(file)


def _from_archive(archive: zipfile.ZipFile, stack: contextlib.ExitStack) -> File:
    entries = [x for x in archive.infolist() if not _NO_RECORDING.search(x.filename)]
    names = [PurePosixPath(entry.filename.lower()) for entry in entries]
    by_suffix = {name.suffix: entry for name, entry in zip(names, entries, strict=True)}
    pair = len(names) == 2 and set(by_suffix) == {".cfg", ".dat"} and names[0].stem == names[1].stem
    if len(entries) != 1 and not pair:
        held = ", ".join(quoted(entry.filename) for entry in entries[:5]) or "none"
        raise FileError(
            "an archive must be an .xlsx workbook, or hold one recording or one COMTRADE pair, "
            f"and this holds {held}{', ...' if entries[5:] else ''}: unpack it, or save it as CSV"
        )

    def member(suffix: str) -> File | None:
        if not (entry := by_suffix.get(suffix)):
            return None
        # zipfile unpacks the rarer methods in pieces of any size, which would defeat the limits.
        usual = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if entry.flag_bits & 1 or not usual:
            cause = "needs a password" if entry.flag_bits & 1 else "is not packed by Deflate"
            raise FileError(f"{quoted(entry.filename)} {cause}: unpack it first")
        stream = stack.enter_context(archive.open(entry))
        size = entry.file_size
        return File(_borrowed(stream), suffix, None, member, lambda: size and stream.tell() / size)

    file = member(min(by_suffix))
    assert file
    return file


def opened(source: Any, stack: contextlib.ExitStack) -> File:
    """`source` is a path, or a file open for bytes. `stack` closes what is opened here."""
    if isinstance(source, io.BufferedIOBase):
        file = _gunzipped(File(_borrowed(source)))
    else:
        file = _from_path(Path(os.fsdecode(source)), stack)
    if not file.starts_with(ZIP):
        return file
    path = file.on_disk(stack)
    # The last two errors come from offsets that are wrong.
    with reading("an .xlsx workbook or a .zip archive", *DAMAGED_ARCHIVE, ValueError, OSError):
        archive = stack.enter_context(zipfile.ZipFile(path))
        if "xl/workbook.xml" in archive.namelist():
            return _from_path(path, stack)
        return _from_archive(archive, stack)
