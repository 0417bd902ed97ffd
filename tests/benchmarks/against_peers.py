"""Ingest, resolve and export at everyday sizes, beside the lxml floor and the peers."""

import shutil
import sys
import tempfile
from functools import partial

from tests.benchmarks.inputs import SHARED, WORK, catalog, comcat_csv, fresh, one_event_files, size_of
from tests.benchmarks.measuring import alternating, floor, peer_command, qmlreg, run


def catalogs():
    return {"bulletin": catalog("bulletin", 300), "summary": catalog("summary", 30000)}


def all_inputs():
    files = one_event_files(catalog("summary", 5000))
    return catalogs() | {"5,000 files": files, "real files": SHARED / "corpus/quakeml"}


def ingest_anew(path, name="anew"):
    return qmlreg("ingest", "--db", fresh(name), path)


def ingest():
    for name, path in all_inputs().items():
        ours, base = alternating(partial(ingest_anew, path), partial(floor, path))
        detail = f"{ours.seconds:.2f} s, floor {base.seconds:.2f} s, {ours.megabytes:.0f} MB"
        yield f"Ingest, {name}", f"{ours.seconds / base.seconds:.1f} × floor", detail
        size = size_of(WORK / "anew.db")
        yield f"Archive size, {name}", f"{size / size_of(path):.1%} of the XML", f"{size / 1e6:.1f} MB"


def many_files():
    for kind, events in (("summary", 5000), ("bulletin", 5000)):
        path = catalog(kind, events)
        actions = (partial(ingest_anew, each) for each in (one_event_files(path), path))
        many, one = alternating(*actions, rounds=7 if kind == "summary" else 1)
        detail = f"{many.seconds:.2f} s and {one.seconds:.2f} s"
        yield f"5,000 one-event files, {kind}", f"{many.seconds / one.seconds:.1f} × one file", detail


def again_and_out():
    for name, path in catalogs().items():
        ingest_anew(path)
        archive = "--db", WORK / "anew.db"
        actions = partial(qmlreg, "ingest", *archive, path), partial(qmlreg, "export", *archive), partial(floor, path)
        again, out, base = alternating(*actions)
        for what, own in (("Unchanged file again", again), ("QuakeML export", out)):
            detail = f"{own.seconds:.2f} s, {own.megabytes:.0f} MB"
            yield f"{what}, {name}", f"{own.seconds / base.seconds:.2f} × floor", detail


def revised():
    from registry import Archive

    ingest_anew(catalog("summary", 30000))
    before = size_of(WORK / "anew.db")
    with Archive(WORK / "anew.db") as archive:
        (result,) = archive.ingest(catalog("summary", 30000, revise=0.01))
    detail = f"{result.new} new, {result.revised} revised, {result.unchanged} unchanged"
    yield "Growth by a catalog with 1 % revised", f"{size_of(WORK / 'anew.db') / before - 1:.0%}", detail


def resolve_command():
    from registry import Archive

    ingest_anew(catalog("bulletin", 300))
    with Archive(WORK / "anew.db") as archive:
        pick = archive.picks(limit=1)[0].id
    imports = partial(run, sys.executable, "-c", "import lxml.etree, sqlite3")
    ours, base = alternating(partial(qmlreg, "resolve", "--db", WORK / "anew.db", pick), imports, rounds=21)
    detail = f"{ours.seconds * 1000:.0f} ms and {base.seconds * 1000:.0f} ms"
    yield "`qmlreg resolve`, whole process", f"{ours.seconds / base.seconds:.1f} × importing lxml and sqlite3", detail


def basex(path):
    with tempfile.TemporaryDirectory() as home:
        commands = "-c", "SET TEXTINDEX false", "-c", "SET CREATEFILTER *", "-c", f"CREATE DB bench {path}"
        return run("basex", *commands, environment={"JAVA_ARGS": f"-Dorg.basex.path={home}/"})


def peers():
    for name, path in all_inputs().items():
        (ours,) = alternating(partial(ingest_anew, path), rounds=3)
        theirs = {peer: run(*peer_command(peer.lower(), path)) for peer in ("ObsPy", "ObsPlus", "SeismoStats")}
        theirs |= {"BaseX": basex(path)} if shutil.which("basex") else {}
        for peer, own in theirs.items():
            detail = f"{own.seconds:.1f} s, {own.megabytes:.0f} MB"
            yield f"{peer}, {name}", f"{own.seconds / ours.seconds:.1f} × our time", detail


def tables():
    path = comcat_csv(30000)
    ours, theirs = alternating(partial(ingest_anew, path), partial(run, *peer_command("seiscat", path)), rounds=5)
    for name, own in (("Ingest", ours), ("SeisCat", theirs)):
        detail = f"{own.seconds:.1f} s, {own.cpu_seconds:.1f} s of CPU, {own.megabytes:.0f} MB"
        yield f"{name}, 30,000 rows of ComCat CSV", f"{own.seconds / ours.seconds:.1f} × our time", detail
    size = size_of(WORK / "anew.db")
    yield "Archive size, 30,000 rows of ComCat CSV", f"{size / 30000:.0f} bytes an event", f"{size / 1e6:.1f} MB"


PARTS = (tables, ingest, many_files, again_and_out, revised, resolve_command, peers)
