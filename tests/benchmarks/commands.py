"""Every command, with its method and its route, on a small and a large input, beside its floor and its fastest peer."""

import asyncio
import shutil
import sqlite3
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple
from urllib.parse import quote

from registry import Archive
from registry.web.compat import new_datasette
from tests.benchmarks.inputs import (
    CHECKOUT,
    LAST_RELEASE,
    PHASE_DATA,
    SMALL_EVENTS,
    WORK,
    catalog,
    fresh,
    grown,
    grown_table,
    one_event_files,
    release,
    size_of,
)
from tests.benchmarks.measuring import alternating, call, floor, peer_command, run, run_with

HEADINGS = (
    *("Command", "Input", "Seconds", "MB", "Times the floor", f"Times {LAST_RELEASE}", "Fastest peer, times ours"),
    *("Method, seconds", "Route, seconds", "Limit"),
)
MEGABYTES = 45
SMALL_MEGABYTES = 1
ROWS_A_MEGABYTE = 100_000 / MEGABYTES
STATIONS = CHECKOUT / "registry/examples/stations.xml"
MESSAGE = CHECKOUT / "registry/examples/message.eqxml"
REGISTRATIONS = CHECKOUT / "registry/examples/resources.toml"


class Case(NamedTuple):
    """A command line, with names in braces for what `Setting` has. So has its route."""

    line: str
    method: Callable | None = None
    """Is given the archive and the setting's names."""
    floor: str = "start"
    """`start`, `archive`, the name of an XML file, or a view."""
    route: str | None = None
    limit: tuple[str, float] | None = None
    """What the command's time is held against, `floor` or `release`, and the largest ratio."""
    writes: bool = False
    peers: tuple[str, ...] = ()


def every_row(method, **arguments):
    """Return a Case's method that reads all that a method of Archive gives."""
    return lambda archive, names: deque(getattr(archive, method)(**arguments), 0)


def about(method, name):
    """Return a Case's method that asks about the id or text that a setting has under a name."""
    return lambda archive, names: str(getattr(archive, method)(names[name]))


def listing(command):
    method = command.replace("-", "_")
    view = f"current_{method}"
    route = f"/{{database}}/{view}.csv?_stream=on&_size=max"
    yield Case(f"{command} -f csv", every_row(method), view, route, ("floor", 2.5))
    yield Case(f"{command} -f json", None, f"{view} -json", None, ("floor", 2.5))


def writing(method, *names):
    """Return a Case's method that is given files of the setting."""
    return lambda archive, named: getattr(archive, method)(*(named[name] for name in names))


def exporting(format):
    return lambda archive, names: archive.export(names["out"], format=format)


EDIT = {"type": "explosion", "reason": "x", "author": "x"}
CASES = (
    Case("--help", limit=("release", 0.6)),
    Case("events --limit 1", every_row("events", limit=1), route="/events", limit=("release", 0.6)),
    Case("resolve {origin}", lambda archive, names: archive.resolve(names["origin"]).xml, route="/resolve?id={origin}"),
    Case("describe {origin}", about("describe", "origin"), route="/describe?id={origin}"),
    Case("cited-by {origin}", lambda archive, names: list(archive.cited_by(names["origin"]))),
    Case("history {event}", lambda archive, names: list(archive.history(names["event"])), route="/event?id={event}"),
    Case("diff {event}", about("diff", "event")),
    Case("search Napa", lambda archive, names: list(archive.search("Napa")), route="/search?q=Napa"),
    Case("ids --limit 100", every_row("ids", limit=100)),
    Case("authorities", every_row("authorities"), route="/authorities"),
    Case("stats", lambda archive, names: archive.stats(), route="/health"),
    Case("documents", every_row("documents"), route="/documents"),
    Case("products", every_row("products")),
    Case("stations", every_row("stations"), route="/fdsnws/station/1/query?level=channel"),
    Case("response {channel}", about("response", "channel")),
    Case("alias", lambda archive, names: archive.aliases()),
    Case("federate"),
    Case("prefer", lambda archive, names: archive.prefer()),
    Case("upgrade", lambda archive, names: archive.upgrade()),
    Case("register {registrations}", writing("register", "registrations"), writes=True),
    Case(
        "edit {event} --type explosion --reason x --author x",
        lambda archive, names: archive.edit(names["event"], **EDIT),
        writes=True,
    ),
    Case(
        "withdraw {event} --reason x",
        lambda archive, names: archive.withdraw(names["event"], reason="x", author="x"),
        writes=True,
    ),
    Case("unlink {event} {phase_event}", writes=True),
    *(case for command in ("events", "origins", "magnitudes", "mechanisms", "picks") for case in listing(command)),
    *(case for command in ("arrivals", "amplitudes", "station-magnitudes") for case in listing(command)),
    Case("findings", every_row("findings"), "archive"),
    Case("changes --since first", every_row("changes", since="first"), "current_events", "/past/changes?since=first"),
    Case("export", exporting("quakeml"), "events", "/fdsnws/event/1/query?includeallorigins=true&limit=20000"),
    Case("export -f json", exporting("json"), "events", limit=("release", 0.5)),
    Case("check {events}", floor="events", limit=("release", 0.5)),
    Case("convert {events} --to json", floor="events", limit=("release", 0.5)),
    Case("read_quakeml", floor="events", limit=("release", 0.5), peers=("SeismoStats",)),
    Case("condense {phases} -o {out}", writing("condense", "phases", "out"), "phases", limit=("floor", 10)),
    Case("expand {condensed} -o {out}", writing("expand", "condensed", "out"), "phases", limit=("floor", 6)),
    Case("restore {sha256}", writing("restore", "sha256", "out"), "events"),
    Case("compare snapshot:first {revised}", None, "archive"),
    Case("link", every_row("link"), "archive", writes=True),
    Case("snapshot second", lambda archive, names: archive.snapshot("second"), "archive", writes=True),
    Case("verify", every_row("verify"), "archive"),
    Case("backup {out}", writing("backup", "out"), "archive"),
    Case("recover {backup}", None, "archive", writes=True),
    Case("restore --all {out}", None, "archive"),
    Case("rebuild", None, "archive", writes=True),
    Case("publish {out}", None, "archive"),
    Case("load {folder}", None, "archive"),
)


