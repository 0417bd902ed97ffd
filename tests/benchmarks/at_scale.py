"""Does it stay flat? A million events, and ten million ids. It takes about 10 GB of disk."""

import asyncio
import random
import shutil
import sqlite3
import subprocess
from contextlib import closing

from registry import Archive
from tests.benchmarks.inputs import WORK, catalog, fresh, grown_table, size_of
from tests.benchmarks.measuring import alternating, median_seconds, peer_command, qmlreg
from tests.benchmarks.pages import cpu_of_pages

EVENTS_FOR_TEN_MILLION_IDS = 24_000
EVENTS = 1_000_000
QUESTIONS = (
    "events --limit 100",
    "events --starttime 2020-03-01 --endtime 2020-04-01",
    "events --latitude 38 --longitude 142 --maxradius 1 --limit 1000",
    "events --unique --orderby magnitude --limit 100",
    "events --as-of first --limit 100",
    "changes --since first -f csv",
    "events -f csv",
    "events --unique -f csv",
    "export",
)


def filled(name, kind, events, step, uuids=False):
    """Return an archive that is kept between runs; `make clean` removes it."""
    path = WORK / f"{name}.db"
    if not path.exists():
        partial_path = fresh("filling")
        for first in range(0, events, step):
            source = catalog(kind, step, first, uuids=uuids)
            qmlreg("ingest", "--db", partial_path, source)
            if first:
                source.unlink()
        partial_path.rename(path)
    return path


def ten_million(uuids=False):
    return filled(f"ten-million{'-uuid' * uuids}", "bulletin", EVENTS_FOR_TEN_MILLION_IDS, 3000, uuids)


def ingest_anew(path):
    return qmlreg("ingest", "--db", fresh("anew"), path)


def ingest_rate():
    for uuids in (False, True):
        large = shutil.copy(ten_million(uuids), fresh("large"))
        with closing(sqlite3.connect(large)) as connection:
            connection.execute("PRAGMA wal_checkpoint")
        subprocess.run(["sync"], check=True)
        sources = [catalog("bulletin", 300, EVENTS_FOR_TEN_MILLION_IDS + 300 * n, uuids=uuids) for n in range(5)]
        for_empty, for_large = iter(sources), iter(sources)
        empty, full = alternating(
            lambda own=for_empty: ingest_anew(next(own)),
            lambda own=for_large, path=large: qmlreg("ingest", "--db", path, next(own)),
            rounds=5,
        )
        name = f"Ingest rate into 10 million {'random ' * uuids}ids"
        detail = f"{full.seconds:.2f} s and {empty.seconds:.2f} s, {full.megabytes:.0f} MB"
        yield name, f"{empty.seconds / full.seconds:.0%} of that into an empty archive", detail
    fresh("large")


def resolve_call():
    def seconds(path, events):
        with Archive(path) as archive:
            offsets = random.Random(0).sample(range(1, events), 200)
            names = [archive.events(offset=offset, limit=1)[0].id for offset in offsets]
            ids = [archive.picks(eventid=name, limit=1)[0].id for name in names]
        with Archive(path) as archive:
            return median_seconds(lambda own=each: archive.resolve(own).xml for each in ids)

    ingest_anew(catalog("bulletin", 240))
    pairs = [(seconds(ten_million(), EVENTS_FOR_TEN_MILLION_IDS), seconds(WORK / "anew.db", 240)) for _ in range(3)]
    large, small = (sorted(own)[1] for own in zip(*pairs, strict=True))
    theirs = float(subprocess.check_output(peer_command("obsplus_event", catalog("bulletin", 20))).split()[-1])
    detail = f"{large * 1000:.2f} ms; ObsPlus {theirs:.2f} s from a 3 MB file"
    yield "`Archive.resolve` at 10 million ids", f"{theirs / large:.0f} × as fast as ObsPlus", detail
    yield "The same against 100,000 ids", f"{large / small:.2f} × the time", f"{small * 1000:.2f} ms there"


def million(events):
    """Two networks report each earthquake. After a snapshot, one of them revises a tenth of its events."""
    path = fresh(f"pages-{events}")
    half = events // 2
    steps = {
        "Ingest of the first network's table": ["ingest", "--catalog", "us", grown_table(half)],
        "Ingest of the second's": ["ingest", "--catalog", "zz", grown_table(half, "--net", "zz")],
        "`link`": ["link"],
        "`snapshot`": ["snapshot", "first"],
        "Ingest of the revisions": ["ingest", "--catalog", "us", grown_table(half // 10, "--edition", "1")],
        **{f"`{line}`": line.split() for line in QUESTIONS},
    }
    for name, words in steps.items():
        done = qmlreg(*words, "--db", path)
        yield name, f"{done.seconds:.2f} s", f"{done.megabytes:.0f} MB, {done.cpu_seconds:.1f} s of CPU"
    yield "The archive", f"{size_of(path) / 1e6:.0f} MB", f"{size_of(path) / events:.0f} bytes an event"
    for page, (first, later) in asyncio.run(cpu_of_pages(path)).items():
        yield f"`{page}`", f"{later:.3f} s", f"the first request {first:.3f} s"


PARTS = (million,)
OF_IDS = (ingest_rate, resolve_call)
