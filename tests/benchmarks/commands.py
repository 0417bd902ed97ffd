"""Every command, with its method and its route, on a small and a large input, beside its floor and its fastest peer."""

import asyncio
import re
import shutil
import sqlite3
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing, contextmanager, nullcontext
from functools import cache, cached_property, partial
from http.client import HTTPConnection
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
from tests.benchmarks.measuring import alternating, call, floor, peer_command, run, run_with, running

HEADINGS = (
    *("Command", "Input", "Seconds", "MB", "Times the floor", f"Times {LAST_RELEASE}", "Fastest peer, times ours"),
    *("Method, seconds", "Route, seconds", "Limit"),
)
MEGABYTES = 45
SMALL_MEGABYTES = 1
MOST_MEMORY_MB = 200
ROWS_A_MEGABYTE = 100_000 / MEGABYTES
STATIONS = CHECKOUT / "registry/examples/stations.xml"
MESSAGE = CHECKOUT / "registry/examples/message.eqxml"
REGISTRATIONS = CHECKOUT / "registry/examples/resources.toml"


class Case(NamedTuple):
    """A command line, with names in braces for what `Setting` has. So has its route."""

    line: str
    method: Callable | None = None
    """Is given the archive and the setting."""
    floor: str = "start"
    """`start`, `archive`, the name of an XML file, or a view."""
    route: str | None = None
    limit: tuple[str, float] | None = None
    """What the command's time is held against, `floor` or `release`, and the largest ratio.

    The release runs only where it sets the limit.
    """
    writes: bool = False
    creates: bool = False
    """Whether it starts with no archive."""
    peers: tuple[str, ...] = ()

    @property
    def name(self):
        return self.line.split()[0].lstrip("-")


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


def shortening(file):
    yield Case(f"condense {{{file}}} -o {{out}}", writing("condense", file, "out"), file, limit=("floor", 10))
    short = f"condensed_{file}"
    yield Case(f"expand {{{short}}} -o {{out}}", writing("expand", short, "out"), file, limit=("floor", 6))


def exporting(format):
    return lambda archive, names: archive.export(names["out"], format=format)


EDIT = {"type": "explosion", "reason": "x", "author": "x"}
CASES = (
    Case("--help", limit=("release", 0.6)),
    Case("demo", creates=True),
    Case("serve --port 0"),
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
    *(case for file in ("phases", "events") for case in shortening(file)),
    Case("watch {watched}", None, "events", creates=True),
    Case("harvest {service}", writing("harvest", "service"), "events", creates=True),
    Case("restore {sha256}", writing("restore", "sha256", "out"), "events"),
    Case("compare snapshot:first {revised}", None, "archive"),
    Case("link", every_row("link"), "archive", writes=True),
    Case("snapshot second", lambda archive, names: archive.snapshot("second"), "archive", writes=True),
    Case("verify", every_row("verify"), "archive"),
    Case("backup {out}", writing("backup", "out"), "archive"),
    Case("recover {backup}", None, "archive", creates=True),
    Case("restore --all {out}", None, "archive"),
    Case("rebuild", None, "archive", writes=True),
    Case("publish {out}", None, "archive"),
    Case("load {folder}", None, "archive", creates=True),
)