class Setting:
    """An archive that one version has made of search results, some of them revised, phase data and stations."""

    def __init__(self, code, megabytes):
        self.code = code
        self._name = f"commands-{code.name}"
        self.path = fresh(self._name)
        self.names = {
            "events": grown(SMALL_EVENTS["USGS search results"], megabytes),
            "revised": grown(SMALL_EVENTS["USGS search results"], 1, edition=1),
            "phases": grown(PHASE_DATA["SCEDC"], megabytes),
            "registrations": REGISTRATIONS,
            "database": self.path.stem,
            **{name: WORK / f"{self._name}-{name}" for name in ("out", "condensed", "backup", "folder")},
        }
        remove(self.names["backup"], self.names["folder"])
        for line in (
            f"ingest {{events}} {{phases}} {STATIONS} {MESSAGE}",
            "snapshot first",
            "ingest {revised}",
            "condense {phases} -o {condensed}",
            "backup {backup}",
            "restore --all {folder}",
        ):
            self.command(line, self.path)
        self.names |= self._ids()

    def _ids(self):
        with closing(sqlite3.connect(self.path)) as db:
            first = "SELECT id, origin_id FROM current_events WHERE region LIKE '%Napa%' ORDER BY time LIMIT 1"
            event, origin = db.execute(first).fetchone()
            (phase_event,) = db.execute("SELECT event FROM current_picks").fetchone()
            (channel,) = db.execute(
                "SELECT id FROM current_channels WHERE stages GROUP BY id HAVING count(*) = 1"
            ).fetchone()
            (sha256,) = db.execute("SELECT sha256 FROM documents ORDER BY id").fetchone()
        return {"event": event, "origin": origin, "phase_event": phase_event, "channel": channel, "sha256": sha256}

    def archive_for(self, case):
        """Return the path of the archive that a case is to work on."""
        remove(self.names["out"])
        if case.line.startswith(("load", "recover")):
            return fresh(f"{self._name}-copy")
        return shutil.copy(self.path, fresh(f"{self._name}-copy")) if case.writes else self.path

    def command(self, line, path):
        words = [word.format(**self.names) for word in line.split()]
        return run_with(self.code, *words, environment={"QMLREG_DB": str(path)}, may_fail="check" in words)

    def run(self, case):
        if case.line == "read_quakeml":
            program = f"import registry; [0 for _ in registry.read_quakeml({str(self.names['events'])!r})]"
            return run(sys.executable, "-P", "-c", program, environment={"PYTHONPATH": str(self.code)})
        return self.command(case.line, self.archive_for(case))

    def floor(self, case):
        if case.floor == "start":
            return run(sys.executable, "-c", "import lxml.etree, sqlite3")
        if case.floor == "archive":
            return run("sqlite3", self.path, "PRAGMA quick_check")
        if case.floor in self.names:
            return floor(self.names[case.floor])
        view, _, mode = case.floor.partition(" ")
        return run("sqlite3", mode or "-csv", self.path, f"SELECT * FROM {view}")

    def method(self, case):
        with Archive(self.archive_for(case)) as archive:
            return call(partial(case.method, archive, self.names))

    def route(self, case):
        """Return the time of the route's second request, within this process."""
        address = case.route.format(**{name: quote(str(value)) for name, value in self.names.items()})

        async def seconds():
            datasette = new_datasette(str(self.path), {}, {})
            await datasette.client.get("/" if "csv" in address else address)
            start = time.perf_counter()
            reply = await datasette.client.get(address, follow_redirects=True)
            assert reply.status_code == 200, (address, reply.status_code)
            return time.perf_counter() - start

        return asyncio.run(seconds())


