"""Running cases in parallel, each in a process of its own."""

import multiprocessing
import signal
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, ProcessPoolExecutor, wait
from pathlib import Path
from tempfile import TemporaryDirectory

from tqdm import tqdm

from case import Traces
from plan import Plan
from records import StudyError
from simulate import simulate
from system import Systems

PATIENCE = 900  # seconds with no case finished: some solver settings make RAMSES hang


def start_pool(jobs: int) -> ProcessPoolExecutor:
    """Where there is a fork server, the slow imports are made once and not for every case."""
    forks = "forkserver" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if forks else "spawn")
    context.set_forkserver_preload(["stepss", "scipy.optimize", "vsc_setpoint"])
    leave_ctrl_c = signal.SIGINT, signal.SIG_IGN  # to the parent, which ends the workers
    return ProcessPoolExecutor(jobs, context, signal.signal, leave_ctrl_c, max_tasks_per_child=1)


def run(plan: Plan, systems: Systems, jobs: int) -> Traces:
    names = {case: f"{title}, {name}" for title in plan for name, case in plan[title].items()}
    traces: Traces = {}
    with (
        TemporaryDirectory(prefix="nordic-") as scratch,
        start_pool(jobs) as pool,
        tqdm(total=len(names), unit="case", leave=False) as progress,
    ):
        try:
            pending = {
                pool.submit(simulate, systems[case.point, case.u_ref], case, Path(scratch)): case
                for case in names
            }
            while pending:
                done, _ = wait(pending, PATIENCE, FIRST_COMPLETED)
                if not done:
                    raise StudyError(f"RAMSES has finished no case in {PATIENCE} s")
                for future in done:
                    case = pending.pop(future)
                    try:
                        traces[case] = future.result()
                    except StudyError as error:
                        raise StudyError(f"{names[case]}: {error}") from None
                    progress.update()
        except BrokenExecutor:
            raise StudyError("a RAMSES process crashed or was killed") from None
        finally:
            for worker in multiprocessing.active_children():
                worker.terminate()
    return traces