class Setting:
    """An archive that one version has made of search results, some of them revised, phase data and stations.

    `setting[name]` is what a case names in braces. What takes time to make is made when a case first needs it.
    """

    def __init__(self, code, megabytes):
        self.code = code
        self._name = f"commands-{code.name}-{megabytes}"
        self.path = fresh(self._name)
        self.database = self.path.stem
        self.events = grown(SMALL_EVENTS["USGS search results"], megabytes)
        self.revised = grown(SMALL_EVENTS["USGS search results"], 1, edition=1)
        self.phases = grown(PHASE_DATA["SCEDC"], megabytes)
        self.registrations = REGISTRATIONS
        self.out = WORK / f"{self._name}-out"
        self.service = None
        """The address of the archive's own server, while that runs."""
        for line in (f"ingest {{events}} {{phases}} {STATIONS} {MESSAGE}", "snapshot first", "ingest {revised}"):
            self.command(line, self.path)
        self._choose_ids()

    def _choose_ids(self):
        with closing(sqlite3.connect(self.path)) as db:
            first = "SELECT id, origin_id FROM current_events WHERE region LIKE '%Napa%' ORDER BY time LIMIT 1"
            self.event, self.origin = db.execute(first).fetchone()
            (self.phase_event,) = db.execute("SELECT event FROM current_picks").fetchone()
            (self.channel,) = db.execute(
                "SELECT id FROM current_channels WHERE stages GROUP BY id HAVING count(*) = 1"
            ).fetchone()
            (self.sha256,) = db.execute("SELECT sha256 FROM documents ORDER BY id").fetchone()

    def __getitem__(self, name):
        return getattr(self, name)

    @cached_property
    def condensed_events(self):
        return self._made("condensed-events", "condense {events} -o {out}")

    @cached_property
    def condensed_phases(self):
        return self._made("condensed-phases", "condense {phases} -o {out}")

    @cached_property
    def backup(self):
        return self._made("backup", "backup {out}")

    @cached_property
    def folder(self):
        return self._made("folder", "restore --all {out}")

    @cached_property
    def watched(self):
        folder = WORK / f"{self._name}-watched"
        folder.mkdir(exist_ok=True)
        shutil.copy(self.events, folder)
        return folder

    def _made(self, name, line):
        """Run a command, and keep its output under a name."""
        path = WORK / f"{self._name}-{name}"
        remove(self.out, path)
        self.command(line, self.path)
        return self.out.rename(path)

    def archive_for(self, case):
        """Return the path of the archive that a case is to work on."""
        remove(self.out)
        if case.creates:
            return fresh(f"{self._name}-copy")
        return shutil.copy(self.path, fresh(f"{self._name}-copy")) if case.writes else self.path

    def command(self, line, path):
        words = [word.format_map(self) for word in line.split()]
        return run_with(self.code, *words, environment={"QMLREG_DB": str(path)}, may_fail="check" in words)

    def run(self, case):
        if case.name == "read_quakeml":
            program = f"import registry; [0 for _ in registry.read_quakeml({str(self.events)!r})]"
            return run(sys.executable, "-P", "-c", program, environment={"PYTHONPATH": str(self.code)})
        if case.name == "serve":
            with self.serving() as server:
                pass
            return server.run
        if case.name == "watch":
            return self._watch(self.archive_for(case))
        return self.command(case.line, self.archive_for(case))

    @contextmanager
    def serving(self):
        """Give the archive's server once it has answered a request for its home page."""
        with running(self.code, "serve", "--port", 0, environment={"QMLREG_DB": str(self.path)}) as server:
            port = int(server.says(r"http://127\.0\.0\.1:(\d+)/")[1])
            with closing(HTTPConnection("127.0.0.1", port)) as connection:
                connection.request("GET", "/")
                reply = connection.getresponse()
                assert reply.read() and reply.status == 200
            self.service = f"http://127.0.0.1:{port}"
            yield server

    def _watch(self, path):
        """Return the run of `watch` until it has stored the file that was in its folder."""
        with running(self.code, "watch", self.watched, environment={"QMLREG_DB": str(path)}) as watcher:
            watcher.says("^stored ")
        return watcher.run

    def floor(self, case):
        if case.floor == "start":
            return run(sys.executable, "-c", "import lxml.etree, sqlite3")
        if case.floor == "archive":
            return run("sqlite3", self.path, "PRAGMA quick_check")
        if case.floor in ("events", "phases"):
            return floor(self[case.floor])
        view, _, mode = case.floor.partition(" ")
        return run("sqlite3", mode or "-csv", self.path, f"SELECT * FROM {view}")

    def method(self, case):
        with Archive(self.archive_for(case)) as archive:
            return call(partial(case.method, archive, self))

    def route(self, case):
        """Return the time of the route's second request, within this process."""
        address = re.sub(r"{(\w+)}", lambda name: quote(self[name[1]]), case.route)

        async def seconds():
            datasette = new_datasette(str(self.path), {}, {})
            await datasette.client.get("/" if "csv" in address else address)
            start = time.perf_counter()
            reply = await datasette.client.get(address, follow_redirects=True)
            assert reply.status_code == 200, (address, reply.status_code)
            return time.perf_counter() - start

        return asyncio.run(seconds())


setting = cache(Setting)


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
    """Return the table's row, given the runs of this version, of the floor and perhaps of the release."""
    ours, *others = runs
    ratios = {base: ours.seconds / other.seconds for base, other in zip(("floor", "release"), others, strict=False)}
    said = verdict(ratios[limit[0]], limit[1], limit[0]) if limit else ""
    to_release = f"{ratios['release']:.2f}" if "release" in ratios else ""
    figures = f"{ours.seconds:.2f}", f"{ours.megabytes:.0f}", f"{ratios['floor']:.1f}", to_release
    return name, size, *figures, peer, method, route, said


def commands(megabytes, cases=CASES):
    for size in sorted({SMALL_MEGABYTES, megabytes}):
        ours = setting(CHECKOUT, size)
        for case in cases:
            with ours.serving() if "{service}" in case.line else nullcontext():
                yield _row_of(case, ours, size, case.limit if size == megabytes else None)


