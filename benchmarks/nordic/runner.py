"""Running cases in parallel, each in a process of its own."""

import multiprocessing
import signal
from multiprocessing.connection import Connection, wait
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tqdm import tqdm

from benchmarks.nordic.case import Case, Trace, Traces
from benchmarks.nordic.plan import Plan
from benchmarks.nordic.records import StudyError
from benchmarks.nordic.simulate import simulate
from benchmarks.nordic.system import System, Systems

PATIENCE = 900  # seconds with no case finished: some solver settings make RAMSES hang


def work(pipe: Connection, system: System, case: Case, scratch: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the workers
    try:
        pipe.send(simulate(system, case, scratch))
    except StudyError as error:
        pipe.send(error)


def receive(pipe: Connection, name: str) -> Trace:
    try:
        with pipe:
            answer: Trace | StudyError = pipe.recv()
    except EOFError:
        answer = StudyError("its process crashed or was killed")
    if isinstance(answer, StudyError):
        raise StudyError(f"{name}: {answer}")
    return answer


def run(plan: Plan, systems: Systems, jobs: int) -> Traces:
    """Not a pool: its workers share locks, so that ending one can leave the others waiting."""
    forks = "forkserver" in multiprocessing.get_all_start_methods()
    context: Any = multiprocessing.get_context("forkserver" if forks else "spawn")
    context.set_forkserver_preload(["stepss", "scipy.optimize", "vsc_setpoint"])  # slow imports
    names = {case: f"{title}, {name}" for title in plan for name, case in plan[title].items()}
    waiting = list(names)
    running: dict[Any, Case] = {}
    traces: Traces = {}
    with (
        TemporaryDirectory(prefix="nordic-") as scratch,
        tqdm(total=len(names), unit="case", leave=False) as progress,
    ):
        try:
            while waiting or running:
                while waiting and len(running) < jobs:
                    case, (ours, theirs) = waiting.pop(0), context.Pipe(duplex=False)
                    task = theirs, systems[case.point], case, Path(scratch)
                    with theirs:
                        context.Process(target=work, args=task).start()
                    running[ours] = case
                ready: list[Any] = wait(list(running), PATIENCE)
                if not ready:
                    raise StudyError(f"RAMSES has finished no case in {PATIENCE} s")
                for pipe in ready:
                    case = running.pop(pipe)
                    traces[case] = receive(pipe, names[case])
                    progress.update()
        finally:
            for worker in multiprocessing.active_children():
                worker.kill()
                worker.join()
    return traces
