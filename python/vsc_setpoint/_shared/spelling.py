"""An option's name in a message, as its reader would type it: a keyword, or a flag."""

import contextlib
import contextvars
from collections.abc import Iterator

_AS_FLAGS = contextvars.ContextVar("as_flags", default=False)


def option(name: str, *choices: str, value: str = "") -> str:
    """`nominal_kv=` or `--nominal-kv`; with choices, `measured='line' or 'phase'`; with a value,
    which is never quoted, `converter=N` or `--converter N`."""
    if _AS_FLAGS.get():
        return f"--{name.replace('_', '-')} {' or '.join(choices) or value}".rstrip()
    return f"{name}={' or '.join(map(repr, choices)) or value}"


@contextlib.contextmanager
def as_flags() -> Iterator[None]:
    """Within it, messages name options as a command line does."""
    token = _AS_FLAGS.set(True)
    try:
        yield
    finally:
        _AS_FLAGS.reset(token)
