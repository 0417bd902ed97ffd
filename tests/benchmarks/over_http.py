"""What the resolver costs over HTTP, beside the first release: alone, and during large exports. It needs Linux."""

import os
import re
import signal
import statistics
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from itertools import product
from pathlib import Path
from urllib.parse import quote

from registry import Archive
from tests.benchmarks.inputs import CHECKOUT, REAL_MARKUP, fresh, grown, release

ALPHA = Path(os.environ.get("DATASETTE_ALPHA", CHECKOUT / ".venv/alpha"))
REQUESTS, ROUNDS, EXPORTS = 150, 5, 8


@contextmanager
def server(code, markup, *libraries):
    """Give the process, port and archive of a version's server. Each version makes its own archive."""
    path, command = fresh(f"http-{code.name}"), [sys.executable, "-P", "-m", "registry"]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, (code, *libraries)))}
    ingest = [*command, "ingest", "--db", path, grown(REAL_MARKUP[markup], 15)]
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
        servers = [stack.enter_context(server(code, markup, *libraries)) for code in (release(), CHECKOUT)]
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


PARTS = (resolver, resolver_during_exports)
