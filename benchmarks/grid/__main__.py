"""The long benchmarks of the grid study. The exit status is 1 if a figure is out of bounds."""

import argparse
import json
import sys
from pathlib import Path

import scale
import unseen

parser = argparse.ArgumentParser(prog="python benchmarks/grid", description=__doc__)
commands = parser.add_subparsers(dest="command", required=True)
commands.add_parser("scale", help=scale.__doc__)
outages = commands.add_parser("unseen", help=unseen.__doc__)
outages.add_argument("--seed", type=int, nargs="+", default=unseen.SEEDS, help="one for each draw")
outages.add_argument("--json", type=Path, metavar="FILE", help="write every case here")
options = parser.parse_args()

if options.command == "scale":
    sys.exit(not scale.report())
rows = [row for seed in options.seed for row in unseen.rows(seed)]
if options.json:
    options.json.write_text(json.dumps(rows, indent=1))
sys.exit(not unseen.report(rows))
