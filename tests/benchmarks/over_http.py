"""What the resolver costs over HTTP beside the releases: alone, in batches, and during exports. It needs Linux."""

import json
import os
import random
import re
import signal
import statistics
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from http.client import HTTPConnection
from itertools import islice, product
from pathlib import Path
from urllib.parse import quote

from registry import Archive
from tests.benchmarks import measuring
from tests.benchmarks.inputs import CHECKOUT, LAST_RELEASE, REAL_MARKUP, fresh, grown, large_events, release

ALPHA = Path(os.environ.get("DATASETTE_ALPHA", CHECKOUT / ".venv/alpha"))
REQUESTS, ROUNDS, EXPORTS = 150, 5, 8
BATCH = 1000


@contextmanager
def server(code, catalog, *libraries):
    """Give the process, port and archive of a version's server. Each version makes its own archive."""
    path, command = fresh(f"http-{code.name}"), [sys.executable, "-P", "-m", "registry"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, (code, *libraries)))}
    ingest = [*command, "ingest", "--db", path, catalog]
    subprocess.run(ingest, env=environment, check=True, capture_output=True)
    serve = [*command, "serve", "--db", path, "--port", "0"]
    with subprocess.Popen(serve, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process, int(re.search(r":(\d+)/", process.stderr.readline())[1]), path
        finally:
            process.send_signal(signal.SIGINT)
            process.communicate()


@contextmanager
def both(markup, *libraries):
    """Give the two servers, and the addresses of origins from all over the archive."""
    with ExitStack() as stack:
        catalog = grown(REAL_MARKUP[markup], 15)
        servers = [stack.enter_context(server(code, catalog, *libraries)) for code in (release(), CHECKOUT)]
        with Archive(servers[1][2]) as archive:
            ids = [row.origin_id for row in archive.events()]
        addresses = [f"/resolve?id={quote(ids[n * 37 % len(ids)])}" for n in range(REQUESTS)]
        for _, port, _ in servers:
            latencies(port, addresses[:20])
        yield servers, addresses


def latencies(port, addresses):
    with closing(HTTPConnection("127.0.0.1", port)) as connection:

        def get(address):
            start = time.perf_counter()
            connection.request("GET", address)
            reply = connection.getresponse()
            assert reply.read() and reply.status == 200
            return time.perf_counter() - start

        return list(map(get, addresses))


def cpu_seconds(process):
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def resolver():
    versions = {"0.65": ()} | ({"1.0 alpha": (ALPHA,)} if ALPHA.is_dir() else {})
    for (name, libraries), markup in product(versions.items(), ("ISC", "INGV")):
        with both(markup, *libraries) as (servers, addresses):
            before = [cpu_seconds(process) for process, _, _ in servers]
            for _ in range(ROUNDS):
                for _, port, _ in servers:
                    latencies(port, addresses)
            old, new = (cpu_seconds(each[0]) - start for each, start in zip(servers, before, strict=True))
        each = 1000 / (ROUNDS * REQUESTS)
        detail = f"{new * each:.2f} ms of the server's CPU against {old * each:.1f} ms"
        yield (
            f"`/resolve` in the markup of {markup}, with Datasette {name}, times as fast as the release",
            f"{old / new:.1f}",
            detail,
        )


def resolver_during_exports():
    def during(port, addresses):
        done = threading.Event()

        def export():
            while not done.is_set():
                with closing(HTTPConnection("127.0.0.1", port)) as connection:
                    connection.request("GET", "/fdsnws/event/1/query?includearrivals=true")
                    reply = connection.getresponse()
                    while reply.read(2**17) and not done.is_set():
                        pass

        exports = [threading.Thread(target=export) for _ in range(EXPORTS)]
        for each in exports:
            each.start()
        try:
            # Each request must find the exports at work.
            return [time.sleep(0.1) or latencies(port, [address])[0] for address in addresses]
        finally:
            done.set()
            for each in exports:
                each.join()

    with both("ISC") as (servers, addresses):
        old, new = (statistics.median(during(port, addresses[:21])) for _, port, _ in servers)
    detail = f"a median of {new * 1000:.0f} ms against {old * 1000:.0f} ms"
    yield f"`/resolve` during {EXPORTS} exports, times as fast as the release", f"{old / new:.1f}", detail


def some_ids(path):
    """Return ids of events' parts, drawn from all over an archive and in no order."""
    with Archive(path) as archive:
        ids = [row.id for kind in ("origin", "magnitude", "pick") for row in archive.ids(kind=kind)]
    return random.Random(0).sample(ids, BATCH)


def by_python(path, ids):
    with Archive(path) as archive:
        archive.resolve(ids[0])
        return measuring.cpu_seconds(lambda: [archive.resolve(id).xml for id in ids]) / len(ids)


def by_standard_input(code, path, ids, form):
    """Return the CPU time of an id, without that of starting the command."""

    def run(given):
        command = [sys.executable, "-P", "-m", "registry", "resolve", "-", "--db", path, "--format", form]
        environment = {**os.environ, "PYTHONPATH": str(code)}
        lines = "\n".join(given).encode()
        return measuring.cpu_seconds(
            lambda: subprocess.run(command, input=lines, env=environment, stdout=subprocess.DEVNULL, check=True)
        )

    return (run(ids) - run(ids[:1])) / (len(ids) - 1)


def by_post(served, ids):
    process, port, _ = served
    before = cpu_seconds(process)
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("POST", "/resolve", json.dumps(ids))
        results = json.load(connection.getresponse())["results"]
    assert [each["status"] for each in results] == [200] * len(ids)
    return (cpu_seconds(process) - before) / len(ids)


def by_get(served, route, unused):
    """Return the CPU time of a request, for ids that this route has not had."""
    process, port, _ = served
    addresses = [f"{route}?id={quote(id)}" for id in islice(unused, REQUESTS)]
    before = cpu_seconds(process)
    latencies(port, addresses)
    return (cpu_seconds(process) - before) / REQUESTS


def ways_in(code, served, ids):
    """Return the ways to ask for a batch, each of which gives the CPU time of an id."""
    _, _, path = served
    return {
        "standard input, as XML": lambda: by_standard_input(code, path, ids, "xml"),
        "standard input, as JSON": lambda: by_standard_input(code, path, ids, "jsonl"),
        "a POST": lambda: by_post(served, ids),
    }


def against(what, seconds, other_seconds, limit):
    ratio = seconds / other_seconds
    verdict = "met" if ratio <= limit else "MISSED"
    return (
        what,
        f"{ratio:.2f}",
        f"{verdict}, at most {limit}: {seconds * 1000:.2f} ms against {other_seconds * 1000:.2f}",
    )


def batches():
    for size, catalog in (("2 kB", grown(REAL_MARKUP["ISC"], 3)), ("800 kB", large_events(15))):
        with server(CHECKOUT, catalog) as served:
            _, _, path = served
            ids = some_ids(path)
            ways = ways_in(CHECKOUT, served, ids)
            alone, *batched = measuring.alternating(partial(by_python, path, ids), *ways.values(), rounds=3)
            for way, seconds in zip(ways, batched, strict=True):
                yield against(f"An id in {way}, events of {size}, times `Archive.resolve`", seconds, alone, 1.5)
            gets = (partial(by_get, served, route, iter(ids)) for route in ("/describe", "/resolve"))
            yield against(
                f"`/describe`, events of {size}, times `/resolve`", *measuring.alternating(*gets, rounds=3), 2
            )
    old = release()
    with server(old, catalog) as served:
        for (way, ask), seconds in zip(ways_in(old, served, ids[: BATCH // 4]).items(), batched, strict=True):
            yield against(f"An id in {way}, events of {size}, times release {LAST_RELEASE}", seconds, ask(), 0.1)


PARTS = (resolver, batches, resolver_during_exports)
