"""What must hold for any bytes given as a station file, for the property test and the fuzzer."""

import math
import warnings
from pathlib import Path

import vsc_setpoint as vs
from vsc_setpoint._shared.text import FileError
from vsc_setpoint.io._matlab import Script
from vsc_setpoint.io.stations import dumps, read_station

DATA = Path(__file__).parents[1] / "data"
PACKAGE = Path(vs.__file__).parent
MATACDC = b"""function [baseMVAac, convdc] = example
baseMVAac = 200; name = 'it''s'; if x, y(1) = 2; end
%{
%}
convdc = [7, 1, 1, 0, 0, 1, 0.002, 0.12, 0.05, 1e-3, 0.15, ... on
  400, 1.15, 0.9, 2.5, 1];
"""
SEEDS = {
    ".m": [MATACDC, *(path.read_bytes() for path in sorted(DATA.glob("cases/*.m")))],
    ".toml": [
        (DATA / "station-v1.toml").read_bytes(),
        (PACKAGE / "cli" / "station.toml").read_bytes(),
        (DATA.parent.parent / "docs" / "examples" / "station.toml").read_bytes(),
    ],
}
NUMBERS = ["0", "-1", "1e308", "1e-320", "1e999", "inf", "-inf", "nan", "0,5", "2"]
MARKS = [*"[]{}();,='\"%#.\\\n\r\0\u2212\u2028\u0663", "...", "%{\n", "%}\n"]
WORDS = {
    ".m": [
        *("%column_names%", "mpc.convdc", "mpc.dcconv", "mpc.convdc_ne", "mpc = ", "baseMVA"),
        *("if ", "end", "function ", "return", "eval(", "poles", "Pacrated", "Imax", "status_n"),
    ],
    ".toml": [
        *("[station]", "[controller]", "[[station]]", "off", "true", "_percent", "_ohm", "_mw"),
        *("x_arm = ", "c_f_uf = ", "transformer_mva = ", "tap = ", "margin = ", "mode = ", '"""'),
        *("[chart]", "p = [0, 1]", "q_max = ", "_mvar", ", 700, 701, 702, 703, 704"),
    ],
}


def tokens(suffix):
    return [word.encode() for word in NUMBERS + MARKS + WORDS[suffix]]


def check(path, data):
    """A sound station (True), or one line that names the file (False). Nothing else."""
    path.write_bytes(data)
    case = path.suffix == ".m"
    if case:
        try:
            matrix = Script(data.decode("latin-1")).matrix("convdc")
            assert matrix is None or matrix.ndim == 2
        except FileError:
            pass
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", UserWarning)
        try:
            station, settings = read_station(path, [1, 1, 2, None][len(data) % 4] if case else None)
        except ValueError as error:
            assert str(error).startswith(str(path))
            assert len(str(error).splitlines()) == 1
            assert len(str(error)) < 10_000
            return False
        p, _, regime = station.setpoint(1.0, 0.9)
        assert math.isfinite(p) or regime == vs.Regime.INFEASIBLE
        if not case:
            path.write_text(dumps(station, settings), "utf-8")
            assert read_station(path) == (station, settings)
        return True
