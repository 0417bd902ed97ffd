"""Run the benchmarks and print their table: `make bench` and `make bench-scale`."""

import argparse
import compileall
import os
import platform
import sqlite3
import sys

from lxml import etree

from tests.benchmarks import at_scale, commands, operating, over_http, pages, picks, states, with_history
from tests.benchmarks.inputs import CHECKOUT, SHARED, WORK

SUITES = {
    "commands": (commands.PARTS, commands.MEGABYTES),
    "http": (over_http.PARTS, None),
    "history": (with_history.PARTS, None),
    "states": (states.PARTS, states.EVENTS),
    "pages": (pages.PARTS, pages.EVENTS),
    "picks": (picks.PARTS, picks.PICKS),
    "operating": (operating.PARTS, None),
    "million": (at_scale.PARTS, at_scale.EVENTS),
    "ids": (at_scale.OF_IDS, None),
}
"""The parts of each, and the size that they are given."""

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
parser.add_argument("suite", choices=SUITES)
parser.add_argument("parts", nargs="*", default=[], help="run only these parts, or the rows of these commands")
parser.add_argument("--size", type=int, metavar="N", help="the megabytes of `commands`; else the events or picks")
given = parser.parse_intermixed_args()
parts, size = SUITES[given.suite]
named = {part.__name__: part for part in parts} | (commands.ON_REQUEST if given.suite == "commands" else {})
if unknown := set(given.parts) - set(named):
    parser.error(f"{given.suite} has no {', '.join(sorted(unknown))}; it has {', '.join(named)}")
if not SHARED.is_dir():
    sys.exit(f"the benchmarks need the catalog generator and the real files in {SHARED}")

WORK.mkdir(parents=True, exist_ok=True)
# An installed package has its bytecode.
compileall.compile_dir(CHECKOUT / "registry", quiet=1)
print(
    f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
    f"lxml {etree.__version__}, SQLite {sqlite3.sqlite_version}\n"
)
headings = commands.HEADINGS if given.suite == "commands" else ("Measure", "Result", "Detail")
print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
for part in [named[name] for name in given.parts] or parts:
    for row in part(given.size or size) if size else part():
        print(f"| {' | '.join(row)} |", flush=True)
