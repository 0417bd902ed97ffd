"""Does it stay flat? Ten million ids, a million events. It takes about 10 GB of disk."""

import random
import shutil
import sqlite3
import subprocess
import time
from contextlib import closing
from functools import partial

from registry import Archive
from tests.benchmarks.against_peers import ingest_anew
from tests.benchmarks.inputs import WORK, catalog, fresh, size_of
from tests.benchmarks.measuring import alternating, call, median_seconds, peer_command, qmlreg

EVENTS_FOR_TEN_MILLION_IDS = 24_000
VIEWS = ("identifiers", *(f"current_{name}" for name in ("events", "origins", "magnitudes", "picks", "arrivals")))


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


def events_and_picks(events):
    path = filled(f"events-{events}", "summary", events, min(events, 100_000))
    qmlreg("ingest", "--db", path, catalog("bulletin", 300, 2_000_000))
    return path


def memory():
    for kind, events in (("bulletin", 3000), ("summary", 300_000)):
        path = catalog(kind, events)
        runs = ingest_anew(path), qmlreg("export", "--db", WORK / "anew.db")
        detail = f"ingest {runs[0].seconds:.0f} s; archive {size_of(WORK / 'anew.db') / size_of(path):.1%} of the XML"
        yield (
            f"Memory at 10 × the {kind}",
            f"ingest {runs[0].megabytes:.0f} MB, export {runs[1].megabytes:.0f} MB",
            detail,
        )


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


def queries():
    def cases(archive, events):
        """Each gives about as many rows in either archive."""
        side = 30 * (30_000 / events) ** 0.5
        return {
            "time": archive.events(starttime="2000-02-01", endtime="2000-02-05"),
            "box": archive.events(minlatitude=0, maxlatitude=side, minlongitude=0, maxlongitude=side),
            "radius": archive.events(latitude=0, longitude=180, maxradius=side / 2),
            "magnitude": archive.events(minmagnitude=archive.events(orderby="magnitude", limit=500)[-1].magnitude),
            "station": archive.arrivals(station="S0042"),
        }

    with Archive(events_and_picks(1_000_000)) as large, Archive(events_and_picks(30_000)) as small:
        for (name, many), few in zip(cases(large, 1_000_000).items(), cases(small, 30_000).values(), strict=True):
            runs = alternating(*(partial(call, lambda own=rows: sum(1 for _ in own)) for rows in (many, few)))
            detail = (
                f"{runs[0].seconds * 1000:.1f} ms for {len(many)} rows, {runs[1].seconds * 1000:.1f} ms for {len(few)}"
            )
            yield f"Query by {name}, 1 million events", f"{runs[0].seconds / runs[1].seconds:.1f} × 30,000", detail


def pages():
    import asyncio

    from datasette.app import Datasette

    def addresses(path, events):
        with Archive(path) as archive:
            event = archive.events(has_picks=True, limit=1)[0]
            side = 30 * (30_000 / events) ** 0.5
            size = archive.events(orderby="magnitude", limit=500)[-1].magnitude
            document = archive.documents()[-1].sha256
        return {
            **{each: each for each in ("/", "/events", "/stations", "/authorities", "/documents")},
            "events by time": "/events?starttime=2000-02-01&endtime=2000-02-05",
            "events by box": f"/events?minlatitude=0&maxlatitude={side}&minlongitude=0&maxlongitude={side}",
            "events by magnitude": f"/events?minmagnitude={size}",
            "events by a word that a sixth have": "/events?text=Fiji",
            "event": f"/event?id={event.id}",
            "origin": f"/resolve?id={event.origin_id}",
            "earth model": "/resolve?id=smi:org.example/earthmodel/ak135",
            "miss": f"/resolve?id={event.id}x",
            "search": "/search?q=Fiji+136",
            "station": "/station?id=N2.S0042",
            "authority": "/authority?name=org.example&kind=pick",
            "document": f"/document?sha256={document}",
            **{
                f"Datasette's /{name}": f"/{path.stem}/{name}".rstrip("/")
                for name in ("", *VIEWS, "events", "picks", "resources")
            },
        }

    async def times(events):
        path = events_and_picks(events)
        client, found = Datasette([str(path)]).client, {}
        for name, address in addresses(path, events).items():
            runs = []
            for _ in range(5):
                start = time.perf_counter()
                reply = await client.get(address, headers={"Accept": "text/html"}, follow_redirects=True)
                runs.append(time.perf_counter() - start)
                assert reply.status_code == (404 if name == "miss" else 200), (address, reply.status_code)
            found[name] = sorted(runs)[2]
        return found

    large, small = asyncio.run(times(1_000_000)), asyncio.run(times(30_000))
    for name, seconds in large.items():
        detail = f"{seconds * 1000:.0f} ms and {small[name] * 1000:.0f} ms"
        yield f"Page: {name}, 1 million events", f"{seconds / small[name]:.1f} × 30,000", detail


def linking():
    runs = []
    for events in (30_000, 300_000):
        # Every earthquake is reported twice.
        path = fresh("anew")
        for name in ("one", "two"):
            qmlreg("ingest", "--db", path, "--catalog", name, catalog("summary", events // 2))
        runs.append(qmlreg("link", "--db", path))
    detail = f"{runs[1].seconds:.1f} s and {runs[0].seconds:.2f} s, {runs[1].megabytes:.0f} MB"
    yield "`link` on 300,000 events", f"{runs[1].seconds / runs[0].seconds:.1f} × 30,000", detail


PARTS = (memory, ingest_rate, resolve_call, queries, pages, linking)
