"""Run the benchmarks and print their table: `make bench` and `make bench-scale`."""

import argparse
import compileall
import os
import platform
import sqlite3
import sys

from lxml import etree

from tests.benchmarks import (
    against_peers,
    at_scale,
    operating,
    over_http,
    pages,
    picks,
    real_markup,
    states,
    with_history,
)
from tests.benchmarks.inputs import CHECKOUT, SHARED, WORK

SUITES = {
    "http": over_http.PARTS,
    "markup": real_markup.PARTS,
    "peers": against_peers.PARTS,
    "history": with_history.PARTS,
    "states": states.PARTS,
    "pages": pages.PARTS,
    "scale": at_scale.PARTS,
    "operating": operating.PARTS,
    "picks": picks.PARTS,
}

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
parser.add_argument("suite", choices=SUITES)
parser.add_argument("parts", nargs="*", default=[], help="run only these")
parser.add_argument("--events", type=int, metavar="N", help="the size of `states` or `pages`")
parser.add_argument("--picks", type=int, default=picks.PICKS, metavar="N", help="the size of `picks`")
given = parser.parse_intermixed_args()
if not SHARED.is_dir():
    sys.exit(f"the benchmarks need the catalog generator and the real files in {SHARED}")

WORK.mkdir(parents=True, exist_ok=True)
# An installed package has its bytecode.
compileall.compile_dir(CHECKOUT / "registry", quiet=1)
print(
    f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
    f"lxml {etree.__version__}, SQLite {sqlite3.sqlite_version}\n\n| Measure | Result | Detail |\n|---|---|---|"
)
sizes = {"states": given.events or states.EVENTS, "pages": given.events or pages.EVENTS, "picks": given.picks}
for part in SUITES[given.suite]:
    if part.__name__ in given.parts or not given.parts:
        for row in part(sizes[given.suite]) if given.suite in sizes else part():
            print(f"| {' | '.join(row)} |", flush=True)