def remove(*paths):
    for path in paths:
        if path.is_dir():
            shutil.rmtree(path)
        path.unlink(missing_ok=True)


def fastest_peer(peers, path, ours):
    """Return the name of the quickest of some peers, with its time as a multiple of ours."""
    runs = {name: basex(path) if name == "BaseX" else run(*peer_command(name.lower(), path)) for name in peers}
    name = min(runs, key=runs.get, default=None)
    return f"{name} {runs[name].seconds / ours.seconds:.1f}" if name else ""


def basex(path):
    with tempfile.TemporaryDirectory() as home:
        commands = "-c", "SET TEXTINDEX false", "-c", "SET CREATEFILTER *", "-c", f"CREATE DB bench {path}"
        return run("basex", *commands, environment={"JAVA_ARGS": f"-Dorg.basex.path={home}/"})


def verdict(ratio, limit, base):
    return f"{limit} × {base}: {'met' if ratio <= limit else 'MISSED'}"


def row(name, size, runs, limit=None, peer="", method="", route=""):
    """Return the table's row, given the runs of this version, of the release and of the floor."""
    ours, released, base = runs
    ratios = {"release": ours.seconds / released.seconds, "floor": ours.seconds / base.seconds}
    said = verdict(ratios[limit[0]], limit[1], limit[0]) if limit else ""
    figures = f"{ours.seconds:.2f}", f"{ours.megabytes:.0f}", f"{ratios['floor']:.1f}", f"{ratios['release']:.2f}"
    return name, size, *figures, peer, method, route, said


def commands(megabytes):
    for size in (SMALL_MEGABYTES, megabytes):
        ours = Setting(CHECKOUT, size)
        released = Setting(release(), size)
        for case in CASES:
            rounds = 5 if case.floor == "start" and not case.writes else 1
            actions = (partial(action, case) for action in (ours.run, released.run, ours.floor))
            runs = alternating(*actions, rounds=rounds)
            yield row(
                f"`{case.line}`",
                f"{size} MB",
                runs,
                limit=case.limit if size == megabytes else None,
                peer=fastest_peer(case.peers, ours.names["events"], runs[0]),
                method=f"{ours.method(case).seconds:.3f}" if case.method else "",
                route=f"{ours.route(case):.3f}" if case.route else "",
            )


def ingests(*paths):
    """Return what runs this version and what runs the release, each of which ingests the last path after the others."""

    def ingest_with(code, name):
        archive = fresh(name)
        return [run_with(code, "ingest", "--db", archive, path) for path in paths][-1]

    return partial(ingest_with, CHECKOUT, "ours"), partial(ingest_with, release(), "released")


def ingest(megabytes):
    # BaseX is the quickest of those that store QuakeML. SeismoStats takes longer, and cannot read all of these.
    xml_peers = ["BaseX"] if shutil.which("basex") else []
    ratios = []
    for markup, name in (SMALL_EVENTS | PHASE_DATA).items():
        for size in (SMALL_MEGABYTES, megabytes):
            path = grown(name, size)
            runs = alternating(*ingests(path), partial(floor, path), rounds=3)
            share = size_of(WORK / "ours.db") / size_of(path)
            limit = ("release", 1) if size == megabytes else None
            peer = fastest_peer(xml_peers, path, runs[0])
            yield row(f"`ingest`, {markup}", f"{size} MB; archive {share:.0%}", runs, limit, peer)
        if markup in SMALL_EVENTS:
            ratios.append([runs[0].seconds / other.seconds for other in runs[1:]])
    to_release, to_floor = map(geometric_mean, zip(*ratios, strict=True))
    means = f"{to_floor:.1f}", f"{to_release:.2f}"
    said = verdict(to_release, 0.6, "release")
    yield "`ingest`, mean of small events", f"{megabytes} MB", "", "", *means, "", "", "", said
    files = one_event_files(catalog("summary", 5000))
    runs = alternating(*ingests(files), partial(floor, files), rounds=3)
    yield row("`ingest`, one-event files", "5,000", runs, peer=fastest_peer(xml_peers, files, runs[0]))


def tables(megabytes):
    def import_csv(path):
        return run("sqlite3", fresh("floor"), f".import --csv {path} events")

    for size in (SMALL_MEGABYTES, megabytes):
        rows = round(size * ROWS_A_MEGABYTE)
        first = grown_table(rows)
        limit = ("release", 0.6) if size == megabytes else None
        runs = alternating(*ingests(first), partial(import_csv, first), rounds=1)
        yield row("`ingest`, ComCat CSV", f"{rows:,} rows", runs, limit, fastest_peer(["SeisCat"], first, runs[0]))
        runs = alternating(*ingests(first, grown_table(rows, "--edition", "1")), partial(import_csv, first), rounds=1)
        yield row("`ingest`, the same revised", f"{rows:,} rows", runs, limit)


PARTS = (ingest, tables, commands)
