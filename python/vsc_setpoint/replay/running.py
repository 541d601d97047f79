"""The replay itself: a chunk is read, run, written and forgotten."""

import contextlib
from collections.abc import Callable
from typing import IO, Any, Unpack

import numpy as np

from .._checks import import_extra, real_number
from ..controller import Command, Controller
from ..io.recordings import Options, Recording
from ..io.recordings.reading import Source, new_reader
from ..io.spelling import option
from ..station import HIGHEST_POWER
from .summary import Summary

_BAR = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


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
    `schedule` is a constant one, per unit; the default is the recording's, or else `i_max`.
    `watch` is called with each chunk and its commands. `progress` shows a bar on a terminal.
    """
    station = controller.station
    options["station"] = options.get("station") or station
    reader = new_reader(recording, options)
    if schedule is not None and options.get("p_schedule") is not None:
        raise ValueError(f"give {option('schedule')} or {option('p_schedule')}, but not both")
    constant = station.i_max if schedule is None else real_number("schedule", schedule)
    if not abs(constant) <= HIGHEST_POWER * station.i_max:
        raise ValueError(
            f"{option('schedule')} must be per unit (within {HIGHEST_POWER:g} times i_max), "
            f"not {constant:g}"
        )
    from . import table  # needs polars, which `new_reader` has found

    summary = Summary(controller)
    with contextlib.ExitStack() as stack:
        outputs = [(table.to_csv, csv), (table.to_parquet, parquet)]
        writers = [stack.enter_context(to(file)) for to, file in outputs if file is not None]
        bar = None
        for rows in stack.enter_context(contextlib.closing(reader.chunks())):
            summary.sources = dict(reader.sources)
            if rows.p_schedule is None or schedule is not None:
                rows = rows._replace(p_schedule=np.full(len(rows.dt), constant))
                summary.sources["p_schedule"] = f"{constant:g} per unit throughout"
            inputs = rows.u_s, rows.delta, np.asarray(rows.p_schedule), rows.dt
            command = controller.run(*inputs, **table.flags(rows))
            for write in writers:
                write(rows, command, reader.utc)
            summary.add(rows, command)
            if watch:
                watch(rows, command)
            if progress and reader.done:
                if bar is None:
                    tqdm = import_extra("tqdm", "io").tqdm
                    bar = stack.enter_context(
                        tqdm(total=1, bar_format=_BAR, leave=False, disable=None)
                    )
                bar.update(min(reader.done, 0.999) - bar.n)
    return summary
