"""How soon `watch` has a new file among many, and what `publish` costs."""

import shutil
import subprocess
import sys
import time

from registry import Archive, NotFoundError
from tests.benchmarks.inputs import WORK
from tests.benchmarks.measuring import cpu_seconds
from tests.samples import document, quake

FILES = 100_000
EVENTS = 30_000


def _fresh(name):
    shutil.rmtree(WORK / name, ignore_errors=True)
    (WORK / name).mkdir()
    return WORK / name


def _delay(archive, folder, name):
    (folder / f"{name}.xml").write_bytes(document(quake(name)))
    start = time.perf_counter()
    while True:
        try:
            archive.resolve(f"smi:test/{name}")
        except NotFoundError:
            time.sleep(0.02)
        else:
            return time.perf_counter() - start


def watch():
    home = _fresh("watch")
    (folder := home / "in").mkdir()
    for number in range(FILES):
        (folder / f"{number}.xml").write_bytes(document(quake(f"old/{number}")))
    command = [sys.executable, "-m", "registry", "watch", folder, "--db", home / "catalog.db"]
    with open(home / "log", "wb") as log, subprocess.Popen(command, stdout=log) as process:
        try:
            start = time.perf_counter()
            while not (home / "log").stat().st_size:
                time.sleep(0.05)
            with Archive(home / "catalog.db") as archive:
                during = [_delay(archive, folder, f"early-{number}") for number in range(10)]
                while archive.events().count() < FILES + len(during):
                    time.sleep(0.5)
                caught_up = time.perf_counter() - start
                after = [_delay(archive, folder, f"late-{number}") for number in range(10)]
        finally:
            process.terminate()
    shutil.rmtree(home)
    yield f"A new file resolves, while {FILES:,} are caught up", f"{max(during):.2f} s", "the slowest of 10"
    yield "The same once they are", f"{max(after):.2f} s", f"they took {caught_up:.0f} s"


def publish():
    home = _fresh("publish")
    catalog = document(*(quake(f"e{number}", size=number % 50 / 10) for number in range(EVENTS)))
    with Archive(home / "catalog.db") as archive:

        def run():
            return cpu_seconds(lambda: archive.publish(home / "public.db", minmagnitude=1, jobs=1))

        ingest, first = cpu_seconds(lambda: archive.ingest(catalog, jobs=1)), run()
        archive.ingest(document(quake("e49", size=5)))
        again = run()
    yield (
        f"`publish` of 80 % of {EVENTS:,} events, times their ingest",
        f"{first / ingest:.1f}",
        f"{first:.1f} s of CPU",
    )
    yield "The same after one revision", f"{again / ingest:.1f}", f"{again:.1f} s of CPU"


PARTS = [watch, publish]
