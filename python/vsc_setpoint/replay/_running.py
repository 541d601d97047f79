"""The replay itself: a chunk is read, run, written and forgotten."""

import contextlib
import math
from collections.abc import Callable
from typing import IO, Any, Unpack

import numpy as np

from .._checks import import_extra, real_number, warn
from .._shared.spelling import option
from ..controller import Command, Controller
from ..io.recordings import Options, Recording
from ..io.recordings.recording import Source, new_reader
from ..station import HIGHEST_POWER, Station
from ._summary import Summary

_BAR = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


def _constant_schedule(station: Station, given: float | None) -> float:
    if given is None:
        low, *_, high = station.chart.p if station.chart else (-math.inf, math.inf)
        return min(max(station.i_max, low), high)
    if not abs(schedule := real_number("schedule", given)) <= HIGHEST_POWER * station.i_max:
        raise ValueError(
            f"{option('schedule')} must be per unit (within {HIGHEST_POWER:g} times i_max), "
            f"not {schedule:g}"
        )
    return schedule


def run(
    recording: Source,
    controller: Controller,
    *,
    csv: IO[bytes] | None = None,
    parquet: IO[bytes] | None = None,
    schedule: float | None = None,
    watch: Callable[[Recording, Command[Any, Any, Any, Any]], object] | None = None,
    progress: bool = False,
    **options: Unpack[Options],
) -> Summary:
    """Runs `controller`, from its present state, over whatever `read_recording` takes.

    The table of inputs and commands goes to `csv` or `parquet`, each a file open for bytes.
    `schedule` is a constant one, per unit. The default is the recording's, or else `i_max`, as far
    as the station's chart allows. With the setting `delta_fixed`, the recording needs no angle.
    `watch` is called with each chunk, which holds the schedule and the angle that were in use, and
    its commands. `progress` shows a bar on a terminal.
    """
    station, fixed = controller.station, controller.settings["delta_fixed"]
    options["station"] = options.get("station") or station
    reader = new_reader(recording, options, needs_angle=math.isinf(fixed))
    if schedule is not None and options.get("p_schedule") is not None:
        raise ValueError(f"give {option('schedule')} or {option('p_schedule')}, but not both")
    if options.get("q") is not None and math.isinf(controller.settings["q_reserve"]):
        warn(f"{option('q')} changes nothing while the setting q_reserve is off")
    constant = _constant_schedule(station, schedule)
    from . import _table  # needs polars, which `new_reader` has found

    summary = Summary(controller)
    with contextlib.ExitStack() as stack:
        outputs = [(_table.to_csv, csv), (_table.to_parquet, parquet)]
        writers = [stack.enter_context(to(file)) for to, file in outputs if file is not None]
        bar = None
        for rows in stack.enter_context(contextlib.closing(reader.chunks())):
            summary.sources = dict(reader.sources)
            if rows.p_schedule is None or schedule is not None:
                rows = rows._replace(p_schedule=np.full(len(rows.dt), constant))
                summary.sources["p_schedule"] = f"{constant:g} per unit throughout"
            if math.isfinite(fixed):
                summary.sources["delta"] = f"{math.degrees(fixed):g} deg throughout, by delta_fixed"
            inputs = rows.u_s, rows.delta, np.asarray(rows.p_schedule), rows.dt
            command, status = controller.run_with_status(*inputs, q=rows.q, **_table.flags(rows))
            for write in writers:
                write(rows, command, reader.utc)
            summary.add(rows, command, status)
            if watch:
                angle = rows.delta if math.isinf(fixed) else np.full(len(rows.dt), fixed)
                watch(rows._replace(delta=angle), command)
            if progress and reader.done:
                if bar is None:
                    tqdm = import_extra("tqdm", "io").tqdm
                    bar = stack.enter_context(
                        tqdm(total=1, bar_format=_BAR, leave=False, disable=None)
                    )
                bar.update(min(reader.done, 0.999) - bar.n)
    return summary
