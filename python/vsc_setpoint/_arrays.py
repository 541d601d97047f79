"""The ufunc rules (broadcasting, types, strides, `out=`) around loops over contiguous arrays."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._checks import broadcast_shape, numeric_array, real_number, warn_out_of_range

Loop = Callable[[Sequence[NDArray[Any]]], int]
"""Takes the inputs and then the outputs, and returns which inputs were out of range."""

_BUFFER = 16_384  # elements; what needs converting goes through buffers of this size


def _checked_out(out: Any, dtypes: Sequence[DTypeLike], shape: tuple[int, ...]) -> list[Any]:
    if not isinstance(out, tuple | list) or len(out) != len(dtypes):
        raise TypeError(f"out must be a tuple of {len(dtypes)} arrays")
    for k, (array, dtype) in enumerate(zip(out, dtypes, strict=True)):
        if not isinstance(array, np.ndarray) or isinstance(array, np.ma.MaskedArray):
            raise TypeError(f"out[{k}] must be a plain NumPy array, not {type(array).__name__}")
        if array.dtype != dtype:
            raise TypeError(f"out[{k}] must have dtype {np.dtype(dtype)}, not {array.dtype}")
        if not array.flags.writeable:
            raise ValueError(f"out[{k}] is read-only")
        if array.shape != out[0].shape:
            raise ValueError(f"out[{k}] has shape {array.shape}, but out[0] has {out[0].shape}")
    sizes = itertools.zip_longest(reversed(shape), reversed(out[0].shape))
    if any(have is None or want not in (None, 1, have) for want, have in sizes):
        raise ValueError(f"out has shape {out[0].shape}, but the result has shape {shape}")
    if any(np.shares_memory(a, b) for a, b in itertools.combinations(out, 2)):
        raise ValueError("the arrays in out overlap each other")
    return list(out)


def elementwise(
    loop: Loop,
    inputs: Mapping[str, Any],
    outputs: Sequence[DTypeLike | None],
    out: Any = None,
    scalar: Callable[[list[float]], tuple[Sequence[Any], int]] | None = None,
) -> Sequence[Any]:
    """Runs `loop` over `inputs`. An output type of None stands for the working precision.

    `scalar` is a quicker way to the same result when every input is a Python number.
    """
    typed = {name for name, value in inputs.items() if type(value) not in (int, float)}
    if scalar and not typed and out is None:
        values, suspects = scalar([real_number(name, value) for name, value in inputs.items()])
        warn_out_of_range(suspects)
        return values

    arrays = {name: numeric_array(name, value) for name, value in inputs.items()}
    # As in NumPy 2, a Python number takes the precision of the arrays beside it.
    common = np.result_type(np.bool_, *(arrays[name].dtype for name in typed))
    working = np.float32 if common.kind == "f" and common.itemsize <= 4 else np.float64
    dtypes = [dtype or working for dtype in outputs]
    shape = broadcast_shape(arrays)
    results = (
        [np.empty(shape, t) for t in dtypes] if out is None else _checked_out(out, dtypes, shape)
    )

    # Before NumPy 2.3, "contig" fills only the first element of a broadcast input that is cast.
    layout = ["aligned", "overlap_assume_elementwise"]
    access: Any = [["readonly", *layout]] * len(arrays)
    access += [["writeonly", "contig", *layout]] * len(results)
    suspects = 0
    with (
        np.errstate(over="ignore"),  # a value too large for the working type is just invalid
        np.nditer(
            [*arrays.values(), *results],
            ["external_loop", "buffered", "zerosize_ok", "copy_if_overlap"],
            access,
            [working] * len(arrays) + dtypes,
            casting="same_kind",
            buffersize=_BUFFER,
        ) as chunks,
    ):
        for chunk in chunks:
            suspects |= loop([np.ascontiguousarray(column) for column in chunk])
    warn_out_of_range(suspects)

    if out is not None or shape:
        return results
    if any(isinstance(value, np.ndarray) for value in inputs.values()):
        return [result[()] for result in results]
    return [result.item() for result in results]
