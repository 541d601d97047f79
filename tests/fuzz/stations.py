"""Coverage-guided fuzzing of the station readers. It needs `pip install atheris`.

    python -m tests.fuzz.stations m -max_total_time=600
    python -m tests.fuzz.stations toml -max_total_time=600

Further arguments go to libFuzzer, which saves a failing input in the current folder.
"""

import importlib
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["vsc_setpoint", "tomllib"]):
    fuzzing = importlib.import_module("tests.support.station_fuzzing")


def main(kind, *options):
    suffix = f".{kind}"
    with tempfile.TemporaryDirectory() as scratch:
        corpus, words, file = (Path(scratch, x) for x in ("corpus", "words", f"input{suffix}"))
        corpus.mkdir()
        for k, seed in enumerate(fuzzing.SEEDS[suffix]):
            (corpus / str(k)).write_bytes(seed)
        escaped = ("".join(f"\\x{byte:02x}" for byte in x) for x in fuzzing.tokens(suffix))
        words.write_text("".join(f'"{x}"\n' for x in escaped))
        # Inputs stay whole, since a shortened one is refused before its values are looked at.
        flags = [f"-dict={words}", "-reduce_inputs=0", "-timeout=20", "-print_final_stats=1"]
        arguments = [sys.argv[0], *flags, *options, str(corpus)]
        atheris.Setup(arguments, lambda data: fuzzing.check(file, data))
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
