"""Servers on loopback: our own, and mocks of other people's."""

import socket
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import BaseRequestHandler, ThreadingTCPServer
from urllib.parse import parse_qsl, urlsplit

import uvicorn
from datasette.app import Datasette

from registry.web.compat import IS_1_0

UNHURRIED = {"sql_time_limit_ms": 30_000, "facet_time_limit_ms": 30_000}
"""Datasette's limits go by the clock on the wall, so by default a busy machine's page may lack a facet."""


def site(path, settings=None, allow=None, **options):
    described = {"plugins": {"quakeml-registry": options}, **({"allow": allow} if allow else {})}
    settings = UNHURRIED | (settings or {})
    return Datasette([str(path)], settings=settings, **{"config" if IS_1_0 else "metadata": described})


@contextmanager
def served(path, settings=None, **options):
    """Give the URL of our own server on an archive."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        app = site(path, settings, **options).app()
        # By default it drops an idle connection after 5 s, which is just when httpx may use that for the last time.
        server = uvicorn.Server(uvicorn.Config(app, log_config=None, timeout_keep_alive=3600))
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        while not server.started:
            assert thread.is_alive()
            time.sleep(0.01)
        try:
            yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def mock(answer):
    """Give the URL of a server that calls `answer(path, parameters)` for (status, body) or (status, body, headers)."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            status, body, *own = answer(url.path, dict(parse_qsl(url.query)))
            headers = {"Content-Length": len(body), "Date": self.date_time_string(), **(own[0] if own else {})}
            with suppress(ConnectionError):
                self.send_response_only(status)
                for name, value in headers.items():
                    self.send_header(name, str(value))
                self.end_headers()
                self.wfile.write(body)

    with _running(ThreadingHTTPServer(("127.0.0.1", 0), Handler)) as port:
        yield f"http://127.0.0.1:{port}"


@contextmanager
def _running(server):
    with server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


@contextmanager
def down():
    """Give a URL whose port is ours and takes no connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@contextmanager
def socks_proxy(target):
    """Give the URL of a SOCKS5 proxy that leads only to the server at `target`, and the ports that it is asked for."""
    asked = []

    class Handler(BaseRequestHandler):
        def handle(self):
            client = self.request
            client.recv(256)
            client.sendall(b"\5\0")
            asked.append(int.from_bytes(client.recv(256)[-2:]))
            client.sendall(b"\5\0\0\1" + bytes(6))
            with socket.create_connection(("127.0.0.1", urlsplit(target).port)) as server:
                server.sendall(client.recv(2**16))
                while data := server.recv(2**16):
                    client.sendall(data)

    with _running(ThreadingTCPServer(("127.0.0.1", 0), Handler)) as port:
        yield f"socks5://127.0.0.1:{port}", asked
