"""What stored states must achieve: a past as quick as the present, and cheap snapshots. Each ratio has its limit."""

from datetime import UTC, datetime, timedelta
from functools import partial

from registry import Archive
from tests.benchmarks.inputs import (
    CHECKOUT,
    LAST_RELEASE,
    REAL_MARKUP,
    WORK,
    catalog,
    fresh,
    grown,
    other_network,
    release,
    size_of,
)
from tests.benchmarks.measuring import alternating, cpu_seconds, run_with
from tests.benchmarks.with_history import after
from tests.samples import document, full, magnitude, quake

EVENTS = 100_000
PAGE = 10
ORDERS = ("time", "time-asc", "magnitude", "magnitude-asc")


def against(name, value, base, limit, unit="s"):
    ratio = value / base
    verdict = "met" if ratio <= limit else "MISSED"
    return name, f"{ratio:.2f} ×, at most {limit}: {verdict}", f"{value:.4f} {unit} and {base:.4f} {unit}"


def reading(path, ask, rows, as_of=None):
    """Return what opens an archive, reads an answer that must have so many rows, and gives the CPU seconds."""

    def read():
        with Archive(path, as_of=as_of) as archive:
            assert sum(1 for _ in ask(archive)) == rows

    return partial(cpu_seconds, read)


def listing(path, rows, as_of=None, **filters):
    return reading(path, lambda archive: archive.events(**filters), rows, as_of)


def past(events):
    """Every event is revised after the first snapshot."""
    path = fresh("states")
    with Archive(path) as archive:
        archive.ingest(catalog("summary", events))
        first = cpu_seconds(partial(archive.snapshot, "first"))
        moments = {"a snapshot": "first", "a time": datetime.now(UTC)}
        (few,) = archive.ingest(catalog("summary", events, revise=0.01))
        second = cpu_seconds(partial(archive.snapshot, "second"))
        (rest,) = archive.ingest(catalog("summary", events, revise=1.0))
        assert few.revised + rest.revised == events
    yield against(f"A second snapshot after {few.revised:,} revisions, to the first", second, first, 0.25)
    for name, moment in moments.items():
        for extent, rows, limit in (("First page", PAGE, PAGE), ("Whole list", events, None)):
            both = listing(path, rows, moment, limit=limit), listing(path, rows, limit=limit)
            yield against(f"{extent} `--as-of` {name}, to the present's", *alternating(*both, rounds=3), 2)
    both = reading(path, lambda archive: archive.changes("first"), events), listing(path, events)
    yield against("`changes`, to the list of events", *alternating(*both, rounds=3), 3)


def unique(events):
    """Two networks report every earthquake."""
    path = fresh("states")
    with Archive(path) as archive:
        archive.ingest(catalog("summary", events), catalog="one")
        archive.ingest(other_network(catalog("summary", events, revise=1.0)), catalog="two")
        archive.link()
        archive.prefer(magnitude="Mw*,mb,ML", agency="two,one")
        earthquakes = archive.events(unique=True).count()
    assert earthquakes < 1.01 * events, "the networks were not linked"
    both = listing(path, earthquakes, unique=True), listing(path, earthquakes, limit=earthquakes)
    yield against("Whole list `--unique`, to a plain one of as many rows", *alternating(*both, rounds=3), 2)
    for order in ORDERS:
        page = partial(listing, path, PAGE, limit=PAGE, orderby=order)
        runs = alternating(page(unique=True), page(), rounds=3)
        yield against(f"First page `--unique` by {order}, to a plain one", *runs, 2)


def verify_snapshots(count):
    """Each day brings new events, and has its snapshot."""
    with Archive(fresh("states")) as archive:
        for day in range(count):
            archive.ingest(document(*(quake(f"{day}/{n}", time=after(days=day, minutes=n)) for n in range(50))))
            archive.snapshot(f"day-{day}")
        damage = []
        seconds = cpu_seconds(lambda: damage.extend(archive.verify(jobs=1)))
    assert not damage
    return seconds


