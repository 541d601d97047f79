"""The TOML station file: from data-sheet units to per unit."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

from ..._checks import warn
from ..._shared.text import FileError, quoted
from ..._types import Regime
from ...station import HIGHEST_DROP, HIGHEST_U_S, Station
from ._chart import chart
from ._entries import flag, load, number, one_of, table
from ._settings import settings

FORMAT_VERSION = 1
_TOP = ["format_version", "station", "chart", "controller"]
_IMPEDANCES = ["r_c", "x_c", "r_arm", "x_arm", "r_tf", "x_tf"]
_HELPERS = ["base_mva", "base_kv", "frequency_hz", "transformer_mva"]
_MODULATION = ["modulation_index", "third_harmonic"]


class _Sheet:
    """The [station] table. `quantities` holds each key's factor to per unit."""

    def __init__(self, content: object) -> None:
        def ohm() -> float:
            return self.need("base_mva") / self.need("base_kv") ** 2

        def omega() -> float:
            return math.tau * self.need("frequency_hz")

        def impedance(name: str) -> dict[str, Callable[[], float]]:
            rating = self._transformer_rating if name.endswith("_tf") else lambda: 1.0
            forms = {name: rating, f"{name}_percent": lambda: rating() / 100, f"{name}_ohm": ohm}
            henry = {f"l{name[1:]}_mh": lambda: 1e-3 * omega() * ohm()}
            return forms | henry if name.startswith("x") else forms

        self.quantities = {name: impedance(name) for name in _IMPEDANCES}
        for name in "b_f", "i_max", "u_max":
            self.quantities[name] = {name: lambda: 1, f"{name}_percent": lambda: 0.01}
        self.quantities["b_f"] |= {
            "c_f_uf": lambda: 1e-6 * omega() / ohm(),
            "q_f_mvar": lambda: 1 / self.need("base_mva"),
        }
        self.quantities["i_max"] |= {
            "i_max_ka": lambda: math.sqrt(3) * self.need("base_kv") / self.need("base_mva")
        }
        self.quantities["u_max"] |= {
            "u_max_kv": lambda: 1 / self.need("base_kv"),
            "u_dc_kv": lambda: self._ac_per_dc() / self.need("base_kv"),
        }
        self.quantities["tap"] = {"tap": lambda: 1}
        keys = [key for forms in self.quantities.values() for key in forms]
        self.given = table("[station]", content, keys + _HELPERS + _MODULATION)
        self._key = "[station]"  # the one being converted

    def need(self, name: str) -> float:
        if name not in self.given:
            raise FileError(f"{self._key} needs {name} in [station]")
        if not 1e-6 <= (value := number(name, self.given[name])) <= 1e6:
            raise FileError(f"{name} must be positive, from 1e-6 to 1e6, not {value:g}")
        return value

    def _transformer_rating(self) -> float:
        own = "transformer_mva" in self.given
        return self.need("base_mva") / self.need("transformer_mva") if own else 1

    def _ac_per_dc(self) -> float:
        """RMS line voltage for each volt between the poles."""
        index = self.need("modulation_index")
        injected = flag("third_harmonic", self.given.get("third_harmonic", False))
        if index > (1 if injected else 2):
            raise FileError(
                "modulation_index must be at most 2, or 1 with third_harmonic, which adds its 15%"
            )
        return index * math.sqrt(3 / 8) * (2 / math.sqrt(3) if injected else 1)

    def per_unit(self, name: str, default: float | None = None) -> float:
        forms = self.quantities[name]
        if key := one_of(self.given, *forms):
            self._key = key
            return number(key, self.given[key]) * forms[key]()
        if default is None:
            raise FileError(f"[station] needs one of {', '.join(forms)}")
        return default


def _station(content: object) -> Station:
    sheet = _Sheet(content)
    helpers = {name: sheet.need(name) for name in _HELPERS if name in sheet.given}
    if "u_dc_kv" not in sheet.given and (idle := sheet.given.keys() & _MODULATION):
        raise FileError(f"{min(idle)} applies only to u_dc_kv, which is not given")
    r_c, x_c, r_arm, x_arm, r_tf, x_tf, b_f = (sheet.per_unit(x, 0) for x in [*_IMPEDANCES, "b_f"])
    if r_arm < 0 or x_arm < 0:
        raise FileError("the arm's resistance and inductance must not be negative")
    i_max, u_max, tap = sheet.per_unit("i_max"), sheet.per_unit("u_max"), sheet.per_unit("tap", 1)
    if HIGHEST_U_S < u_max < math.inf:
        raise FileError(
            f"u_max comes to {u_max:g} per unit: for other units use u_max_kv or u_max_percent"
        )
    if 2 < tap < math.inf:
        raise FileError(f"tap is {tap:g}: give the off-nominal ratio, near 1, and not the position")
    # An MMC's upper and lower arm are in parallel for the phase current.
    z_c, z_tf = complex(r_c + r_arm / 2, x_c + x_arm / 2), complex(r_tf, x_tf)
    if HIGHEST_DROP < (drop := math.hypot((z_c + z_tf).real, (z_c + z_tf).imag) * i_max) < math.inf:
        raise FileError(
            f"the series impedance comes to {drop:.3g} per unit of the rating: check its units, "
            "and those of i_max (keys end in _percent, _ohm, _mh or _ka)"
        )
    station = Station(z_c, z_tf, b_f, i_max, u_max, tap, helpers.get("base_mva"))
    if station.setpoint(1.0, 0.0).regime == Regime.INFEASIBLE:
        raise FileError(
            f"the station cannot work at its nominal voltage: check u_max ({u_max:.3g} per unit; "
            f"u_dc_kv is pole to pole), b_f ({b_f:.3g} per unit) and tap"
        )
    for key, x in ("l_c_mh", x_c), ("l_arm_mh", x_arm), ("l_tf_mh", x_tf):
        if key in sheet.given and 0 < x * i_max < 0.002:
            warn(f"{key} comes to only {x * i_max:.2g} per unit of the rating: is it in henries?")
    if x_c and x_arm:
        warn(
            f"half the arm's reactance is added to the phase reactor's, giving {z_c.imag:.4g} per "
            "unit: if the station has no phase reactor besides its arms, give only the arm"
        )
    return station


def _with_chart(station: Station, content: object) -> Station:
    station = dataclasses.replace(station, chart=chart(content, station))
    if station.setpoint(1.0, 0.0).regime == Regime.INFEASIBLE:
        raise FileError(
            "the station can reach no point of its chart at its nominal voltage: check the "
            "chart's signs, i_max and u_max"
        )
    return station


def parse(text: str, with_chart: bool = True) -> tuple[Station, Any]:
    """The station, and the keywords for its controller."""
    content = load(text)
    versions = [value for key, value in content.items() if key.lower() == "format_version"]
    if not versions:
        raise FileError(f"a station file starts with format_version = {FORMAT_VERSION}")
    if number("format_version", versions[0]) != FORMAT_VERSION:
        raise FileError(
            f"format_version is {quoted(versions[0])}, and this release reads {FORMAT_VERSION}: "
            "upgrade vsc-setpoint"
        )
    for key, value in content.items():
        if key.lower() not in _TOP and not isinstance(value, dict):
            raise FileError(f"{quoted(key)} must stand under [station], [chart] or [controller]")
    top = table("the file", content, _TOP)
    station = _station(top.get("station", {}))
    if with_chart and "chart" in top:
        station = _with_chart(station, top["chart"])
    return station, settings(top.get("controller", {}), station, "[controller]")
