"""A station and its controller's settings, as the text of a station file."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...controller import Controller
from ...station import Station
from ._datasheet import FORMAT_VERSION, parse

_PARAMETERS = ("r_c", "x_c", "r_tf", "x_tf", "b_f", "i_max", "u_max", "tap")


def _entry(key: str, value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return f"{key} = {str(value).lower()}"
    if value is None or isinstance(value, str):
        return f'{key} = "{value or "off"}"'
    return f"{key} = {float(value)!r}"  # the shortest digits that read back exactly


def dumps(station: Station, settings: Mapping[str, Any] | None = None) -> str:
    """A TOML file that loads back to exactly this station and these keywords of `Controller`.

    Values are per unit, radians and seconds. What no station file may hold is a ValueError.
    """
    settings = settings or {}
    Controller(station, **settings)  # checks both
    lines = [f"format_version = {FORMAT_VERSION}", "", "[station]"]
    if station.base_mva is not None:
        lines.append(_entry("base_mva", station.base_mva))
    lines += map(_entry, _PARAMETERS, dataclasses.replace(station, chart=None).parameters)
    if chart := station.chart:
        lines += ["", "[chart]"]
        lines += [f"{key} = {list(getattr(chart, key))}" for key in ("p", "q_min", "q_max")]
    if settings:
        lines += ["", "[controller]", *map(_entry, settings, settings.values())]
    text = "\n".join(lines) + "\n"
    try:
        parse(text)
    except ValueError as error:
        raise ValueError(f"a station file cannot hold this station: {error}") from None
    return text
