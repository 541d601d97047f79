"""Fuzzes the readers of recordings: any bytes give a result or a one-line error.

    pip install atheris
    python -m tests.fuzz.recordings text -max_total_time=600
    python -m tests.fuzz.recordings comtrade -max_total_time=600

Further arguments go to libFuzzer. tests/io/test_recording_fuzz.py gives the same targets seeded
mutations, without atheris.
"""

import gzip
import io
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

TESTS = Path(__file__).parent.parent
PMUS = {"u_s": 2, "local_angle": 3, "remote_angle": 4, "angle_unit": "deg", "nominal_kv": 400}
STATUS = {"u_s": 4, "remote_angle": 6, "status": [2, 5], "measured": "phase"}
MONTHS = ["gen", "feb", "mar", "apr", "mag", "giu", "lug", "ago", "set", "ott", "nov", "dic"]
# An input's first byte picks one of these, and its second makes bad times dropouts if it is odd.
OPTIONS = [
    {},
    PMUS | {"time": 1},
    PMUS | {"measured": "phase", "missing": ["n. def.", 0], "months": MONTHS},
    PMUS | STATUS,
    PMUS | {"u_s": 3, "local_angle": 4, "remote_angle": [7], "measured": "phase"},
    {"decimal": ",", "date_order": "dmy", "header_rows": 1, "time_base": 2**24},
    PMUS | {"remote_angle": [4, 5], "remote_p": [6, 7]},
]
JOIN = b"\n&&\n"  # parts the files of one input


def _replay(sources, options):
    import numpy as np

    import vsc_setpoint as vs
    from vsc_setpoint import replay

    def check(rows, command):
        assert len(rows.time) == len(rows.dt) == len(rows.u_s) == len(rows.delta) > 0
        assert not np.any(rows.dt < 0)
        assert not np.any(abs(rows.delta) > 3.15)

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", UserWarning)
        warnings.filterwarnings("ignore", ".* count as bad")
        try:
            controller = vs.Controller(vs.Station.preset("mmc"))
            return str(replay.run(sources, controller, csv=io.BytesIO(), watch=check, **options))
        except ValueError as error:
            # NumPy and Python raise ValueError too, but only our own errors are an answer.
            if type(error.__context__).__name__ != "FileError" or "\n" in str(error):
                raise error.__context__ or error from None
            return None


def text(data):
    """The summary, or None if the input is refused."""
    first, second = data[:2].ljust(2)
    options = OPTIONS[first % len(OPTIONS)] | {"bad_time": ["error", "dropout"][second % 2]}
    return _replay([io.BytesIO(part) for part in data[2:].split(JOIN, 1)], options)


def comtrade(data):
    """Likewise, for a .cff file, which holds both halves of COMTRADE."""
    options = {"u_s": 1, "local_angle": 2, "remote_angle": 3, "nominal_kv": 400}
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "r.cff")).write_bytes(data)
        return _replay([path], options)


def _zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(zipfile.ZipInfo("r.csv"), content, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def text_seeds():
    picks = {"no_": 1, "single": 1, "bracket": 1, "text": 2, "local": 2, "status": 3, "four": 4}
    files = sorted((TESTS / "data" / "recordings").glob("*.*"))
    seeds = [
        bytes([next((n for x, n in picks.items() if path.name.startswith(x)), 0), 1])
        + path.read_bytes()
        for path in files
    ]
    return [
        *seeds,
        b"\6\0time,u_s,own,a,b,pa [MW],pb [MW]\n0,1,10,60,70,900,300\n1,1,10,61,72,900,0\n",
        b"\0\0" + gzip.compress(b"time,u_s,delta_deg\n0,1,50\n", mtime=0),
        b"\0\0" + _zipped(b"time,u_s,delta_deg\n0,1,50\n"),
        b"\0\0time,u_s\n0,1\n1,.9\n1,1" + JOIN + b"t;delta_deg;trigger\n0;5,5;true\n1;n/a;0\n",
        b'\0\0All;A;A;B\n"b:tnow in s";"m:u in p.u.";"m:phiu in deg";"m:phiu in deg"\n0;1;2;3\n',
        b"\5\0date\ttime\tu_s\tdelta_deg\n1.2.26\t11:59:59,5 PM\t1\t5\n2.2.26\t12:00 AM\t1\t5\n",
        b"\0\0" + "time,u_s,δ (°),p_schedule_mw\n2026-03-01T10:00+01:00,1,5,7\n".encode("utf-16"),
    ]


def comtrade_seeds():
    from tests.support import comtrades

    kinds = "ASCII", *comtrades.CODES
    return [comtrades.combined(kind, *comtrades.comtrade(kind)) for kind in kinds]


TARGETS = {"text": (text, text_seeds), "comtrade": (comtrade, comtrade_seeds)}

if __name__ == "__main__":
    import atheris

    target, seeds = TARGETS[sys.argv[1]]
    with atheris.instrument_imports(include=["vsc_setpoint", "comtrade"]):
        for seed in seeds():
            target(seed)
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds()):
            Path(corpus, str(number)).write_bytes(seed)
        flags = ["-max_len=2000", "-timeout=20", "-print_final_stats=1", *sys.argv[2:]]
        atheris.Setup([sys.argv[0], corpus, *flags], target)
        atheris.Fuzz()
