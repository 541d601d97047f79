"""How the Python programs print: one line a result, with a fixed number of decimals."""

import enum

import numpy as np


def words(value, digits):
    if isinstance(value, enum.Enum):
        return f"{type(value).__name__}.{value.name}={value.value}"
    if isinstance(value, np.ndarray):
        inside = words(value.ravel().tolist(), min(digits, 4) if value.itemsize == 4 else digits)
        return f"{value.dtype}{list(value.shape)} {inside}"
    if hasattr(value, "_fields"):  # by position, and by name
        pairs = zip(value._fields, value, strict=True)
        return f"{type(value).__name__}({' '.join(f'{k}={words(v, digits)}' for k, v in pairs)})"
    if isinstance(value, list | tuple):
        return f"[{' '.join(words(item, digits) for item in value)}]"
    if isinstance(value, complex):
        return f"{value.real:.{digits}f}{value.imag:+.{digits}f}j"
    return f"{value:.{digits}f}" if isinstance(value, float) else str(value)


def show(label, *values, digits=10):
    print(f"{label}:", *(words(value, digits) for value in values))


def show_station(label, st):
    show(label, st.z_c, st.z_tf, st.b_f, st.i_max, st.u_max, st.tap, st.base_mva)