def edit_one_event(count):
    def edit():
        for n in range(count):
            added = magnitude(f"ours/{n}", n / 100).encode()
            archive.edit("smi:test/a", add=added, magnitude=full(f"ours/{n}"), reason="a review", author="analyst")

    with Archive(fresh("states")) as archive:
        archive.ingest(document(quake("a")))
        return cpu_seconds(edit)


def link_catalogs(count):
    """Each catalog reports the same ten earthquakes."""
    with Archive(fresh("states")) as archive:
        for n in range(count):
            reports = (quake(f"smi:org.net{n}/{day}", time=after(days=day, seconds=n / 100)) for day in range(10))
            archive.ingest(document(*reports), catalog=f"net{n}")
        seconds = cpu_seconds(archive.link)
        assert archive.events(unique=True).count() == 10
    return seconds


def growth(events):
    """These have sizes of their own."""
    works = {
        "snapshots in `verify`": verify_snapshots,
        "edits of one event": edit_one_event,
        "catalogs in `link`": link_catalogs,
    }
    count = 10 if events >= EVENTS else 2
    for name, work in works.items():
        runs = alternating(partial(work, 10 * count), partial(work, count), rounds=3)
        yield against(f"{10 * count} {name}, to {count}", *runs, 12)


def bulk_edits(events):
    """A table's events are relocated by hypoDD, or get a flag."""
    start = datetime(2020, 1, 1, tzinfo=UTC)
    table = ["id,time,latitude,longitude,depth_km,mag"]
    relocated = []
    flags = ["id,mainshock"]
    for n in range(1, events + 1):
        time = start + timedelta(seconds=97 * n)
        latitude = 35 + n % 997 / 1000
        table.append(f"{n},{time:%FT%T}.25Z,{latitude:.4f},-117.5,{n % 150 / 10},{n % 40 / 10}")
        place = f"{latitude + 0.001:.6f} -117.501000 {n % 151 / 10:.3f} 1.0 2.0 3.0 10.0 10.0 20.0"
        relocated.append(f"{n} {place} {time:%Y %m %d %H %M %S}.310 {n % 40 / 10} 0 0 8 6 -9.000 0.050 1")
        flags.append(f"smi:local/event/{n},{n % 3 == 0}")
    table, relocated, flags = ("\n".join([*lines, ""]).encode() for lines in (table, relocated, flags))

    def ingesting(source):
        with Archive(fresh("states")) as archive:
            return cpu_seconds(partial(archive.ingest, source, jobs=1))

    def editing(source):
        def edit():
            assert archive.edit(from_=source, reason="a review", author="analyst").events == events

        with Archive(fresh("states")) as archive:
            archive.ingest(table, jobs=1)
            return cpu_seconds(edit)

    for name, source, ingested in (("relocations", relocated, relocated), ("flags", flags, table)):
        runs = alternating(partial(editing, source), partial(ingesting, ingested), rounds=3)
        yield against(f"An edit with {events:,} {name}, to an ingest of as many rows", *runs, 2)


def ingest(events):
    """Whole processes, by the time that one waits."""

    def ingest_with(code, name, paths):
        archive = fresh(name)
        return sum(run_with(code, "ingest", "--db", archive, each).seconds for each in paths)

    share = events / EVENTS
    inputs = {
        "the summary": [catalog("summary", events)],
        "the summary and its revision": [catalog("summary", events), catalog("summary", events, revise=1.0)],
        "the bulletin": [catalog("bulletin", max(1, round(300 * share)))],
        **{f"{agency}'s markup": [grown(name, max(1, round(45 * share)))] for agency, name in REAL_MARKUP.items()},
    }
    for name, paths in inputs.items():
        both = partial(ingest_with, CHECKOUT, "ours", paths), partial(ingest_with, release(), "released", paths)
        yield against(f"Ingest of {name}, to release {LAST_RELEASE}", *alternating(*both, rounds=3), 1)
        sizes = [size_of(WORK / each) / 1e6 for each in ("ours.db", "released.db")]
        yield against(f"Archive of {name}, to release {LAST_RELEASE}", *sizes, 1.6, "MB")


PARTS = (past, unique, growth, bulk_edits, ingest)
