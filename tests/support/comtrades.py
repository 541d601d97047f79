"""Writes the ramp as COMTRADE, after IEEE C37.111."""

import struct

# The magnitude is in secondary volts, of a 400 kV / 100 V transformer.
CHANNELS = """1,ALDER V1,+,,V,0.004,50,0,-32767,32767,400000,100,S
2,ALDER A1,+,,deg,0.01,0,0,-32767,32767,400000,100,S
3,FIR A1,+,,deg,0.01,0,0,-32767,32767,1,1,P"""
OPTIONS = {"u_s": "ALDER V1", "local_angle": 2, "remote_angle": "FIR A1", "nominal_kv": 400}
CODES = {"BINARY": ("h", -(2**15)), "BINARY32": ("i", -(2**31)), "FLOAT32": ("f", -3.4028235e38)}


def comtrade(kind, missing="99999", digital=("trigger",), word=lambda k: k == 3):
    """The .cfg and the .dat. The magnitude is missing in the sixth sample."""
    lines = ["ALDER,PMU 1,2013", f"{3 + len(digital)},3A,{len(digital)}D", CHANNELS]
    lines += [f"{n},{name},,,0" for n, name in enumerate(digital, 1)]
    lines += ["50", "1", "50,12", *["06/05/2031,07:08:09.000000"] * 2, kind, "1", "+2,+2", "0,0"]
    code, missing = CODES.get(kind, ("", missing))
    data = b""
    for k in range(12):
        row = [k + 1, 20_000 * k, missing if k == 5 else 12_500 - 100 * k, -2000 - 50 * k, 1500]
        if code:
            data += struct.pack(f"<II3{code}H", *row, word(k))
        else:
            bits = [word(k) >> n & 1 for n in range(len(digital))]
            data += ",".join(map(str, row + bits)).encode() + b"\r\n"
    return "\n".join([*lines, ""]).replace("\n", "\r\n").encode(), data


def combined(kind, cfg, dat):
    size = "" if kind == "ASCII" else f": {len(dat)}"
    marks = [f"--- file type: {x} ---\r\n".encode() for x in ("CFG", "HDR", f"DAT {kind}{size}")]
    return marks[0] + cfg + marks[1] + b"Invented.\r\n" + marks[2] + dat