def _row_of(case, ours, size, limit):
    actions = [ours.run, ours.floor]
    if limit and limit[0] == "release":
        actions.append(setting(release(), size).run)
    is_quick = case.floor == "start" and not (case.writes or case.creates or case.name == "serve")
    runs = alternating(*(partial(action, case) for action in actions), rounds=5 if is_quick else 1)
    return row(
        f"`{case.line}`",
        f"{size} MB",
        runs,
        limit,
        peer=fastest_peer(case.peers, ours.events, runs[0]),
        method=f"{ours.method(case).seconds:.3f}" if case.method else "",
        route=f"{ours.route(case):.3f}" if case.route else "",
    )


def ingests(base, path):
    """Return what ingests a path with this version, the floor `base`, and what ingests it with the release."""

    def ingest_with(code, name):
        return run_with(code, "ingest", "--db", fresh(name), path)

    return partial(ingest_with, CHECKOUT, "ours"), base, partial(ingest_with, release(), "released")


def ingest(megabytes):
    # BaseX is the quickest of those that store QuakeML. SeismoStats takes longer, and cannot read all of these.
    xml_peers = ["BaseX"] if shutil.which("basex") else []
    ratios = []
    for markup, name in (SMALL_EVENTS | PHASE_DATA).items():
        for size in sorted({SMALL_MEGABYTES, megabytes}):
            path = grown(name, size)
            runs = alternating(*ingests(partial(floor, path), path), rounds=3)
            share = size_of(WORK / "ours.db") / size_of(path)
            limit = ("release", 1) if size == megabytes else None
            peer = fastest_peer(xml_peers, path, runs[0])
            yield row(f"`ingest`, {markup}", f"{size} MB; archive {share:.0%}", runs, limit, peer)
        if markup in SMALL_EVENTS:
            ratios.append([runs[0].seconds / other.seconds for other in runs[1:]])
    to_floor, to_release = map(geometric_mean, zip(*ratios, strict=True))
    means = f"{to_floor:.1f}", f"{to_release:.2f}"
    said = verdict(to_release, 0.6, "release")
    yield "`ingest`, mean of small events", f"{megabytes} MB", "", "", *means, "", "", "", said
    files = one_event_files(catalog("summary", 5000))
    runs = alternating(*ingests(partial(floor, files), files), rounds=3)
    yield row("`ingest`, one-event files", "5,000", runs, peer=fastest_peer(xml_peers, files, runs[0]))


def tables(megabytes):
    def import_csv(path):
        return run("sqlite3", fresh("floor"), f".import --csv {path} events")

    for size in sorted({SMALL_MEGABYTES, megabytes}):
        rows = round(size * ROWS_A_MEGABYTE)
        first = grown_table(rows)
        limit = ("release", 0.6) if size == megabytes else None
        base = partial(import_csv, first)
        runs = alternating(*ingests(base, first), rounds=1)
        yield row("`ingest`, ComCat CSV", f"{rows:,} rows", runs, limit, fastest_peer(["SeisCat"], first, runs[0]))
        # Both archives have the first edition by now.
        revised = grown_table(rows, "--edition", "1")
        ours = partial(run_with, CHECKOUT, "ingest", "--db", WORK / "ours.db", revised)
        released = partial(run_with, release(), "ingest", "--db", WORK / "released.db", revised)
        yield row("`ingest`, the same revised", f"{rows:,} rows", alternating(ours, base, released, rounds=1), limit)


def memory(megabytes):
    """Hold the memory of the commands that read everything against its limit, at ten times the other rows' size."""
    size = 10 * megabytes
    short = WORK / "memory-short.xml"
    inputs = (
        ("search results", SMALL_EVENTS["USGS search results"], "events"),
        ("phase data", PHASE_DATA["SCEDC"], "picks"),
    )
    for markup, name, listed in inputs:
        path = grown(name, size)
        archive = fresh("memory")
        base = floor(path)
        for line in (
            "ingest {file}",
            "check {file}",
            "convert {file} --to json",
            "condense {file} -o {short}",
            "expand {short}",
            "export",
            f"{listed} -f csv",
            "link",
            "snapshot first",
            "compare snapshot:first {file}",
            "verify",
            "backup {copy}",
            "rebuild",
            "publish {copy}",
        ):
            words = [word.format(file=path, short=short, copy=fresh("memory-copy")) for word in line.split()]
            done = run_with(CHECKOUT, *words, environment={"QMLREG_DB": str(archive)}, may_fail="check" in words)
            *figures, _ = row(f"`{line}`", f"{size} MB of {markup}", [done, base])
            yield *figures, f"{MOST_MEMORY_MB} MB: {'met' if done.megabytes <= MOST_MEMORY_MB else 'MISSED'}"
    remove(short, fresh("memory"), fresh("memory-copy"))


PARTS = (ingest, tables, commands)
ON_REQUEST = {
    "memory": memory,
    **{case.name: partial(commands, cases=[each for each in CASES if each.name == case.name]) for case in CASES},
}
"""What runs only when it is named. A command's name stands for its rows."""
