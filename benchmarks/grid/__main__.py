"""The long benchmarks of the grid study. The exit status is 1 if a figure is out of bounds."""

import argparse
import json
import sys
import warnings
from pathlib import Path

if not __package__:  # run as a folder, which is the released spelling
    sys.path[0] = str(Path(__file__).resolve().parents[2])

from benchmarks.grid import scale, screening, sites, unseen

parser = argparse.ArgumentParser(prog="python -m benchmarks.grid", description=__doc__)
commands = parser.add_subparsers(dest="command", required=True)
commands.add_parser("scale", help=scale.__doc__)
on_drawn_sites = {"screening": screening, "unseen": unseen}
for name, module in on_drawn_sites.items():
    add = commands.add_parser(name, help=module.__doc__).add_argument
    add("--seed", type=int, nargs="+", default=[sites.SEED], help="one for each draw of sites")
    add("--json", type=Path, metavar="FILE", help="write every row here")
options = parser.parse_args()

if options.command == "scale":
    sys.exit(not scale.report())
warnings.simplefilter("ignore", UserWarning)  # the readers' notes on DC lines
benchmark = on_drawn_sites[options.command]
rows = [row for seed in options.seed for row in benchmark.rows(seed)]
if options.json:
    options.json.write_text(json.dumps(rows, indent=1))
sys.exit(not benchmark.report(rows))
