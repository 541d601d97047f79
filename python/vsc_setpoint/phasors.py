"""The angle δ from synchronised phasor measurements."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._checks import broadcast_shape, numeric_array, warn_if_mispaired


def _first_pmu(value: Any) -> Any:
    """A pandas or xarray table without its last axis, so that the rest lines up with `local`."""
    labelled = hasattr(value, "iloc") or hasattr(value, "dims")
    if labelled and value.ndim > 1 and value.size:
        return getattr(value, "iloc", value)[..., 0]
    return None


def _warn_if_mispaired(local: Any, remote: Any, power: Any) -> None:
    warn_if_mispaired({"local": local, "remote": _first_pmu(remote), "power": _first_pmu(power)})
    # Columns that share no name, such as V1, V2 and S1, S2, can only be meant by position.
    in_pandas = hasattr(remote, "iloc") and hasattr(power, "iloc")
    if not (in_pandas and remote.keys().intersection(power.keys()).empty):
        warn_if_mispaired({"remote": remote, "power": power})


def delta_from_phasors(local: ArrayLike, remote: ArrayLike, power: ArrayLike | None = None) -> Any:
    """The angle in radians, within ±π, by which remote voltage phasors lead the local one.

    The last axis of `remote` runs over the PMUs; the other axes broadcast with `local`. Without
    `power` the result is the mean of their angles. With each remote source's complex power it is
    the angle of their REI equivalent. A remote that is NaN, masked or zero is left out, and the
    result is NaN where none is left.
    """
    own = numeric_array("local", local, allow_complex=True)
    arrays = {
        "local": own[..., None],
        "remote": numeric_array("remote", remote, allow_complex=True),
    }
    if arrays["remote"].dtype.kind != "c" and arrays["remote"].size:
        raise TypeError("remote must hold complex phasors: for angles, pass np.exp(1j * angle)")
    if power is not None:
        arrays["power"] = numeric_array("power", power, allow_complex=True)
    *shape, count = broadcast_shape(arrays)
    _warn_if_mispaired(local, remote, power)

    def table(array: NDArray[Any], width: int) -> NDArray[np.complex128]:
        """One row for each result, copied only if it must be."""
        if array.shape != (*shape, width):
            array = np.broadcast_to(array, (*shape, width))
        return np.require(array, complex, ["C", "A"]).reshape(math.prod(shape), width)

    angles = _core.delta_from_phasors(
        table(arrays["local"], 1),
        table(arrays["remote"], count),
        None if power is None else table(arrays["power"], count),
    )
    return angles.reshape(shape) if shape else angles.item()
