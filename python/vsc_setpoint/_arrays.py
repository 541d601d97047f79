"""From what users pass to a ufunc call, and back to plain arrays or Python numbers."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _core
from ._checks import broadcast_shape, numeric_array, warn_if_mispaired, warn_out_of_range


def _check_out(out: Any, dtypes: Sequence[type[np.generic]]) -> None:
    """NumPy checks the shapes. It would also cast, and let outputs overwrite each other."""
    if not isinstance(out, tuple | list) or len(out) != len(dtypes):
        raise TypeError(f"out must be a tuple of {len(dtypes)} arrays")
    for k, (array, dtype) in enumerate(zip(out, dtypes, strict=True)):
        if not isinstance(array, np.ndarray) or isinstance(array, np.ma.MaskedArray):
            raise TypeError(f"out[{k}] must be a plain NumPy array, not {type(array).__name__}")
        if array.dtype != dtype:
            raise TypeError(f"out[{k}] must have dtype {np.dtype(dtype)}, not {array.dtype}")
    if any(np.shares_memory(a, b) for a, b in itertools.combinations(out, 2)):
        raise ValueError("the arrays in out overlap each other")


def call(
    ufunc: np.ufunc, inputs: Mapping[str, Any], station: object = None, out: Any = None
) -> Sequence[Any]:
    """`ufunc(*inputs[, station])`. Errors name an input, and wrong units draw a warning."""
    arrays = {name: numeric_array(name, value) for name, value in inputs.items()}
    shape = broadcast_shape(arrays)
    warn_if_mispaired(inputs)
    # On every NumPy as in NumPy 2: a Python number takes the precision of the arrays beside it.
    typed = (arrays[name].dtype for name, x in inputs.items() if type(x) not in (int, float))
    common = np.result_type(np.bool_, *typed)
    real = np.float32 if common.kind == "f" and common.itemsize <= 4 else np.float64
    dtypes = [np.uint8 if code == "B" else real for code in ufunc.types[0].partition("->")[2]]
    if out is not None:
        _check_out(out, dtypes)
    results = tuple(np.empty(shape, dtype) for dtype in dtypes) if out is None else tuple(out)

    stations = [] if station is None else [station]
    signature: Any = (*[real] * len(arrays), *[object] * len(stations), *dtypes)
    _core.take_suspects()
    with np.errstate(all="ignore"):  # a value too large for float32 is just invalid
        ufunc(*arrays.values(), *stations, out=results, signature=signature, subok=False)
    warn_out_of_range(_core.take_suspects())

    if out is not None or shape:
        return results
    if any(isinstance(value, np.ndarray) for value in inputs.values()):
        return [result[()] for result in results]
    return [result.item() for result in results]
