"""Run the benchmarks and print their table: `make bench` and `make bench-scale`."""

import compileall
import os
import platform
import sqlite3
import sys

from lxml import etree

from tests.benchmarks import against_peers, at_scale, operating, over_http, real_markup, with_history
from tests.benchmarks.inputs import CHECKOUT, SHARED, WORK

SUITES = {
    "http": over_http.PARTS,
    "markup": real_markup.PARTS,
    "peers": against_peers.PARTS,
    "history": with_history.PARTS,
    "scale": at_scale.PARTS,
    "operating": operating.PARTS,
}

if len(sys.argv) < 2 or sys.argv[1] not in SUITES:
    sys.exit(f"usage: python -m tests.benchmarks {'|'.join(SUITES)} [PART...]")
if not SHARED.is_dir():
    sys.exit(f"the benchmarks need the catalog generator and the real files in {SHARED}")

WORK.mkdir(parents=True, exist_ok=True)
# An installed package has its bytecode.
compileall.compile_dir(CHECKOUT / "registry", quiet=1)
print(
    f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, "
    f"lxml {etree.__version__}, SQLite {sqlite3.sqlite_version}\n\n| Measure | Result | Detail |\n|---|---|---|"
)
for part in SUITES[sys.argv[1]]:
    if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
        for row in part():
            print(f"| {' | '.join(row)} |", flush=True)
