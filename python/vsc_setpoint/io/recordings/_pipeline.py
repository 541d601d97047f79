"""The one path from tables of any format to a `Recording`, block by block."""

import contextlib
from collections.abc import Generator, Iterator
from pathlib import PurePath
from typing import Any

from ..._checks import warn
from ..._shared.text import FileError, naming
from ._columns import status
from ._columns.choice import SignalColumns, TimeColumns, choose_signals, choose_time
from ._columns.numbers import Numbers
from ._columns.signals import Signals
from ._columns.titles import listing
from ._formats import opening
from ._formats.table import Cells, Table
from ._options import FLAGS, Options, column_names, dropouts
from ._time.clock import Clock
from ._time.join import Join
from ._time.order import UNTIMED, in_order
from ._time.other_clocks import OtherClocks
from ._time.rows import Rows, seconds
from ._time.steps import Steps
from .recording import Recording


@contextlib.contextmanager
def _blaming(name: str, counted: str = "line") -> Iterator[None]:
    try:
        yield
    except FileError as error:
        error.file, error.counted = error.file or name, counted
        raise


def _as_digits(flags: Cells) -> Cells:
    if not flags.is_text:
        return flags
    words = flags.trimmed().data.str.to_lowercase()
    return flags._replace(data=words.replace({"true": "1", "false": "0"}))


class _Input:
    """One table, as rows of times and numbers."""

    def __init__(self, name: str, table: Table, file: str, before: int, options: Options) -> None:
        self.name, self.done = name, 0.0
        self._table, self._options = table, options
        self.columns = [column._replace(file=file, before=before) for column in table.columns]
        # A number for the time counts within each file.
        own = TimeColumns(table.time) if table.time else choose_time(table.columns, options)
        self.times = TimeColumns._make(c and self.columns[c.number - 1] for c in own)
        self.clock = Clock(self.times, options)

    def rows(self, chosen: SignalColumns) -> Iterator[Rows]:
        strict = self._options.get("bad_time") != "dropout"
        with _blaming(self.name, self._table.counted):
            yield from in_order(self._converted(chosen), self.times.time, strict)

    def _converted(self, chosen: SignalColumns) -> Iterator[Rows]:
        options = self._options
        signals = [column for column in chosen.numbers if column in self.columns]
        words = [column for column in self.columns if column in chosen.status]
        if not signals + words:
            raise FileError(f"no signal is taken from it. It has {listing(self.columns)}")
        used = [*dict.fromkeys(filter(None, self.times)), *signals, *words]
        unused = [c for c in self.columns if status.has_its_name(c) and c not in used]
        unused = unused[:20] if len(chosen.status) < len(chosen.angles) else []
        clocks = OtherClocks(self.columns, self.times, signals + words, options)
        flags = [chosen.optional.get(key) for key in FLAGS]
        numbers = Numbers(options.get("decimal"), dropouts(options)[1])
        statuses = status.Status(options)
        wanted = list(dict.fromkeys(used + unused + clocks.columns))
        seen = 0  # rows
        for cells, self.done in self._table.blocks(wanted, numbers.plain):  # noqa: B020
            block = {x.column: x for x in cells}
            if not len(cells[0].data):
                continue
            status.mention_unused([block[c] for c in unused], chosen.status, options)
            unused = []
            written = [_as_digits(block[c]) if c in flags else block[c] for c in signals]
            rows = self.clock.read(block, numbers, written)
            clocks.compare(seconds(rows.time), block, numbers)
            yield rows._replace(values=rows.values | statuses.read([block[c] for c in words]))
            seen += rows.size
            if seen > UNTIMED and not self.clock.description:
                break
        if not self.clock.description:
            raise FileError(f"{self.times.time} has no values" if seen else "there are no rows")


class Reader:
    """As `chunks` goes on, the attributes say how the recording is being read."""

    def __init__(self, given: list[Any], options: Options, needs_angle: bool) -> None:
        if not given:
            raise ValueError("no recording is given")
        self.sources: dict[str, str] = {}  # for each signal: its columns, and their units
        self.utc = False  # whether the times are known to be UTC
        self.done = 0.0  # the share that has been read, or 0 if the size is not known
        self._given, self._options, self._needs_angle = given, options, needs_angle

    def _open(self, names: list[str], stack: contextlib.ExitStack) -> list[_Input]:
        inputs: list[_Input] = []
        for name, source in zip(names, self._given, strict=True):
            with _blaming(name):
                table = opening.open_table(source, self._options, stack)
                file = PurePath(name).name if len(names) > 1 else ""
                before = sum(len(each.columns) for each in inputs)
                inputs.append(_Input(name, table, file, before, self._options))
        return inputs

    def chunks(self) -> Generator[Recording, None, None]:
        names = [opening.name_of(source, k) for k, source in enumerate(self._given, 1)]
        with naming(" and ".join(names)), contextlib.ExitStack() as stack:
            inputs = self._open(names, stack)
            columns = [column for each in inputs for column in each.columns]
            times = [each.times for each in inputs]
            chosen = choose_signals(columns, times, self._options, self._needs_angle)
            tables = [each.rows(chosen) for each in inputs]
            signals, steps = Signals(chosen, self._options), Steps()
            join = Join([column for key, column in chosen.optional.items() if key in FLAGS])
            by_number = any(str(x).strip().isdecimal() for x in column_names(self._options))
            numbered = by_number and any(column.title for column in columns)
            numbering = {"columns": listing(columns)} if numbered else {}
            for rows in join.rows(tables) if len(tables) > 1 else tables[0]:
                dt = steps.read(rows)
                try:
                    found = signals.read(rows.values)
                except FileError as error:  # perhaps because another column was meant
                    known = f". The columns are {listing(columns)}" if numbered else ""
                    raise FileError(f"{error}{known}", error.line) from None
                time = "; ".join(each.clock.description for each in inputs)
                time += f", rounded to {steps.resolution:g} s" if steps.resolution else ""
                time += f"; joined where up to {join.skew:g} s apart" if join.skew else ""
                self.sources = numbering | {"time": time} | signals.sources
                self.utc = any(each.clock.utc for each in inputs)
                self.done = min(each.done for each in inputs)
                yield Recording(rows.time, dt, **found)
            if self.utc and not all(each.clock.utc for each in inputs):
                warn("stamps with no time zone are taken as UTC, to join them with the others")
