"""Large catalogs in five agencies' own markup, beside the first release and the lxml floor."""

from functools import partial
from statistics import geometric_mean

from registry import Archive
from tests.benchmarks import peers
from tests.benchmarks.inputs import CHECKOUT, REAL_MARKUP, WORK, fresh, grown, release, size_of
from tests.benchmarks.measuring import alternating, cpu_seconds, floor, run_with

MEGABYTES = 45


def ingest_with(code, name, path):
    return run_with(code, "ingest", "--db", fresh(name), path)


def against_the_release():
    ratios = []
    for agency, name in REAL_MARKUP.items():
        path = grown(name, MEGABYTES)
        versions = partial(ingest_with, CHECKOUT, "ours", path), partial(ingest_with, release(), "released", path)
        ours, theirs, base = alternating(*versions, partial(floor, path), rounds=3)
        size, before = size_of(WORK / "ours.db"), size_of(WORK / "released.db")
        ratios.append((ours.seconds / theirs.seconds, ours.seconds / base.seconds, size / before, size / size_of(path)))
        yield f"Ingest, {agency}", described(*ratios[-1]), f"{ours.seconds:.2f} s, {ours.megabytes:.0f} MB"
    yield "Geometric mean", described(*map(geometric_mean, zip(*ratios, strict=True))), ""


def described(time, to_floor, size, share):
    return (
        f"{time:.2f} × the release, {to_floor:.1f} × floor; archive {size:.2f} × the release's, {share:.0%} of the XML"
    )


def memory():
    """The markups with the most ids and with the most events."""
    for agency in ("SCEDC", "ISC"):
        own = ingest_with(CHECKOUT, "ours", grown(REAL_MARKUP[agency], 10 * MEGABYTES))
        yield f"Memory for {10 * MEGABYTES} MB, {agency}", f"{own.megabytes:.0f} MB", f"{own.seconds:.0f} s"


def shortcuts():
    """Condense a catalog that the archive holds, and expand that again. These are CPU times, within this process."""
    for agency, name in REAL_MARKUP.items():
        path = grown(name, 10)
        short = WORK / "short.xml"
        with Archive(fresh("ours")) as archive:
            archive.ingest(path)
            base = min(cpu_seconds(partial(peers.floor, path)) for _ in range(3))
            condensing = cpu_seconds(partial(archive.condense, path, short))
            archive.close()  # This empties its caches.
            expanding = cpu_seconds(partial(archive.expand, short))
        yield f"`expand` and `condense`, {agency}", f"{expanding / base:.1f} and {condensing / base:.1f} × floor", ""


PARTS = (against_the_release, memory, shortcuts)
