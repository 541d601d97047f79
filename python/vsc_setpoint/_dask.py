"""Our ufuncs on dask arrays. Dask refuses a ufunc with several results unless it is NumPy's own,
so the extension sends such calls here before NumPy offers them to dask."""

import functools
import sys
from typing import Any

import numpy as np


def _on_blocks(
    ufunc: np.ufunc, scalars: dict[int, Any], keywords: dict[str, Any], *blocks: Any
) -> Any:
    """Scalars stay out of dask, which would make a Python float a float64 array."""
    arrays = iter(blocks)
    return ufunc(
        *(scalars[k] if k in scalars else next(arrays) for k in range(ufunc.nin)), **keywords
    )


def call(ufunc: np.ufunc, *operands: Any, **keywords: Any) -> Any:
    """The lazy results, or NotImplemented if the call is for NumPy to dispatch."""
    da = sys.modules.get("dask.array")
    if not da or not any(isinstance(x, da.Array) for x in [*operands, *keywords.values()]):
        return NotImplemented
    if keywords.pop("where", True) is not True:
        raise TypeError(f"{ufunc.__name__} takes no where= with dask: use dask.array.where")
    if len(operands) > ufunc.nin or keywords.pop("out", None) is not None:
        raise TypeError(f"{ufunc.__name__} takes no out= with dask: its results are lazy")
    others = [x for x in operands if not isinstance(x, da.Array | np.ndarray)]
    if len(operands) < ufunc.nin or any(hasattr(x, "__array_ufunc__") for x in others):
        return NotImplemented  # xarray, for one, takes off its labels and calls again

    scalars, arrays = {}, []
    for k, x in enumerate(operands):
        if isinstance(x, da.Array):
            arrays.append(x)
        elif np.ndim(x) == 0:
            scalars[k] = x
        else:
            arrays.append(da.from_array(np.asanyarray(x), chunks=-1))
    on_blocks = functools.partial(_on_blocks, ufunc, scalars, keywords)
    # On empty arrays the call gives the types of its results, or its error, at once.
    types = [y.dtype for y in on_blocks(*(np.zeros((0,) * x.ndim, x.dtype) for x in arrays))]
    signature = "->".join(",".join(["()"] * count) for count in (len(arrays), ufunc.nout))
    return da.apply_gufunc(on_blocks, signature, *arrays, output_dtypes=types, allow_rechunk=True)
