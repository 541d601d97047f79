"""From the numbers in the chosen columns to the controller's inputs."""

import math
from typing import Any

import numpy as np

from ...._checks import warn
from ...._shared.spelling import option
from ...._shared.text import FileError
from ...._types import Floats
from ....phasors import delta_from_phasors
from .._options import FLAGS, Options, dropouts, if_a_dropout
from . import status, units
from .choice import SignalColumns
from .titles import Column

Values = dict[Column, Floats]


class Signals:
    """`sources` says where each signal came from and how it was read."""

    def __init__(self, columns: SignalColumns, options: Options) -> None:
        self.sources: dict[str, str] = {}
        self._columns, self._options = columns, options
        self._scales: dict[str, float] = {}
        self._flagged = 0
        self._noted: set[Column] = set()  # those with a doubtful value, which is told once
        self._angle_units = {c: units.angle_unit(c, options) for c in columns.angles}
        self._angles_seen = False

    @np.errstate(all="ignore")  # what overflows is infinite, which the controller counts as bad
    def read(self, values: Values) -> dict[str, Any]:
        """The fields of a `Recording`, but for its times."""
        columns = self._columns
        values = self._without_flagged(self._without_codes(values))
        if "u_s" not in self._scales and units.is_waveform(values[columns.u_s]):
            raise FileError(f"{columns.u_s} is a waveform, and {units.PHASORS_NEEDED}")
        found = {"u_s": self._scaled("u_s", columns.u_s, values[columns.u_s])}
        found["delta"] = (
            self._delta(values) if columns.angles else np.full_like(found["u_s"], np.nan)
        )
        for key, column in columns.optional.items():
            found[key] = (self._flag if key in FLAGS else self._scaled)(key, column, values[column])
        return found

    def _without_codes(self, values: Values) -> Values:
        values, columns = dict(values), self._columns
        measured = {columns.u_s, *columns.angles, *columns.rei.get("remote_u", [])}
        flags = {columns.optional.get(key) for key in FLAGS}
        for column in columns.numbers:
            for code in dropouts(self._options)[0]:
                # A flag of 1 and a power of 0 or ±1 are ordinary values.
                if column in measured or (code != 1 if column in flags else abs(code) > 1):
                    hit = (values[column] == code) | (values[column] == float(np.float32(code)))
                    values[column] = np.where(hit, np.nan, values[column])
        return values

    def _without_flagged(self, values: Values) -> Values:
        """The first word is the local PMU's, or else the whole row's."""
        columns, words = self._columns, [values[column] for column in self._columns.status]
        if not words:
            return values
        lost = [status.flagged(word, status.INVALID | status.UNSYNCHRONISED) for word in words]
        for k, where in enumerate(lost if columns.angles else []):
            angle = columns.angles[min(k, len(columns.angles) - 1)]
            values[angle] = np.where(where, np.nan, values[angle])
        invalid = status.flagged(words[0], status.INVALID)
        values[columns.u_s] = np.where(invalid, np.nan, values[columns.u_s])
        self._flagged += int(np.any(lost, axis=0).sum())
        self.sources["status"] = f"{', '.join(map(str, columns.status))}: {self._flagged} flagged"
        return values

    def _scaled(self, key: str, column: Column, values: Floats) -> Any:
        """The first block with values settles the scale."""
        if key not in self._scales and (size := units.typical(values)):
            scale = units.voltage_scale if key == "u_s" else units.power_scale
            self._scales[key], description = scale(key, column, size, self._options)
            self.sources[key] = f"{column} in {description}"
        self.sources.setdefault(key, str(column))
        return values / self._scales.get(key, 1)

    def _note(self, column: Column, message: str) -> None:
        if column not in self._noted:
            self._noted.add(column)
            warn(message)

    def _flag(self, key: str, column: Column, values: Floats) -> Any:
        self.sources[key] = str(column)
        if (large := values[np.abs(values) >= 99]).size:
            self._note(column, f"{large[0]:.12g} in {column} counts as true: {if_a_dropout()}")
        if key not in self._options and (fractions := values % 1 > 0).any():
            self._note(
                column,
                f"{column} holds {values[fractions][0]:g}, which is no flag and counts as false: "
                f"name the column with {option(key)} if all but 0 is true",
            )
            values = np.where(fractions, 0, values)
        return np.abs(values) > 0

    def _delta(self, values: Values) -> Any:
        local, *remote = (units.radians(values[c], x) for c, x in self._angle_units.items())
        first, *rest = (f"{column} in {unit}" for column, unit in self._angle_units.items())
        if remote:
            how = "REI equivalent of " if self._columns.rei else "mean of " if rest[1:] else ""
            self.sources["delta"] = f"{how}{', '.join(rest)}, less {first}"
            voltages = np.exp(1j * np.column_stack(remote))
            rei = self._rei(values) if self._columns.rei else {}
            power = rei["remote_p"] + 1j * rei.get("remote_q", 0) if rei else None
            delta = delta_from_phasors(np.exp(1j * local), voltages * rei.get("remote_u", 1), power)
        else:
            self.sources["delta"], delta = first, local
        if not self._angles_seen and np.isfinite(delta).any():
            self._angles_seen = True
            self._doubt_unit([values[c] for c in self._angle_units], np.asarray(delta))
        for column, unit in self._angle_units.items():
            if (code := units.filler(values[column], unit)) is not None:
                self._note(column, f"{code:.12g} in {column} is read as an angle: {if_a_dropout()}")
        return delta

    def _doubt_unit(self, angles: list[Floats], delta: Floats) -> None:
        """Whole turns added to a real δ wrap away. Degrees taken for radians land anywhere, and
        radians taken for degrees show only where they wrap."""
        columns, read_as = self._columns.angles, set(self._angle_units.values())
        size = max(units.typical(x) or 0 for x in angles)
        plausible = np.sum((delta > 0) & (delta < math.pi / 2)) / np.isfinite(delta).sum()
        marked = all(column.units for column in columns)
        if read_as == {"rad"} and size > math.tau and plausible < 0.9:
            if len(columns) == 1 and not self._options.get("angle_unit"):
                way = f"correct its header, or confirm it with {option('angle_unit', 'rad')}"
                raise FileError(f"{columns[0]} is about {size:.4g}, like degrees: {way}")
            if not marked:
                warn(f"angles of about {size:.4g} are read as radians, but look like degrees")
        elif read_as == {"deg"} and not marked:
            small = not any((np.abs(x) > 6.3).any() for x in angles)
            if small and any((np.abs(np.diff(x)) > 6).any() for x in angles):
                warn("the angles are read as degrees, but wrap around as radians do")

    def _rei(self, values: Values) -> dict[str, Any]:
        """A common factor leaves the equivalent's angle as it is, so any one unit will do."""
        rei = self._columns.rei
        sizes = [size for c in rei.get("remote_u", []) if (size := units.typical(values[c]))]
        if sizes and "remote_u" not in self._scales:
            self._scales["remote_u"] = 1
            if max(sizes) > 1.5 * min(sizes):
                raise FileError(
                    f"the remotes' voltages are from about {min(sizes):.4g} to {max(sizes):.4g}: "
                    f"give them in per unit, or leave out {option('remote_u')}"
                )
        return {key: np.column_stack([values[c] for c in each]) for key, each in rei.items()}
