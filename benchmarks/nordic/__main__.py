"""Load the IEEE Nordic test system to collapse, with the station fixed and in closed loop."""

import argparse
import json
import os
import sys
from pathlib import Path

if not __package__:  # run as a folder, which is the released spelling
    sys.path[0] = str(Path(__file__).resolve().parents[2])

from benchmarks.nordic.records import SOURCE, StudyError


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.nordic", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, metavar="DIR", help=f"a clone of {SOURCE}")
    add("--json", type=Path, metavar="FILE", help="write the results here")
    add("--plots", type=Path, metavar="DIR", help="write the plots here, as nordic-*.png")
    add("--recording", type=Path, metavar="FILE", help="write the run at 700 MW here, as CSV")
    add("--quick", action="store_true", help="550 MW, 700 MW and two closed loops, on a fast ramp")
    add("--jobs", type=int, default=2, metavar="N", help="processes at a time (default: 2)")
    return parser.parse_args()


def check(options: argparse.Namespace) -> None:
    """Refuses now what would otherwise fail after the runs."""
    if options.jobs < 1:
        raise StudyError(f"--jobs must be at least 1, not {options.jobs}")
    for file in filter(None, [options.json, options.recording]):
        if file.is_dir():
            raise StudyError(f"cannot write {file}: it is a folder")
        if not (file.parent.is_dir() and os.access(file.parent, os.W_OK)):
            raise StudyError(f"cannot write {file}: {file.parent} is not a writable folder")
    if options.plots:
        nearest = next(p for p in [options.plots, *options.plots.parents] if p.exists())
        if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
            raise StudyError(f"cannot write plots: {nearest} is not a writable folder")


def study(options: argparse.Namespace) -> None:
    # Imported here, so that --help works and a missing library gets a message.
    from benchmarks.nordic import plan, ramses, results, runner, static
    from benchmarks.nordic.plots import write_plots
    from benchmarks.nordic.recording import write_recording
    from benchmarks.nordic.system import build

    sections = plan.quick() if options.quick else plan.full()
    points = {case.point for cases in sections.values() for case in cases.values()}
    systems = {point: build(options.data, point) for point in sorted(points)}
    ramses.load_solver()
    expected = {}
    if not options.quick:
        for title, point in (plan.MAIN, "A"), (plan.POINT_B, "B"):
            tuned, expected[title] = static.tuned(options.data, point, systems[point])
            sections[title][plan.TUNED] = tuned
    traces = runner.run(sections, systems, options.jobs)

    summary = results.summarise(sections, systems, traces)
    if expected:
        summary["sections"]["static study"] = expected
    print(results.text(summary))
    if options.json:
        options.json.write_text(json.dumps(summary, indent=2, allow_nan=False) + "\n")
    if options.recording:
        scheduled = sections[plan.MAIN]["700 MW"]
        write_recording(options.recording, scheduled, traces[scheduled])
    if options.plots:
        write_plots(options.plots, sections, traces)


def main() -> None:
    options = parse()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the processes already fill the cores
    try:
        check(options)
        study(options)
    except ModuleNotFoundError as error:
        package = str(error.name).partition(".")[0]
        sys.exit(f'error: {package} is not installed: run pip install ".[nordic]"')
    except (StudyError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
