"""Every file that the package writes appears whole or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

_STOPS = [x for x in signal.Signals if x.name in ("SIGTERM", "SIGHUP")]  # Windows has no SIGHUP


@contextlib.contextmanager
def _exit_when_stopped() -> Iterator[None]:
    """By default these signals end Python at once, which would leave a draft behind. One that the
    program handles or ignores, as under nohup, is left to it."""
    in_main = threading.current_thread() is threading.main_thread()
    with contextlib.ExitStack() as stack:
        for stop in _STOPS:
            if in_main and signal.getsignal(stop) == signal.SIG_DFL:
                stack.callback(signal.signal, stop, signal.SIG_DFL)
                signal.signal(stop, lambda number, _: sys.exit(128 + number))
        yield


@contextlib.contextmanager
def _spooled(sink: IO[bytes]) -> Iterator[IO[bytes]]:
    with tempfile.TemporaryFile() as spool:
        yield spool
        spool.seek(0)
        shutil.copyfileobj(spool, sink)
        sink.flush()


@contextlib.contextmanager
def _drafted(name: str) -> Iterator[IO[bytes]]:
    path = Path(name).resolve()
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only", name)
    draft = path.with_name(f".vsc-setpoint-{secrets.token_hex(6)}")
    try:
        with draft.open("xb") as file:
            yield file
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        if error.filename in (draft, os.fspath(draft)):
            error.filename = name
        raise
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _descriptor(path: Path) -> int | None:
    """That of a file which a shell has opened, and which /dev/stdout or /dev/fd/3 leads to."""
    for number in path.name, "1", "2":
        with contextlib.suppress(OSError, ValueError, OverflowError):
            if path.is_file() and os.path.samestat(path.stat(), os.fstat(int(number))):
                return int(number)
    return None


@contextlib.contextmanager
def whole_file(path: str | os.PathLike[str] | None) -> Iterator[IO[bytes]]:
    """A draft, which takes the place of `path` if the block ends well. A pipe, a device or an open
    file cannot be replaced, so it gets a copy of the draft. None stands for standard output."""
    with _exit_when_stopped(), contextlib.ExitStack() as stack:
        if path is None:
            yield stack.enter_context(_spooled(sys.stdout.buffer))
        elif (held := _descriptor(file := Path(path))) or (file.exists() and not file.is_file()):
            sink = stack.enter_context(open(held or path, "wb", closefd=not held))
            yield sink if path == os.devnull else stack.enter_context(_spooled(sink))
        else:
            yield stack.enter_context(_drafted(os.fspath(path)))
