"""From the bytes that people save to text with plain line ends."""

import contextlib
import io
import math
import os
import re
from collections.abc import Iterator
from typing import IO, Any, TypeAlias

from .._checks import warn

FilePath: TypeAlias = str | os.PathLike[str]

LONGEST_LINE = 1 << 20  # characters
BLOCK = 1 << 21  # characters
PADDING = " \t\u00a0\u2009\u202f\u200b\ufeff\x1a"
QUOTES = "\"'\u2018\u2019\u201c\u201d\u201e"

_SAMPLE = 1 << 16  # bytes, from which the encoding is told
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]


class FileError(ValueError):
    """A fault in a file, at a line if it has one."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line
        self.file: str | None = None  # which one, where several are read together
        self.counted = "line"  # or "row", in a format that has no lines


@contextlib.contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Puts the file's name, and the line if known, before any error about its content."""
    try:
        yield
    except ValueError as error:
        place = os.fspath(path)
        if isinstance(error, FileError):
            place = error.file or place
            place += f", {error.counted} {error.line}" if error.line else ""
        raise ValueError(f"{place}: {error}") from None


def quoted(value: object) -> str:
    """A piece of a file for a message: short, and with control characters spelt out."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:56]}...{text[-1]}"


def as_text(file: IO[bytes]) -> io.TextIOWrapper:
    """The one place where bytes become text. Closing the result closes `file`."""
    from charset_normalizer import from_bytes

    raw: Any = file
    buffered = io.BufferedReader(raw, _SAMPLE)
    end = len(sample := buffered.peek())
    while len(sample) == _SAMPLE and not sample[end - 4 : end].isascii():
        end -= 4  # so that the sample ends with a whole character
    # Latin-1 fits any bytes, and no text is too odd to accept, so there always is a reading.
    readings = from_bytes(sample[:end], threshold=math.inf, cp_isolation=_ENCODINGS)
    # Their `best()` is the most like prose, which a table is not. A wrong reading adds characters
    # that are not plain ASCII: it splits one into several, joins two digits, or leaves NULs.
    plainest = min(readings, key=lambda reading: len(re.findall(r"[^\t-~]", str(reading))))
    return io.TextIOWrapper(buffered, plainest.encoding, "replace")


def blocks(file: IO[bytes], of_rows: bool = False) -> Iterator[tuple[int, str]]:
    """Runs of whole lines, each with the number of its first line. They end outside quotes.
    A file `of_rows` has lines of like length, which shows if its last was cut off."""
    with as_text(file) as stream:
        line, before = 1, ""
        while text := stream.read(BLOCK):
            text = text.removeprefix("\ufeff") + stream.readline(LONGEST_LINE + 1)
            _check(text, line)
            rest: list[str] = []
            size, inside = 0, text.count('"') % 2 if '"' in text else 0
            while inside and size < LONGEST_LINE and (more := stream.readline(LONGEST_LINE + 1)):
                rest.append(more)
                size, inside = size + len(more), (inside + more.count('"')) % 2
            if rest:
                _check(text := text + "".join(rest), line)
            if of_rows and not text.endswith("\n"):
                _mention_cut(before + text)
            yield line, text if text.endswith("\n") else text + "\n"
            line, before = line + text.count("\n"), text


def _mention_cut(text: str) -> None:
    """A copy of a file that was still being written may end within a number."""
    *above, last = (line.strip(PADDING) for line in text.rsplit("\n", 11)[-11:])
    if len(above) == 10 and 0 < len(last) < min(map(len, above)):
        warn(f"the last line, {quoted(last)}, is short and has no line end: it may be cut off")


def _check(text: str, line: int) -> None:
    if "\0" in text:
        raise FileError(
            "this is binary data, not text: unpack it, or save it as text or CSV",
            line + text.count("\n", 0, text.index("\0")),
        )
    start = 0
    while len(text) - start > LONGEST_LINE:
        if (end := text.rfind("\n", start, start + LONGEST_LINE + 1)) < 0:
            message = f"the line is longer than the limit of {LONGEST_LINE:,} characters"
            raise FileError(message, line + text.count("\n", 0, start))
        start = end + 1


def whole(file: io.BufferedReader, most_mib: int) -> bytes:
    """All of a file of limited size."""
    if len(data := file.read((most_mib << 20) + 1)) > most_mib << 20:
        raise FileError(f"the file is larger than the limit of {most_mib} MiB")
    return data


def decoded(data: bytes, of_rows: bool = False) -> str:
    return "".join(text for _, text in blocks(io.BytesIO(data), of_rows))


def read_text(path: FilePath, most_mib: int) -> str:
    with open(path, "rb") as file:
        return decoded(whole(file, most_mib))
