"""Reads a recording block by block, in memory that does not grow."""

import io
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..._types import Floats
from ...phasors import delta_from_phasors
from .. import text
from . import cells, units
from .columns import Options, Signals, choose, wanted_names
from .header import SECONDS, Column, find_header
from .numbers import Numbers
from .recording import Recording
from .times import Stamps, Steps, refuse_days, refuse_other_stamps, with_date

Scale = Callable[[Column, float, Options], tuple[float, str]]


class Reader:
    """After `chunks`, `sources` says where each signal came from and how it was read."""

    def __init__(self, options: Options) -> None:
        self.sources: dict[str, str] = {}
        self.utc = False  # whether the stamps had a time zone, and were converted
        self._options = options
        self._numbers, self._steps = Numbers(options.get("decimal")), Steps()
        self._stamps: Stamps | None = None
        self._per_second, self._unit_assumed = 1.0, False
        self._scales: dict[str, float] = {}

    def chunks(self, file: io.BufferedReader) -> Iterator[Recording]:
        blocks = text.blocks(file)
        _, start = next(blocks, (1, ""))
        if not start.strip():
            raise text.FileError("the file is empty")
        header = find_header(start, wanted_names(self._options))
        signals = choose(header.columns, self._options)
        used = signals.columns + ([signals.date] if signals.date else [])
        # Until a row has a time, its type is not known, and such rows wait.
        waiting: list[Recording] = []
        start = start.split("\n", header.lines)[-1]
        for line, block in itertools.chain([(header.lines + 1, start)], blocks):
            time, *others = cells.split(block, line, header, used)
            if signals.date:
                time = with_date(time, others.pop())
            if len(time.text):
                waiting.append(self._convert(signals, time, others))
            if waiting and "time" in self.sources:
                kind = waiting[-1].time.dtype
                yield from (x._replace(time=x.time.astype(kind, copy=False)) for x in waiting)
                waiting.clear()
            elif len(waiting) > 2:
                break
        if "time" not in self.sources:
            raise text.FileError(
                f"{signals.time} has no values" if waiting else "there are no rows"
            )

    def _convert(self, signals: Signals, time: cells.Cells, others: list[cells.Cells]) -> Recording:
        if "time" not in self.sources:
            self._identify(time)
        flags = [column for key, column in signals.optional.items() if key != "p_schedule"]
        others = [_as_digits(x) if x.column in flags else x for x in others]
        numeric = others if self._stamps else [time, *others]
        values = dict(zip((x.column for x in numeric), self._numbers.read(numeric), strict=True))
        if (codes := self._options.get("missing")) is not None:
            for column in signals.u_s, *signals.angles:
                values[column] = np.where(np.isin(values[column], codes), np.nan, values[column])

        if self._stamps:
            moments = self._stamps.read(time)
            if not self._stamps.dated:
                moments = (moments - np.datetime64(0, "us")) / np.timedelta64(1, "s")
        else:
            moments = values[time.column] / self._per_second
            if self._unit_assumed:
                self._unit_assumed = False
                refuse_days(moments, time)
        extra: dict[str, Any] = {}
        for key, column in signals.optional.items():
            if key == "p_schedule":
                extra[key] = self._scaled(key, column, values[column], units.power_scale)
            else:
                extra[key], self.sources[key] = np.abs(values[column]) > 0, str(column)
        return Recording(
            moments,
            self._steps.read(moments, time),
            self._scaled("u_s", signals.u_s, values[signals.u_s], units.voltage_scale),
            self._delta(signals.angles, values),
            **extra,
        )

    def _identify(self, time: cells.Cells) -> None:
        written = time.trimmed().text.drop_nulls()
        written = written.filter(~written.str.contains("(?i)^-?na[nt]$"))
        if len(written):
            self._stamps = Stamps.like(written[0], self._options.get("date_order"))
            if self._stamps:
                self.utc = self._stamps.zoned and self._stamps.dated
                kind = "stamps, as UTC" if self.utc else "stamps"
            else:
                refuse_other_stamps(written[0], time)
                unit = units.unit_of(time.column, "time_unit", SECONDS, self._options)
                kind, self._unit_assumed = unit or "s", not unit
                self._per_second = 1 / SECONDS[kind]
            self.sources["time"] = f"{time.column} in {kind}"

    def _scaled(self, key: str, column: Column, values: Floats, scale: Scale) -> Floats:
        """The first block with values settles the scale."""
        if key not in self._scales and (size := units.typical(values)):
            self._scales[key], description = scale(column, size, self._options)
            self.sources[key] = f"{column} in {description}"
        self.sources.setdefault(key, str(column))
        return values / self._scales.get(key, 1)

    def _delta(self, columns: list[Column], values: dict[Column, Floats]) -> Any:
        found = [units.angle_unit(column, self._options) for column in columns]
        local, *remote = (
            units.radians(values[c], unit) for c, unit in zip(columns, found, strict=True)
        )
        first, *rest = (f"{c} in {unit}" for c, unit in zip(columns, found, strict=True))
        if remote:
            self.sources["delta"] = f"{'mean of ' * (len(rest) > 1)}{', '.join(rest)}, less {first}"
            return delta_from_phasors(np.exp(1j * local), np.exp(1j * np.column_stack(remote)))
        if "delta" not in self.sources and found == ["rad"] and not self._options.get("angle_unit"):
            # Whole turns added to a real δ wrap away. Degrees taken for radians land anywhere.
            size, plausible = units.typical(values[columns[0]]), (local > 0) & (local < math.pi / 2)
            if size and size > math.tau and plausible.sum() < 0.9 * np.isfinite(local).sum():
                message = (
                    f"{columns[0]} is about {size:.4g}, like degrees: give --angle-unit deg or rad"
                )
                raise text.FileError(message)
        self.sources["delta"] = first
        return local


def _as_digits(flags: cells.Cells) -> cells.Cells:
    words = flags.trimmed().text.str.to_lowercase()
    return flags._replace(text=words.replace({"true": "1", "false": "0"}))
